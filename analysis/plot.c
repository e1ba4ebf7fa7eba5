/* A plot has two panels on one scale: every host pair on the left, and each cell's mean on the
 * right. Colour is always a measurement and black is always the model. */
#include "analysis/plot.h"

#include "analysis/figure.h"

#include <math.h>

#define MAX_BARS 90 /* With more, pairs are drawn as points in rising order. */
#define MAX_LABELLED_PAIRS 45
#define MAX_LABEL_CHARS 29
#define GROUP_WIDTH 0.8

static const struct {
    const char *file, *title, *axis;
} metrics[N_METRICS] = {
    {"rtt", "Round-trip time", "Mean ping RTT (ms)"},
    {"bandwidth", "TCP throughput", "Throughput at the receiver (Mbit/s)"},
};

struct plot {
    const struct results *results;
    enum metric metric;
    GString *script;
    bool bars;
    bool has_model, has_failures;
    double highest;
    long longest_label;
};

#define SAY(plot, ...) g_string_append_printf((plot)->script, __VA_ARGS__)

/* Inside single quotes gnuplot expands neither backquotes, macros nor escapes. A tic's label is
 * also a format, in which "%" is special. */
static void say_text(struct plot *plot, const char *text, bool is_tic)
{
    /* A doubled quote at the very start of a string would end it. */
    SAY(plot, "'%s", *text == '\'' ? " " : "");
    for (; *text; text++) {
        bool doubled = *text == '\'' || (is_tic && *text == '%');
        SAY(plot, "%.*s%c", doubled, text, *text);
    }
    SAY(plot, "'");
}

static void say_row(struct plot *plot, double x, struct tally tally)
{
    double measured = mean_value(tally.measured), model = mean_value(tally.model);
    bool failed = tally.failed && !tally.measured.count;
    SAY(plot, "%.4f", x);
    SAY(plot, isnan(measured) ? " NaN" : " %.4f", measured);
    SAY(plot, isnan(model) ? " NaN" : " %.4f", model);
    SAY(plot, failed ? " 0\n" : " NaN\n");
    plot->highest = fmax(plot->highest, fmax(measured, model));
    plot->has_model |= !isnan(model);
    plot->has_failures |= failed;
}

static int compare_tallies(const void *left, const void *right)
{
    const struct tally *a = left, *b = right;
    double x = a->measured.count ? mean_value(a->measured) : -1;
    double y = b->measured.count ? mean_value(b->measured) : -1;
    return (x > y) - (x < y);
}

static void say_data(struct plot *plot)
{
    const struct results *results = plot->results;
    SAY(plot, "# Columns: position, measured, model, 0 if the measurement failed.\n");
    for (size_t c = 0; c < results->n_cells; c++) {
        g_autoptr(GArray) tallies = g_array_new(FALSE, FALSE, sizeof(struct tally));
        for (size_t pair = 0; pair < results->n_pairs; pair++)
            g_array_append_val(tallies, results->cells[c].tallies[pair][plot->metric]);
        if (!plot->bars)
            g_array_sort(tallies, compare_tallies);

        double shift =
            plot->bars ? GROUP_WIDTH * (((double)c + 0.5) / (double)results->n_cells - 0.5) : 0;
        SAY(plot, "$pairs%zu << END\n", c);
        for (guint pair = 0; pair < tallies->len; pair++)
            say_row(plot, pair + 1 + shift, g_array_index(tallies, struct tally, pair));
        SAY(plot, "END\n$mean%zu << END\n", c);
        say_row(plot, (double)c + 1, results_total(results, &results->cells[c], plot->metric));
        SAY(plot, "END\n");
    }
}

