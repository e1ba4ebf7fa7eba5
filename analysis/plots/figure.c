#include "analysis/plots/figure.h"

#include "lib/base/array.h"
#include "lib/base/clock.h"
#include "lib/base/process.h"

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

GString *figure_printable(const char *text)
{
    GString *printable = g_string_new(NULL);
    for (const char *at = text; *at; at = g_utf8_next_char(at)) {
        gunichar c = g_utf8_get_char(at);
        bool unfit = (g_unichar_iscntrl(c) && c != '\n') || c == 0xFFFE || c == 0xFFFF;
        g_string_append_unichar(printable, unfit ? ' ' : c);
    }
    return printable;
}

static bool render(const struct folder *folder, const char *name, const char *const *argv, int in,
                   GError **error)
{
    /* By way of memory, since gnuplot does not notice a full disk. */
    struct process_setup setup = {
        .in = in, .out = memfd_create(name, MFD_CLOEXEC), .folder = folder->fd};
    g_autofree char *remarks = process_output(argv, &setup, RENDER_TIMEOUT_NS, error);
    if (!remarks)
        g_prefix_error(error, "cannot draw %s: ", name);
    bool ok = remarks && folder_copy(folder, name, setup.out, error);
    close(setup.out);
    return ok;
}

static void figure_destroy(void *data)
{
    struct figure *figure = data;
    g_free(figure->name);
    g_free(figure->caption);
    g_free(figure);
}

void gallery_init(struct gallery *gallery, const struct folder *folder)
{
    *gallery = (struct gallery){folder, g_ptr_array_new_with_free_func(figure_destroy), NULL};
}

void gallery_uninit(struct gallery *gallery)
{
    g_ptr_array_unref(gallery->figures);
    g_clear_error(&gallery->error);
}

static char *unique_name(const struct gallery *gallery, const char *wanted)
{
    g_autofree char *safe = folder_safe_name(wanted);
    ARRAY_FOR_EACH (struct figure, figure, gallery->figures) {
        if (!g_ascii_strcasecmp(figure->name, safe))
            return g_strdup_printf("%s.%u", safe, gallery->figures->len);
    }
    return g_steal_pointer(&safe);
}

/* Each command is the ending of the file that it prints, and then its words up to the script. */
static void add_figure(struct gallery *gallery, const char *name, const char *caption, char *script,
                       const char *ending, const char *const commands[3][7])
{
    g_autofree char *owned = script;
    if (!script || gallery->error)
        return;
    struct figure *figure = g_new(struct figure, 1);
    *figure = (struct figure){unique_name(gallery, name), g_strdup(caption)};
    g_ptr_array_add(gallery->figures, figure);
    g_autofree char *source = g_strconcat(figure->name, ending, NULL);
    g_autofree char *path = g_build_filename(FIGURE_SOURCES, source, NULL);
    struct folder sources = {0};
    bool ok = folder_enter(&sources, gallery->folder, FIGURE_SOURCES, &gallery->error) &&
              folder_write(&sources, source, script, &gallery->error);
    folder_uninit(&sources);
    for (int i = 0; ok && i < 3; i++) {
        g_autofree char *file = g_strconcat(figure->name, commands[i][0], NULL);
        const char *argv[8] = {0};
        int count = 0;
        for (; commands[i][count + 1]; count++)
            argv[count] = commands[i][count + 1];
        argv[count] = path;
        ok = render(gallery->folder, file, argv, 0, &gallery->error);
    }
}

#define PNG_TERMINAL                                                                               \
    "set terminal pngcairo size 2000,960 font '" FIGURE_FONT                                       \
    ",11' fontscale 2 linewidth 2 pointscale 2"
#define SVG_TERMINAL                                                                               \
    "set terminal svg size 1000,480 font '" FIGURE_FONT ",11' fontscale 1.3 background 'white'"
#define PDF_TERMINAL                                                                               \
    "set terminal pdfcairo size 10,4.8 font '" FIGURE_FONT                                         \
    ",11' fontscale 0.72 linewidth 1.4 pointscale 0.7"

void gallery_add_plot(struct gallery *gallery, const char *name, const char *caption, char *script)
{
    static const char *const commands[3][7] = {
        {".png", "gnuplot", "--default-settings", "-e", (PNG_TERMINAL)},
        {".svg", "gnuplot", "--default-settings", "-e", (SVG_TERMINAL)},
        {".pdf", "gnuplot", "--default-settings", "-e", (PDF_TERMINAL)},
    };
    add_figure(gallery, name, caption, script, ".gp", commands);
}

static const char *const drawing_commands[3][7] = {
    {".png", "neato", "-n", "-Tpng", "-Gdpi=170", "-Gsize=32,32"},
    {".svg", "neato", "-n", "-Tsvg"},
    {".pdf", "neato", "-n", "-Tpdf"},
};

void gallery_add_drawing(struct gallery *gallery, const char *name, const char *caption,
                         char *script)
{
    add_figure(gallery, name, caption, script, ".dot", drawing_commands);
}

const char *const *figure_drawing_command(const char *path)
{
    const char *ending = strrchr(path, '.');
    for (size_t i = 0; ending && i < G_N_ELEMENTS(drawing_commands); i++) {
        if (!g_ascii_strcasecmp(ending, drawing_commands[i][0]))
            return drawing_commands[i] + 1;
    }
    return NULL;
}

bool figure_save(const char *path, const char *const *command, const char *script, GError **error)
{
    g_autofree char *parent = g_path_get_dirname(path), *name = g_path_get_basename(path);
    struct folder folder = {0};
    int in = fd_holding(script);
    bool ok = folder_open(&folder, parent, error) && render(&folder, name, command, in, error);
    folder_uninit(&folder);
    close(in);
    return ok;
}
