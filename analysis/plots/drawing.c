#include "analysis/plots/drawing.h"

#include "analysis/plots/figure.h"
#include "analysis/plots/layout.h"
#include "analysis/results/labels.h"
#include "analysis/results/statistics.h"
#include "experiments/format/model.h"
#include "lib/base/array.h"
#include "lib/graph/link_property.h"
#include "lib/topology/routing.h"

#include <math.h>

#define MAX_NAME_CHARS 18
#define GREY "#787878"

struct drawing {
    const struct topology *topology;
    const struct layout *layout;
    GString *text;
    size_t panel;
    struct point origin; /* Of that panel. */
    const struct step *traffic;
    char **labels;       /* By switch, where hosts are not shown. */
    uint32_t *n_hosts;   /* By switch. */
    double busiest_mbps; /* Over all panels. */
};

#define SAY(drawing, ...) g_string_append_printf((drawing)->text, __VA_ARGS__)

/* Graphviz reads backslash escapes and HTML entities even in a quoted label. */
static void say_label(struct drawing *drawing, const char *text)
{
    g_autoptr(GString) printable = figure_printable(text);
    SAY(drawing, "label=\"");
    for (const char *label = printable->str; *label; label++) {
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

static char *link_label(const struct link_model *model)
{
    GString *label = g_string_new(NULL);
    for (size_t field = 0; field < N_LINK_PROPERTIES; field++) {
        int property = link_property_of_field(field);
        int64_t value = link_model_get(model, property);
        if (!link_properties[property].caption || !link_model_has(model, property) || !value)
            continue;
        g_autofree char *text = link_property_format(property, value);
        g_string_append(label, label->len ? "\n" : "");
        g_string_append_printf(label, link_properties[property].caption, text);
    }
    return g_string_free(label, FALSE);
}

/* Takes `text`. */
static void say_values(struct drawing *drawing, char kind, size_t index, struct point at,
                       char *text, bool faint)
{
    g_autofree char *label = text;
    if (!drawing->layout->shows_values)
        *label = '\0';
    g_autofree char *style = g_strdup_printf(
        "shape=box, style=%s, color=white, fillcolor=white, width=0, height=0, margin=\"%s\", "
        "fontsize=10, fontcolor=\"%s\"",
        *label ? "filled" : "invis", *label ? "0.03,0.01" : "0", faint ? "#666666" : "black");
    say_node(drawing, kind, index, at, label, style);
}

/* Both ways together, as the mean over the repeats. */
static double link_load_mbps(json_object *rows, uint32_t link)
{
    struct mean mean = {0};
    JSON_FOR_EACH (row, rows) {
        if (json_get_number(row, "link") == link + 1)
            mean_add(&mean, json_get_number(row, "mbps"));
    }
    return 2 * mean_value(mean);
}

/* Takes `label`. */
static void say_link(struct drawing *drawing, uint32_t index, char *label, bool faint, double width)
{
    bool bold = width > 1;
    if (!drawing->layout->shows_values)
        width *= 0.75;
    g_autofree char *style =
        faint ? g_strdup("headclip=false, color=\"" GREY "\", style=dashed, penwidth=1.2")
              : g_strdup_printf("headclip=false, color=\"%s\", penwidth=%.1f",
                                bold ? figure_colour(drawing->panel) : "black", width);
    say_values(drawing, 'l', index, drawing->layout->links[index], label, faint);
    say_edge(drawing, drawing->topology->links[index].sw[0], 'l', index, style);
    say_edge(drawing, drawing->topology->links[index].sw[1], 'l', index, style);
}

static void say_loads(struct drawing *drawing, const struct cell_result *result)
{
    g_autoptr(json_object) rows = cell_result_rows(result, TABLE_TRAFFIC, drawing->traffic);
    for (uint32_t i = 0; i < drawing->topology->n_links; i++) {
        double mbps = link_load_mbps(rows, i), share = mbps / drawing->busiest_mbps;
        bool idle = !(share >= 0.01);
        say_link(drawing, i, idle ? g_strdup("") : g_strdup_printf("%.3g Mbit/s", mbps), idle,
                 1.5 + 7 * share);
    }
}

static void say_tree(struct drawing *drawing, const struct cell_result *result)
{
    for (uint32_t i = 0; i < drawing->topology->n_links; i++) {
        const struct topology_link *link = &result->cell->topology->links[i];
        bool in_tree = result->in_tree && result->in_tree[i];
        bool blocked =
            result->in_tree && !in_tree &&
            (modes[result->cell->mode].paths == PATHS_TREE || link->sw[0] == link->sw[1]);
        say_link(drawing, i, link_label(&link->model), blocked, in_tree ? 4 : 1);
    }
}

static void say_switch(struct drawing *drawing, uint32_t index)
{
    const struct layout *layout = drawing->layout;
    const struct topology_switch *sw = &drawing->topology->switches[index];
    bool is_router = topology_is_router(drawing->topology, index);
    g_autofree char *name = figure_shorten(sw->name, MAX_NAME_CHARS);
    g_autofree char *style = NULL;
    if (layout->shows_hosts)
        style =
            g_strdup_printf("shape=%s, style=filled, fillcolor=\"%s\", width=0.48, height=0.48",
                            is_router ? "octagon" : "ellipse", is_router ? "#dbe9f6" : "#eeeeee");
    else
        style = g_strdup_printf(
            "shape=box, style=\"rounded,filled%s\", fillcolor=\"%s\", color=\"#444444\", width=0, "
            "height=0, margin=\"0.05,0.025\", fontsize=%d%s",
            layout->is_map && !sw->placed ? ",dashed" : "",
            drawing->n_hosts[index] ? "#eeeeee" : "white", layout->shows_values ? 13 : 10,
            is_router ? ", peripheries=2" : "");
    say_node(drawing, 's', index, layout->switches[index],
             layout->shows_hosts ? name : drawing->labels[index], style);
}

/* Titles and keys grow with a large drawing, so that they can be read when all of it is in view. */
static double text_scale(const struct layout *layout)
{
    return fmax(1, fmax(layout->size.x, layout->size.y) / 900);
}

static void say_panel(struct drawing *drawing, const struct cell_result *result, const char *title)
{
    const struct topology *topology = drawing->topology;
    const struct layout *layout = drawing->layout;
    double scale = text_scale(layout);
    g_autofree char *style = g_strdup_printf("shape=plaintext, fontsize=%.0f", 14 * scale);
    say_node(drawing, 't', 0, (struct point){layout->size.x / 2, layout->size.y + 38 * scale},
             title, style);
    for (uint32_t i = 0; i < topology->n_switches; i++)
        say_switch(drawing, i);
    for (uint32_t i = 0; layout->shows_hosts && i < topology->n_hosts; i++) {
        const struct topology_host *host = &result->cell->topology->hosts[i];
        g_autofree char *name = figure_shorten(host->name, MAX_NAME_CHARS);
        struct point at = layout->hosts[i], sw = layout->switches[host->sw];
        say_node(drawing, 'h', i, at, name,
                 "shape=box, style=filled, fillcolor=white, width=0.3, height=0.25, fontsize=10");
        say_edge(drawing, host->sw, 'h', i, "color=\"#444444\"");
        if (link_model_is_shaped(&host->model))
            say_values(drawing, 'v', i, (struct point){(at.x + sw.x) / 2, (at.y + sw.y) / 2},
                       link_label(&host->model), false);
    }

    (drawing->traffic ? say_loads : say_tree)(drawing, result);
}

static long longest_name(const struct topology *topology)
{
    long longest = 0;
    for (uint32_t i = 0; i < topology->n_switches; i++)
        longest = MAX(longest, g_utf8_strlen(topology->switches[i].name, -1));
    for (uint32_t i = 0; i < topology->n_hosts; i++)
        longest = MAX(longest, g_utf8_strlen(topology->hosts[i].name, -1));
    return MIN(longest, MAX_NAME_CHARS);
}

static GString *describe_lines(GPtrArray *group, const struct step *traffic, bool planned)
{
    if (traffic)
        return g_string_new(
            "\nMean load, both ways together. Dashed: under 1% of the busiest link's.");
    bool any_tree = false, any_paths = false;
    ARRAY_FOR_EACH (struct cell_result, result, group) {
        any_tree |= result->in_tree && modes[result->cell->mode].has_tree;
        any_paths |= result->in_tree && modes[result->cell->mode].paths != PATHS_TREE;
    }
    GString *key = g_string_new(
        !any_tree ? ""
        : planned ? "\nThick: in the tree that the model predicts. Dashed: blocked."
                  : "\nThick: in the tree that the running network reported. Dashed: blocked.");
    if (any_paths)
        g_string_append(key,
                        "\nThin: outside the tree, so closed to broadcasts but open to unicast.");
    return key;
}

/* Says what the layout has left out or guessed. */
static void describe_layout(const struct drawing *drawing, GString *key)
{
    const struct topology *topology = drawing->topology;
    const struct layout *layout = drawing->layout;
    bool guessed = false, shaped = false;
    for (uint32_t i = 0; i < topology->n_links; i++)
        shaped |= link_model_is_shaped(&topology->links[i].model);
    for (uint32_t i = 0; i < topology->n_switches; i++)
        guessed |= !topology->switches[i].placed;
    if (!drawing->traffic && shaped)
        g_string_append(key, layout->shows_values ? "\nDelays are one way."
                                                  : "\nToo many links to show their values.");
    else if (drawing->traffic && !layout->shows_values)
        g_string_append_printf(key, "\nThe widest line is %.3g Mbit/s.", drawing->busiest_mbps);
    if (topology->n_routers)
        g_string_append(key, layout->shows_hosts ? "\nOctagons are BIRD routers."
                                                 : "\nDouble borders are BIRD routers.");
    if (topology->routing.on && topology_count_bridges(topology))
        g_string_append(key, "\nThe switches are one OpenFlow router.");
    if (!layout->shows_hosts)
        g_string_append(key, "\nHosts are not drawn. A grey switch has one, unless it says more.");
    if (layout->is_map)
        g_string_append_printf(key, "\nNorth is up, and crowded places are spread out.%s",
                               guessed ? " A dashed switch has no coordinates." : "");
}

/* Makes the labels, and returns about how much room each takes. Caller frees. */
static struct point *label_switches(struct drawing *drawing)
{
    const struct topology *topology = drawing->topology;
    struct point *boxes = g_new(struct point, topology->n_switches);
    for (uint32_t i = 0; i < topology->n_hosts; i++)
        drawing->n_hosts[topology->hosts[i].sw]++;
    for (uint32_t i = 0; i < topology->n_switches; i++) {
        g_autofree char *name = figure_shorten(topology->switches[i].name, MAX_NAME_CHARS);
        bool many = drawing->n_hosts[i] > 1;
        drawing->labels[i] =
            many ? g_strdup_printf("%s\n%u hosts", name, drawing->n_hosts[i]) : g_strdup(name);
        double width = 0;
        for (const char *at = name; *at; at = g_utf8_next_char(at))
            width += g_unichar_iswide(g_utf8_get_char(at)) ? 11 : 6;
        boxes[i] = (struct point){8 + fmax(width, many ? 42 : 0), many ? 27 : 15};
    }
    return boxes;
}

static double busiest_mbps(GPtrArray *group, const struct step *traffic)
{
    double most = 0;
    ARRAY_FOR_EACH (struct cell_result, result, group) {
        g_autoptr(json_object) rows = cell_result_rows(result, TABLE_TRAFFIC, traffic);
        for (uint32_t i = 0; i < result->cell->topology->n_links; i++)
            most = fmax(most, link_load_mbps(rows, i));
    }
    return most;
}

static char *panel_title(GPtrArray *group, size_t panel)
{
    g_autofree char *shared = label_shared(group);
    g_autofree char *label = label_varying(group, group->pdata[panel], NULL);
    return g_strconcat(shared, *label ? ": " : "", label, NULL);
}

/* With `plan_title`, the one result is the model's. */
static char *write_script(GPtrArray *group, const struct step *traffic, const char *plan_title,
                          GError **error)
{
    const struct topology *topology = ((struct cell_result *)group->pdata[0])->cell->topology;
    double name_width = 9.0 * (double)longest_name(topology);
    g_auto(GStrv) labels = g_new0(char *, topology->n_switches + 1);
    g_autofree uint32_t *n_hosts = g_new0(uint32_t, topology->n_switches);
    struct drawing drawing = {topology, .traffic = traffic, .labels = labels, .n_hosts = n_hosts,
                              .busiest_mbps = traffic ? busiest_mbps(group, traffic) : 0};
    g_autofree struct point *boxes = label_switches(&drawing);
    g_autofree struct layout *layout = layout_create(topology, 130 + name_width, boxes, error);
    if (!layout)
        return NULL;
    drawing.layout = layout;
    drawing.text = g_string_new(NULL);
    g_autoptr(GString) key = describe_lines(group, traffic, plan_title);
    describe_layout(&drawing, key);
    SAY(&drawing,
        "// To redraw: neato -n -Tpng THIS.dot > THIS.png\ngraph topology {\n"
        "graph [outputorder=edgesfirst, pad=0.15, fontname=\"" FIGURE_FONT "\", fontsize=%.0f, ",
        10 * text_scale(layout));
    say_label(&drawing, key->str);
    SAY(&drawing, "];\nnode [fontname=\"" FIGURE_FONT "\", fontsize=12, margin=0.04];\n");

    /* Wide panels are stacked, and others stand side by side. */
    size_t columns = layout->size.x > 1.5 * layout->size.y ? 1 + (group->len > 3) : 3;
    for (; drawing.panel < group->len; drawing.panel++) {
        size_t column = drawing.panel % columns, row = drawing.panel / columns;
        drawing.origin =
            (struct point){(double)column * (fmax(layout->size.x, 260) + 50 + name_width),
                           -(double)row * (layout->size.y + 90 * text_scale(layout))};
        g_autofree char *whole =
            plan_title ? g_strdup(plan_title) : panel_title(group, drawing.panel);
        g_autofree char *title = figure_shorten(whole, group->len > 1 ? 44 : 70);
        say_panel(&drawing, group->pdata[drawing.panel], title);
    }
    return g_string_free(g_string_append(drawing.text, "}\n"), FALSE);
}

char *drawing_script(GPtrArray *group, const struct step *traffic, GError **error)
{
    return write_script(group, traffic, NULL, error);
}

char *drawing_plan_script(const struct cell *cell, GError **error)
{
    const struct topology *topology = cell->topology;
    struct model *model = model_create(topology, cell->mode, cell->weight);
    g_autofree bool *in_tree = g_new(bool, topology->n_links);
    for (uint32_t i = 0; i < topology->n_links; i++)
        in_tree[i] = model->graph->edges[i].in_tree;
    struct cell_result result = {
        cell, .in_tree = model->knows_paths && modes[cell->mode].has_tree ? in_tree : NULL};
    model_destroy(model);
    g_autoptr(GPtrArray) group = g_ptr_array_new();
    g_ptr_array_add(group, &result);
    g_autofree char *title = g_strdup_printf("%s: %s mode, %s weight", topology->name,
                                             modes[cell->mode].name, weight_names[cell->weight]);
    return write_script(group, NULL, title, error);
}
