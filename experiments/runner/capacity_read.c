#include "experiments/runner/capacity.h"

#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#define UNKNOWN UINT64_MAX
#define NO_LIMIT (UINT64_C(1) << 60) /* Some files say so with a number above this. */
#define MB (1 << 20)

/* The number after the first `label` in the file. */
static uint64_t read_number_after(const char *folder, const char *name, const char *label)
{
    g_autofree char *path = g_build_filename(folder, name, NULL);
    g_autofree char *text = NULL;
    const char *at = g_file_get_contents(path, &text, NULL, NULL) ? strstr(text, label) : NULL;
    if (!at)
        return UNKNOWN;
    char *end;
    uint64_t number = g_ascii_strtoull(at + strlen(label), &end, 10);
    return end == at + strlen(label) ? UNKNOWN : number;
}

static uint64_t read_first_number(const char *folder, const char *name)
{
    return read_number_after(folder, name, "");
}

static uint64_t or_zero(uint64_t number)
{
    return number == UNKNOWN ? 0 : number;
}

static struct limit limit_of(uint64_t most, uint64_t used)
{
    return (struct limit){.known = most < NO_LIMIT, .most = most, .used = or_zero(used)};
}

static const struct controller {
    const char *name; /* As in /proc/self/cgroup, and its folder; empty for version 2. */
    enum limit_kind kind;
    const char *most, *used;
    const char *caches[2]; /* In memory.stat: used, but given back when it is wanted. */
} controllers[] = {
    {"",
     LIMIT_CGROUP_MEMORY,
     "memory.max",
     "memory.current",
     {"\nactive_file ", "\ninactive_file "}},
    {"memory",
     LIMIT_CGROUP_MEMORY,
     "memory.limit_in_bytes",
     "memory.usage_in_bytes",
     {"\ntotal_active_file ", "\ntotal_inactive_file "}},
    {"", LIMIT_CGROUP_TASKS, "pids.max", "pids.current", {NULL}},
    {"pids", LIMIT_CGROUP_TASKS, "pids.max", "pids.current", {NULL}},
};

/* Keeps whichever leaves less room. */
static void read_group(struct limit *tightest, const struct controller *controller,
                       const char *folder)
{
    struct limit own = limit_of(read_first_number(folder, controller->most),
                                read_first_number(folder, controller->used));
    if (controller->kind == LIMIT_CGROUP_MEMORY) {
        uint64_t cached = or_zero(read_number_after(folder, "memory.stat", controller->caches[0])) +
                          or_zero(read_number_after(folder, "memory.stat", controller->caches[1]));
        own.used = (own.used - MIN(cached, own.used)) / MB;
        own.most /= MB;
    }
    g_autofree char *file = g_build_filename(folder, controller->most, NULL);
    g_strlcpy(own.file, file, sizeof own.file);
    if (own.known && (!tightest->known || own.most + tightest->used < tightest->most + own.used))
        *tightest = own;
}

/* Every group above this process's own limits it too. A container may see only the top one. */
static void read_groups(struct capacity *capacity, const char *root)
{
    g_autofree char *path = g_build_filename(root, "proc/self/cgroup", NULL);
    g_autofree char *text = NULL;
    if (!g_file_get_contents(path, &text, NULL, NULL))
        return;
    g_auto(GStrv) lines = g_strsplit(text, "\n", -1);
    for (char **line = lines; *line; line++) {
        g_auto(GStrv) fields = g_strsplit(*line, ":", 3);
        for (size_t i = 0; g_strv_length(fields) == 3 && i < G_N_ELEMENTS(controllers); i++) {
            const struct controller *controller = &controllers[i];
            if (strcmp(fields[1], controller->name) != 0)
                continue;
            g_autofree char *group = g_strdup(fields[2]);
            for (char *end = group + strlen(group); end; end = strrchr(group, '/')) {
                *end = '\0';
                g_autofree char *folder =
                    g_build_filename(root, "sys/fs/cgroup", controller->name, group, NULL);
                read_group(&capacity->limits[controller->kind], controller, folder);
            }
        }
    }
}

/* A process's task/ folder has a link for each thread, and two of its own. */
static uint64_t count_own_threads(const char *proc)
{
    g_autoptr(GDir) folder = g_dir_open(proc, 0, NULL);
    uint64_t count = 0;
    for (const char *name; folder && (name = g_dir_read_name(folder));) {
        g_autofree char *path = g_build_filename(proc, name, "task", NULL);
        struct stat status;
        if (g_ascii_isdigit(*name) && !stat(path, &status) && status.st_uid == getuid())
            count += MAX(status.st_nlink, 3) - 2;
    }
    return count;
}

void capacity_read(struct capacity *capacity, const char *root)
{
    *capacity = (struct capacity){0};
    struct limit *limits = capacity->limits;
    g_autofree char *proc = g_build_filename(root, "proc", NULL);
    uint64_t total_kb = read_number_after(proc, "meminfo", "MemTotal:");
    uint64_t free_kb = read_number_after(proc, "meminfo", "MemAvailable:");
    if (total_kb != UNKNOWN && free_kb <= total_kb)
        limits[LIMIT_MEMORY] = limit_of(total_kb / 1024, (total_kb - free_kb) / 1024);
    read_groups(capacity, root);

    struct rlimit own;
    if (!getrlimit(RLIMIT_NOFILE, &own)) /* A testbed raises its soft limit by itself. */
        limits[LIMIT_OPEN_FILES] = limit_of(own.rlim_max, 0);
    if (getuid() && !getrlimit(RLIMIT_NPROC, &own)) /* The kernel does not hold root to it. */
        limits[LIMIT_USER_TASKS] = limit_of(own.rlim_cur, count_own_threads(proc));

    uint64_t threads = read_number_after(proc, "loadavg", "/");
    limits[LIMIT_THREADS] = limit_of(read_first_number(proc, "sys/kernel/threads-max"), threads);
    limits[LIMIT_PIDS] = limit_of(read_first_number(proc, "sys/kernel/pid_max"), threads);
    limits[LIMIT_SYSTEM_FILES] = limit_of(read_first_number(proc, "sys/fs/file-max"),
                                          read_first_number(proc, "sys/fs/file-nr"));
    limits[LIMIT_TERMINALS] = limit_of(read_first_number(proc, "sys/kernel/pty/max"),
                                       read_first_number(proc, "sys/kernel/pty/nr"));
    limits[LIMIT_NEIGHBOURS] =
        limit_of(read_first_number(proc, "sys/net/ipv4/neigh/default/gc_thresh3"), 0);
    limits[LIMIT_BACKLOG] = limit_of(read_first_number(proc, "sys/net/core/netdev_max_backlog"), 0);
}
