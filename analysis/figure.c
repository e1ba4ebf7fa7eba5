#include "analysis/figure.h"

#include "lib/clock.h"
#include "lib/process.h"

#include <sys/mman.h>
#include <unistd.h>

#define RENDER_TIMEOUT_NS (120 * NS_PER_S)

const char *figure_colour(size_t index)
{
    static const char *const colours[] = {"#0072B2", "#E69F00", "#009E73", "#CC79A7",
                                          "#56B4E9", "#D55E00", "#F0E442", "#999999"};
    return colours[index % G_N_ELEMENTS(colours)];
}

char *figure_shorten(const char *text, long max_chars)
{
    long length = g_utf8_strlen(text, -1);
    if (length <= max_chars)
        return g_strdup(text);
    g_autofree char *head = g_utf8_substring(text, 0, max_chars / 2);
    return g_strconcat(head, "…", g_utf8_offset_to_pointer(text, length - (max_chars - 1) / 2),
                       NULL);
}

bool figure_render(const struct folder *folder, const char *name, const char *const *argv,
                   GError **error)
{
    /* By way of memory, since gnuplot does not notice a full disk. */
    struct process_setup setup = {.out = memfd_create(name, MFD_CLOEXEC), .folder = folder->fd};
    g_autofree char *remarks = process_output(argv, &setup, RENDER_TIMEOUT_NS, error);
    if (!remarks)
        g_prefix_error(error, "cannot draw %s: ", name);
    bool ok = remarks && folder_copy(folder, name, setup.out, error);
    close(setup.out);
    return ok;
}

bool figure_save_source(const struct folder *folder, const char *name, const char *text,
                        GError **error)
{
    struct folder sources = {0};
    bool ok = folder_enter(&sources, folder, FIGURE_SOURCES, error) &&
              folder_write(&sources, name, text, error);
    folder_uninit(&sources);
    return ok;
}
