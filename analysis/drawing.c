#include "analysis/drawing.h"

#include "analysis/figure.h"
#include "analysis/layout.h"

#include <math.h>

#define MAX_NAME_CHARS 18
#define GREY "#8c8c8c"

struct drawing {
    const struct topology *topology;
    const struct layout *layout;
    GString *text;
    size_t panel;
    struct point origin; /* Of that panel. */
};

#define SAY(drawing, ...) g_string_append_printf((drawing)->text, __VA_ARGS__)

/* Graphviz reads backslash escapes and HTML entities even in a quoted label. */
static void say_label(struct drawing *drawing, const char *label)
{
    SAY(drawing, "label=\"");
    for (; *label; label++) {
        if (*label == '&')
            SAY(drawing, "&amp;");
        else if (*label == '\n')
            SAY(drawing, "\\n");
        else
            SAY(drawing, "%s%c", *label == '"' || *label == '\\' ? "\\" : "", *label);
    }
    SAY(drawing, "\"");
}

static void say_node(struct drawing *drawing, char kind, size_t index, struct point at,
                     const char *label, const char *style)
{
    SAY(drawing, "p%zu%c%zu [pos=\"%.1f,%.1f\", %s, ", drawing->panel, kind, index,
        drawing->origin.x + at.x, drawing->origin.y + at.y, style);
    say_label(drawing, label);
    SAY(drawing, "];\n");
}

static void say_edge(struct drawing *drawing, uint32_t sw, char kind, size_t index,
                     const char *style)
{
    SAY(drawing, "p%zus%u -- p%zu%c%zu [%s];\n", drawing->panel, sw, drawing->panel, kind, index,
        style);
}

static void add_value(GString *label, const char *format, enum quantity quantity, int64_t value)
{
    g_autofree char *text = units_format(quantity, value);
    if (!value)
        return;
    if (label->len)
        g_string_append_c(label, '\n');
    g_string_append_printf(label, format, text);
}

static char *link_label(const struct link_model *model)
{
    GString *label = g_string_new(NULL);
    add_value(label, "%s", QUANTITY_TIME, model->delay_ns);
    add_value(label, "± %s", QUANTITY_TIME, model->jitter_ns);
    add_value(label, "%s", QUANTITY_RATE, model->rate_bps);
    add_value(label, "%s loss", QUANTITY_LOSS, model->loss);
    add_value(label, "cost %s", QUANTITY_COST, model->cost == COST_ONE ? 0 : model->cost);
    return g_string_free(label, FALSE);
}

static void say_values(struct drawing *drawing, char kind, size_t index, struct point at,
                       const struct link_model *model, bool faint)
{
    g_autofree char *label = link_label(model);
    g_autofree char *style = g_strdup_printf(
        "shape=box, style=%s, color=white, fillcolor=white, width=0, height=0, margin=\"%s\", "
        "fontsize=10, fontcolor=\"%s\"",
        *label ? "filled" : "invis", *label ? "0.03,0.01" : "0", faint ? "#666666" : "black");
    say_node(drawing, kind, index, at, label, style);
}

static void say_panel(struct drawing *drawing, const struct cell *cell, const char *title)
{
    const struct topology *topology = drawing->topology;
    const struct layout *layout = drawing->layout;
    say_node(drawing, 't', 0, (struct point){layout->size.x / 2, layout->size.y + 38}, title,
             "shape=plaintext, fontsize=14");
    for (uint32_t i = 0; i < topology->n_switches; i++) {
        g_autofree char *name = figure_shorten(topology->switches[i].name, MAX_NAME_CHARS);
        say_node(drawing, 's', i, layout->switches[i], name,
                 "shape=ellipse, style=filled, fillcolor=\"#eeeeee\", width=0.48, height=0.48");
    }
    for (uint32_t i = 0; i < topology->n_hosts; i++) {
        const struct topology_host *host = &topology->hosts[i];
        g_autofree char *name = figure_shorten(host->name, MAX_NAME_CHARS);
        struct point at = layout->hosts[i], sw = layout->switches[host->sw];
        say_node(drawing, 'h', i, at, name,
                 "shape=box, style=filled, fillcolor=white, width=0.3, height=0.25, fontsize=10");
        say_edge(drawing, host->sw, 'h', i, "color=\"#444444\"");
        if (link_model_is_shaped(&host->model))
            say_values(drawing, 'v', i, (struct point){(at.x + sw.x) / 2, (at.y + sw.y) / 2},
                       &host->model, false);
    }

    g_autofree char *bold =
        g_strdup_printf("headclip=false, color=\"%s\", penwidth=4", figure_colour(drawing->panel));
    for (uint32_t i = 0; i < topology->n_links; i++) {
        const struct topology_link *link = &topology->links[i];
        bool in_tree = cell->in_tree && cell->in_tree[i];
        bool blocked = cell->in_tree && !in_tree &&
                       (mode_paths(cell->mode) == PATHS_TREE || link->sw[0] == link->sw[1]);
        const char *style = blocked ? "headclip=false, color=\"" GREY
                                      "\", style=dashed, penwidth=1.2"
                            : in_tree ? bold
                                      : "headclip=false";
        say_values(drawing, 'l', i, layout->links[i], &link->model, blocked);
        say_edge(drawing, link->sw[0], 'l', i, style);
        say_edge(drawing, link->sw[1], 'l', i, style);
    }
}