/* Takes `labels`. `room` is how many characters fit side by side under the panel. */
static void say_tics(struct plot *plot, GPtrArray *labels, long room)
{
    long longest = 0;
    SAY(plot, "set xtics (");
    for (guint i = 0; i < labels->len; i++) {
        g_autofree char *label = figure_shorten(labels->pdata[i], MAX_LABEL_CHARS);
        longest = MAX(longest, g_utf8_strlen(label, -1));
        SAY(plot, "%s", i ? ", " : "");
        say_text(plot, label, true);
        SAY(plot, " %u", i + 1);
    }
    bool slanted = (longest + 1) * labels->len > room;
    SAY(plot, ") scale 0 %s\n", slanted ? "rotate by 45 right" : "norotate center");
    if (slanted)
        plot->longest_label = MAX(plot->longest_label, longest);
    g_ptr_array_unref(labels);
}

static void say_model(struct plot *plot, const char *block, size_t cell, double width, bool titled)
{
    if (width > 0)
        SAY(plot, "    $%s%zu using 1:3:(%.4f) with xerrorbars pt -1 lw 2", block, cell, width / 2);
    else
        SAY(plot, "    $%s%zu using 1:3 with points pt 1 ps 0.4", block, cell);
    SAY(plot, " lc 'black' %s, \\\n", titled && plot->has_model ? "title 'model'" : "notitle");
}

static char *pair_tic(const struct results *results, size_t pair)
{
    const struct topology_host *hosts = results->topology->hosts;
    g_autofree char *src =
        figure_shorten(hosts[results->pairs[pair].src].name, MAX_LABEL_CHARS / 2);
    g_autofree char *dst =
        figure_shorten(hosts[results->pairs[pair].dst].name, MAX_LABEL_CHARS / 2);
    return g_strjoin("-", src, dst, NULL);
}

static void say_pairs(struct plot *plot)
{
    const struct results *results = plot->results;
    double width = plot->bars ? GROUP_WIDTH / (double)results->n_cells : 0;
    if (plot->bars) {
        GPtrArray *labels = g_ptr_array_new_with_free_func(g_free);
        for (size_t pair = 0; pair < results->n_pairs; pair++)
            g_ptr_array_add(labels, pair_tic(results, pair));
        say_tics(plot, labels, 70);
    }
    SAY(plot, "set xlabel '%s'\n", plot->bars ? "Host pair" : "Host pairs, in rising order");
    SAY(plot, "set xrange [0.4:%zu.6]\nplot \\\n", results->n_pairs);
    for (size_t c = 0; c < results->n_cells; c++) {
        g_autofree char *label = results_cell_label(results, &results->cells[c]);
        if (plot->bars)
            SAY(plot, "    $pairs%zu using 1:2:(%.4f) with boxes", c, width);
        else
            SAY(plot, "    $pairs%zu using 1:2 with points pt 7 ps 0.7", c);
        SAY(plot, " lc '%s' title ", figure_colour(c));
        say_text(plot, *label ? label : "measured", false);
        SAY(plot, ", \\\n");
    }
    for (size_t c = 0; c < results->n_cells; c++) {
        say_model(plot, "pairs", c, width, c == 0);
        SAY(plot,
            "    $pairs%zu using 1:($4 + top / 50) with points pt 2 lw 2 lc '#D55E00' %s, \\\n", c,
            c == 0 && plot->has_failures ? "title 'failed'" : "notitle");
    }
    SAY(plot, "    NaN notitle\n");
}

static void say_means(struct plot *plot)
{
    const struct results *results = plot->results;
    GPtrArray *labels = g_ptr_array_new_with_free_func(g_free);
    for (size_t c = 0; c < results->n_cells; c++)
        g_ptr_array_add(labels, results_cell_label(results, &results->cells[c]));
    say_tics(plot, labels, 18);
    bool all_pairs = true;
    for (size_t c = 0; c < results->n_cells; c++) {
        struct tally total = results_total(results, &results->cells[c], plot->metric);
        double value = mean_value(total.measured);
        all_pairs &= total.measured.count == results->n_pairs;
        if (!isnan(value))
            SAY(plot, "set label '%.*f' at %zu,%.4f center offset 0,0.7 font ',%d'\n",
                value < 100 ? 2 : 0, value, c + 1, fmax(value, mean_value(total.model)),
                results->n_cells > 4 ? 7 : 10);
    }
    SAY(plot, "set xlabel 'Mean of %s'\n", all_pairs ? "all pairs" : "those shown");
    SAY(plot, "set xrange [0.3:%zu.7]\nplot \\\n", results->n_cells);
    for (size_t c = 0; c < results->n_cells; c++) {
        SAY(plot, "    $mean%zu using 1:2:(%.1f) with boxes lc '%s' notitle, \\\n", c, GROUP_WIDTH,
            figure_colour(c));
        say_model(plot, "mean", c, GROUP_WIDTH, false);
    }
    SAY(plot, "    NaN notitle\n");
}

