#include "tests/fuzz/common/fuzz.h"

#include <fcntl.h>
#include <ftw.h>
#include <glob.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

int LLVMFuzzerInitialize(int *argc, char ***argv);
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static const char *seed_folder;
static char *scratch_folder;

static void write_file(const char *path, const void *data, size_t size)
{
    int fd = open(path, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0644);
    if (fd < 0 || write(fd, data, size) != (ssize_t)size || close(fd) != 0)
        g_error("cannot write %s", path);
}

void fuzz_seed(const void *data, size_t size)
{
    g_autofree char *name = g_compute_checksum_for_data(G_CHECKSUM_SHA1, data, size);
    g_autofree char *path = g_build_filename(seed_folder, name, NULL);
    write_file(path, data, size);
}

void fuzz_seed_files(const char *pattern)
{
    glob_t found;
    if (glob(pattern, GLOB_BRACE, NULL, &found) != 0)
        g_error("no file matches %s", pattern);
    for (size_t i = 0; i < found.gl_pathc; i++) {
        g_autofree char *data = NULL;
        size_t size;
        if (!g_file_get_contents(found.gl_pathv[i], &data, &size, NULL))
            g_error("cannot read %s", found.gl_pathv[i]);
        fuzz_seed(data, size);
    }
    globfree(&found);
}

static int remove_entry(const char *path, const struct stat *info G_GNUC_UNUSED,
                        int kind G_GNUC_UNUSED, struct FTW *place G_GNUC_UNUSED)
{
    return remove(path);
}

static void remove_scratch_folder(void)
{
    nftw(scratch_folder, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
}

const char *fuzz_file(const char *name, const void *data, size_t size)
{
    static char *path;
    if (!scratch_folder) {
        scratch_folder = g_dir_make_tmp("spanlab-fuzz-XXXXXX", NULL);
        g_assert(scratch_folder);
        atexit(remove_scratch_folder);
    }
    g_free(path);
    path = g_build_filename(scratch_folder, name, NULL);
    /* ext4 writes a file to disk at once when it replaces another by truncation. */
    unlink(path);
    write_file(path, data, size);
    return path;
}

/* With FUZZ_WRITE_SEEDS=FOLDER, a target only writes its seeds there. */
int LLVMFuzzerInitialize(int *argc G_GNUC_UNUSED, char ***argv G_GNUC_UNUSED)
{
    g_log_set_always_fatal(G_LOG_LEVEL_CRITICAL | G_LOG_LEVEL_WARNING);
    seed_folder = getenv("FUZZ_WRITE_SEEDS");
    if (seed_folder) {
        fuzz_seeds();
        exit(0);
    }
    return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    fuzz_one(data, size);
    return 0;
}