static long longest_name(const struct topology *topology)
{
    long longest = 0;
    for (uint32_t i = 0; i < topology->n_switches + topology->n_hosts; i++) {
        const char *name = i < topology->n_switches
                               ? topology->switches[i].name
                               : topology->hosts[i - topology->n_switches].name;
        longest = MAX(longest, g_utf8_strlen(name, -1));
    }
    return MIN(longest, MAX_NAME_CHARS);
}

static char *script(const struct results *results, const struct layout *layout, double gap)
{
    struct drawing drawing = {results->topology, layout, g_string_new(NULL), 0, {0, 0}};
    SAY(&drawing, "// To redraw: neato -n -Tpng topology.dot > topology.png\n"
                  "graph topology {\n"
                  "graph [outputorder=edgesfirst, pad=0.15, fontname=\"" FIGURE_FONT "\", "
                  "fontsize=10, ");
    bool any_tree = false, any_paths = false;
    for (size_t i = 0; i < results->n_cells; i++) {
        any_tree |= results->cells[i].in_tree && mode_has_tree(results->cells[i].mode);
        any_paths |= results->cells[i].in_tree && mode_paths(results->cells[i].mode) != PATHS_TREE;
    }
    g_autofree char *key = g_strconcat(
        any_tree ? "\nThick: in the tree that the running network reported. Dashed: blocked." : "",
        any_paths ? "\nThin: outside the tree, so closed to broadcasts but open to unicast." : "",
        "\nDelays are one way.", NULL);
    say_label(&drawing, key);
    SAY(&drawing, "];\nnode [fontname=\"" FIGURE_FONT "\", fontsize=12, margin=0.04];\n");

    /* Wide panels are stacked, and others stand side by side. */
    size_t columns = layout->size.x > 1.5 * layout->size.y ? 1 + (results->n_cells > 3) : 3;
    g_autofree char *shared = results_title(results);
    g_autofree char *brief = figure_shorten(shared, 60);
    for (; drawing.panel < results->n_cells; drawing.panel++) {
        const struct cell *cell = &results->cells[drawing.panel];
        size_t column = drawing.panel % columns, row = drawing.panel / columns;
        drawing.origin = (struct point){(double)column * (fmax(layout->size.x, 200) + gap),
                                        -(double)row * (layout->size.y + 90)};
        g_autofree char *label = results_cell_label(results, cell);
        g_autofree char *title = g_strconcat(brief, *label ? ": " : "", label, NULL);
        say_panel(&drawing, cell, title);
    }
    SAY(&drawing, "}\n");
    return g_string_free(drawing.text, FALSE);
}

bool drawing_draw(const struct results *results, const struct folder *folder, GError **error)
{
    double name_width = 9.0 * (double)longest_name(results->topology);
    struct layout *layout = layout_create(results->topology, 130 + name_width, error);
    if (!layout)
        return false;
    g_autofree char *text = script(results, layout, 50 + name_width);
    layout_destroy(layout);

    const char *source = FIGURE_SOURCES "/topology.dot";
    const char *png[] = {"neato", "-n", "-Tpng", "-Gdpi=170", "-Gsize=36,36", source, NULL};
    const char *svg[] = {"neato", "-n", "-Tsvg", source, NULL};
    return figure_save_source(folder, "topology.dot", text, error) &&
           figure_render(folder, "topology.png", png, error) &&
           figure_render(folder, "topology.svg", svg, error);
}