char *plot_script(const struct results *results, enum metric metric)
{
    struct plot plot = {.results = results, .metric = metric, .script = g_string_new(NULL)};
    plot.bars =
        results->n_pairs <= MAX_LABELLED_PAIRS && results->n_pairs * results->n_cells <= MAX_BARS;
    SAY(&plot, "# To redraw: gnuplot -e 'set terminal pngcairo size 1000,480' %s.gp > %s.png\n",
        metrics[metric].file, metrics[metric].file);
    say_data(&plot);

    g_autofree char *shared = results_title(results);
    g_autofree char *brief = figure_shorten(shared, 70);
    g_autofree char *title = g_strdup_printf("%s: %s", metrics[metric].title, brief);
    SAY(&plot, "set encoding utf8\nset termoption noenhanced\nset multiplot title ");
    say_text(&plot, title, false);
    SAY(&plot, " font ',13'\n"
               "set style fill solid 1 noborder\nset errorbars small\n"
               "set border 3 lc '#555555'\n"
               "set tics nomirror out textcolor 'black'\n"
               "set grid ytics lt 1 lc '#dddddd'\n"
               "set key at screen 0.5,0.92 center top horizontal reverse Left samplen 2 width 1\n");
    SAY(&plot, "top = %.4f\nset yrange [0:top]\nset ylabel '%s'\n",
        plot.highest > 0 ? plot.highest * 1.1 : 1, metrics[metric].axis);

    double split = results->n_cells == 1 ? 0.82 : 0.76;
    size_t margins_at = plot.script->len;
    SAY(&plot, "set lmargin at screen 0.085\nset rmargin at screen %.2f\n", split);
    say_pairs(&plot);
    SAY(&plot, "set lmargin at screen %.2f\nset rmargin at screen 0.965\n", split + 0.03);
    SAY(&plot, "unset ylabel\nunset key\nset ytics format '' scale 0\nset border 1\n");
    say_means(&plot);
    SAY(&plot, "unset multiplot\n");

    /* Both panels leave room for the longest slanted label of either. */
    g_autofree char *margins =
        g_strdup_printf("set tmargin at screen 0.84\nset bmargin at screen %.3f\n",
                        0.14 + 0.013 * (double)plot.longest_label);
    g_string_insert(plot.script, (gssize)margins_at, margins);
    return g_string_free(plot.script, FALSE);
}

bool plot_draw(const struct results *results, enum metric metric, const struct folder *folder,
               GError **error)
{
    static const char *const terminals[][2] = {
        {"png", "set terminal pngcairo size 2000,960 font '" FIGURE_FONT
                ",11' fontscale 2 linewidth 2 pointscale 2"},
        {"svg", "set terminal svg size 1000,480 dynamic font '" FIGURE_FONT
                ",11' fontscale 1.3 background 'white'"},
    };
    g_autofree char *script = plot_script(results, metric);
    g_autofree char *name = g_strconcat(metrics[metric].file, ".gp", NULL);
    g_autofree char *path = g_build_filename(FIGURE_SOURCES, name, NULL);
    bool ok = figure_save_source(folder, name, script, error);
    for (size_t i = 0; ok && i < G_N_ELEMENTS(terminals); i++) {
        g_autofree char *file = g_strconcat(metrics[metric].file, ".", terminals[i][0], NULL);
        const char *argv[] = {"gnuplot", "--default-settings", "-e", terminals[i][1], path, NULL};
        ok = figure_render(folder, file, argv, error);
    }
    return ok;
}
