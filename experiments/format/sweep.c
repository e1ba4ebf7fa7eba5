#include "experiments/format/sweep.h"

#include "experiments/format/read_links.h"
#include "experiments/format/read_routing.h"
#include "experiments/format/read_settings.h"
#include "lib/import/topology_load.h"
#include "lib/topology/topology_json.h"
#include "lib/topology/topology_yaml.h"

#include <string.h>

#define MAX_CELLS 10000
#define MAX_HELD_MIB 512
#define ITEM_BYTES 128 /* About what a switch, host or link takes, and with its saved form. */
#define SAVED_ITEM_BYTES 1024

/* What can vary inside one topology: the properties of the links and of the hosts' links, and then
 * the settings. */
#define N_LINK_AXES (2 * N_LINK_PROPERTIES)
#define N_AXES (N_LINK_AXES + N_SETTINGS)

struct sweep {
    struct experiment_parser *parser;
    const struct node *const *settings;
    const char *part;
    const struct node *axes[N_AXES]; /* Null where nothing is swept. The last changes fastest. */
    struct link_sweep links, host_links;
    struct topology_options values; /* Without the scale. */
    struct cell base;
    struct cell routed; /* The same for router mode; without a topology until that is needed. */
    struct step defaults;
    GHashTable *seen; /* The keys of the cells so far. */
};

static bool read_mode(struct reader *reader, const struct node *node, int *mode)
{
    g_autoptr(GError) cause = NULL;
    return !node || (need_text(reader, node, "mode") &&
                     ((*mode = mode_choose(node->text, MODES_ALL, &cause)) >= 0 ||
                      BAD(reader, node, "%s", cause->message)));
}

static bool check_mode(struct sweep *sweep, const struct node *node, const struct cell *cell)
{
    struct reader *reader = &sweep->parser->reader;
    if (!node) /* The default mode allows everything. */
        return true;
    bool has_controller =
        modes[cell->mode].control != CONTROL_SWITCHES && modes[cell->mode].control != CONTROL_NONE;
    if (modes[cell->mode].control == CONTROL_NONE && !sweep->settings[SET_RULES])
        return BAD(reader, node, "mode static needs rules, in an experiment file");
    for (uint32_t s = 0; !has_controller && s < cell->n_steps; s++) {
        for (uint32_t e = 0; e < cell->steps[s].n_events; e++) {
            if (cell->steps[s].events[e].kind >= EVENT_CONTROLLER_KILL)
                return BAD(reader, node, "mode %s has no controller for an event to kill or start",
                           modes[cell->mode].name);
        }
    }
    return true;
}

/* A plain topology's hosts get other addresses in router mode, and commands have those in them. */
static bool choose_base(struct sweep *sweep, enum mode mode, struct cell *cell)
{
    bool converted = modes[mode].is_routed && !sweep->base.topology->routing.on;
    if (converted && !sweep->routed.topology) {
        struct experiment_parser *parser = sweep->parser;
        sweep->routed = sweep->base;
        parser->topology = sweep->routed.topology = route_topology(parser, sweep->base.topology);
        if (!parser->topology ||
            !read_steps(parser, sweep->settings[SET_MEASURE], &sweep->defaults, &sweep->routed))
            return false;
        reader_subject(&parser->reader, "experiment", NULL);
    }
    *cell = converted ? sweep->routed : sweep->base;
    return true;
}

static enum mode default_mode(const struct sweep *sweep)
{
    const struct node *const *settings = sweep->settings;
    if (settings[SET_CONTROLLER])
        return MODE_EXTERNAL;
    if (settings[SET_RULES])
        return MODE_STATIC;
    return sweep->base.topology->routing.on || settings[SET_ROUTING] || settings[SET_CONTROL_PATH]
               ? MODE_ROUTER
               : MODE_TREE;
}

/* A setting that the mode ignores is left out, so that it makes no second, equal cell. The order
 * here is that of the CSV columns. */
static void set_keys(const struct sweep *sweep, struct cell *cell)
{
    json_object *keys = cell->keys = parser_keep(sweep->parser, json_object_new_object());
    json_set_text(keys, "topology", cell->topology->name);
    json_set_text(keys, "mode", modes[cell->mode].name);
    json_set_text(keys, "weight", weight_names[cell->weight]);
    if (sweep->part)
        json_set_text(keys, "part", sweep->part);
    if (cell->options[SET_INSTALL])
        json_set_text(keys, "install", cell->options[SET_INSTALL]);
    if (modes[cell->mode].paths == PATHS_ALL && cell_choice(cell, SET_INSTALL) == INSTALL_PROACTIVE)
        json_set_text(keys, "split", split_names[cell_choice(cell, SET_SPLIT)]);
    if (cell->topology->generated)
        json_set_uint(keys, "switches", cell->topology->n_switches);
    if (cell->options[SET_PROBE_INTERVAL] && modes[cell->mode].finds_links)
        json_set_number(keys, "probe_interval_ms", clock_to_ms(cell->probe_interval_ns));
    for (int i = 0; i < N_SETTINGS; i++) {
        if (setting_table[i].sweeps && setting_table[i].needs_fabric && cell->options[i])
            json_set_text(keys, setting_table[i].key, cell->options[i]);
    }
}

/* `values` has one value, or null, for each axis. */
static bool add_cell(struct sweep *sweep, const struct node *topology,
                     const struct node *const *values)
{
    struct experiment_parser *parser = sweep->parser;
    const struct node *point[N_SETTINGS];
    for (int i = 0; i < N_SETTINGS; i++)
        point[i] = setting_table[i].sweeps ? values[N_LINK_AXES + i] : sweep->settings[i];
    struct cell cell;
    int mode = default_mode(sweep);
    if (!read_mode(&parser->reader, point[SET_MODE], &mode) || !choose_base(sweep, mode, &cell))
        return false;
    cell.mode = mode;
    cell.number = parser->experiment->cells->len + 1;
    if (!read_controller_settings(parser, point, &cell))
        return false;
    set_keys(sweep, &cell);
    if (!read_routing(parser, point[SET_ROUTING], point[SET_CONTROL_PATH],
                      point[SET_MODE] ? point[SET_MODE] : topology, &cell) ||
        !link_sweep_apply(parser, &sweep->links, values, &cell) ||
        !link_sweep_apply(parser, &sweep->host_links, values + N_LINK_PROPERTIES, &cell) ||
        !check_mode(sweep, point[SET_MODE] ? point[SET_MODE] : point[SET_RULES], &cell))
        return false;
    note_settings(parser, sweep->settings, point, sweep->base.topology, &cell);
    link_sweep_note(parser, &sweep->links, &cell);
    link_sweep_note(parser, &sweep->host_links, &cell);
    if (g_hash_table_add(sweep->seen, g_strdup(json_line(cell.keys))))
        g_array_append_val(parser->experiment->cells, cell);
    return true;
}

static bool add_cells(struct sweep *sweep, const struct node *topology)
{
    struct reader *reader = &sweep->parser->reader;
    reader_subject(reader, "experiment", NULL);
    size_t count = 1;
    for (int axis = 0; axis < N_AXES; axis++) {
        if (!values_length(sweep->axes[axis]))
            return BAD(reader, sweep->axes[axis],
                       "this list is empty, which leaves nothing to run");
        count *= values_length(sweep->axes[axis]);
        if (count + sweep->parser->experiment->cells->len > MAX_CELLS)
            return BAD(reader, topology, "the lists make more than the limit of %d cells",
                       MAX_CELLS);
    }
    for (size_t index = 0; index < count; index++) {
        const struct node *point[N_AXES];
        size_t rest = index;
        for (int axis = N_AXES; axis-- > 0; rest /= values_length(sweep->axes[axis]))
            point[axis] = values_item(sweep->axes[axis], rest % values_length(sweep->axes[axis]));
        if (!add_cell(sweep, topology, point))
            return false;
    }
    return true;
}

/* The values for links that have none. Each is checked alone, so that an error names its line. The
 * scale is checked too, but left out of `values`. */
static bool read_link_options(struct experiment_parser *parser, const struct node *const *settings,
                              struct topology_options *values)
{
    struct reader *reader = &parser->reader;
    const char **texts[] = {&values->default_delay, &values->default_bandwidth,
                            &values->scale_bandwidth};
    for (int key = SET_DEFAULT_DELAY; key <= SET_SCALE_BANDWIDTH; key++) {
        const struct node *node = settings[key];
        g_autoptr(GError) cause = NULL;
        if (!node)
            continue;
        if (!need_text(reader, node, setting_table[key].key))
            return false;
        char *text = parser_copy(parser, node->text, strlen(node->text) + 1, 1);
        for (char *at = text; reader->units_in_any_case && *at; at++)
            *at = g_ascii_tolower(*at);
        *texts[key - SET_DEFAULT_DELAY] = text;
        if (!link_values_check(values, &cause))
            return node->line ? BAD(reader, node, "%s%s", setting_table[key].key,
                                    strpbrk(cause->message, ": "))
                              : FAIL(reader->error, STATUS_USAGE, "%s", cause->message);
    }
    values->scale_bandwidth = NULL;
    values->seed = settings[SET_SEED] ? settings[SET_SEED]->text : NULL;
    return true;
}

/* A topology that is named, or written in place. A path is taken from the folder of the file that
 * names it. Caller destroys. */
static struct topology *read_topology(struct reader *reader, const struct node *node,
                                      const struct topology_options *values)
{
    if (node->kind == NODE_MAP) {
        struct topology *topology = topology_from_node(reader->document, node, reader->error);
        if (topology && !link_values_fill(topology, values, false, reader->error))
            g_clear_pointer(&topology, topology_destroy);
        return topology;
    }
    if (!need_text(reader, node, "topology"))
        return NULL;
    g_autofree char *folder = g_path_get_dirname(reader->document->file);
    g_autofree char *beside = g_build_filename(folder, node->text, NULL);
    bool relative = node->line && !g_path_is_absolute(node->text) && strcmp(folder, ".") != 0 &&
                    (strpbrk(node->text, "/.") || g_file_test(beside, G_FILE_TEST_IS_REGULAR));
    g_autoptr(GError) cause = NULL;
    struct topology *topology = topology_load(relative ? beside : node->text, values, &cause);
    if (!topology)
        document_error(reader->document, node->line, reader->error, "%s", cause->message);
    return topology;
}

static bool add_topology(struct sweep *sweep, const struct node *node, json_object *saved)
{
    struct experiment_parser *parser = sweep->parser;
    reader_subject(&parser->reader, "experiment", NULL);
    struct topology *topology = read_topology(&parser->reader, node, &sweep->values);
    if (!topology)
        return false;
    g_ptr_array_add(parser->experiment->topologies, topology);
    if (!g_hash_table_add(sweep->seen, g_strdup(topology->name)))
        return BAD(&parser->reader, node, "two topologies are called %s; give one a \"name\"",
                   topology->name);
    parser->held_bytes += (uint64_t)(topology->n_switches + topology->n_hosts + topology->n_links) *
                          (topology->generated ? ITEM_BYTES : SAVED_ITEM_BYTES);
    if (parser->held_bytes > (uint64_t)MAX_HELD_MIB << 20)
        return BAD(&parser->reader, node,
                   "the topologies and their pairs take more than the limit of %d MiB; split the "
                   "experiment, or take a sample of the pairs",
                   MAX_HELD_MIB);
    json_append(saved, topology->generated ? json_object_new_string(topology->name)
                                           : topology_to_json(topology));
    /* The saved experiment keeps the factor, and so has the topology as it was before scaling. */
    const struct node *factor = sweep->settings[SET_SCALE_BANDWIDTH];
    if (factor && !link_values_scale(topology, factor->text, parser->reader.error))
        return false;

    parser->topology = sweep->base.topology = topology;
    sweep->routed.topology = NULL;
    sweep->base.n_rules = 0;
    return (!sweep->settings[SET_RULES] ||
            read_rules(parser, sweep->settings[SET_RULES], &sweep->base)) &&
           read_steps(parser, sweep->settings[SET_MEASURE], &sweep->defaults, &sweep->base) &&
           read_capture_points(parser, sweep->settings[SET_CAPTURE], &sweep->base) &&
           link_sweep_choose(parser, &sweep->links) &&
           link_sweep_choose(parser, &sweep->host_links) && add_cells(sweep, node);
}

bool sweep_add_cells(struct experiment_parser *parser, const struct node *const *settings,
                     const char *part, json_object *topologies)
{
    struct reader *reader = &parser->reader;
    g_autoptr(GHashTable) seen = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    struct sweep sweep = {.parser = parser,
                          .settings = settings,
                          .part = part,
                          .base = {.probe_interval_ns = NS_PER_S, .repeats = 1, .seed = 1},
                          .defaults = {.count = 10, .duration_ns = 3 * NS_PER_S},
                          .seen = seen};
    const struct node *controller = settings[SET_CONTROLLER];
    reader_subject(reader, "experiment", NULL);
    if (!read_count(reader, settings[SET_REPEATS], "repeats", 1, 1000, &sweep.base.repeats) ||
        !read_count(reader, settings[SET_SEED], "seed", 0, UINT32_MAX, &sweep.base.seed) ||
        !read_flag(reader, settings[SET_ALLOW_LOOPS], "allow_loops", &sweep.base.allow_loops) ||
        !read_count(reader, settings[SET_PINGS], "pings", 1, 100000, &sweep.defaults.count) ||
        !read_time(reader, settings[SET_DURATION], "duration", NS_PER_S, 3600 * NS_PER_S,
                   &sweep.defaults.duration_ns) ||
        !read_link_options(parser, settings, &sweep.values) ||
        !read_pair_settings(reader, settings[SET_SAMPLE], settings[SET_PARALLEL],
                            &sweep.defaults) ||
        (controller && !need_text(reader, controller, "controller")) ||
        !read_link_sweep(reader, settings[SET_LINKS], PLACE_LINK, &sweep.links) ||
        !read_link_sweep(reader, settings[SET_HOST_LINKS], PLACE_HOST, &sweep.host_links))
        return false;
    sweep.defaults.seed = sweep.base.seed;
    sweep.base.controller = controller ? controller->text : NULL;
    memcpy(sweep.axes, sweep.links.axes, sizeof sweep.links.axes);
    memcpy(sweep.axes + N_LINK_PROPERTIES, sweep.host_links.axes, sizeof sweep.host_links.axes);
    for (int i = 0; i < N_SETTINGS; i++)
        sweep.axes[N_LINK_AXES + i] = setting_table[i].sweeps ? settings[i] : NULL;

    const struct node *list = settings[SET_TOPOLOGY];
    if (!values_length(list))
        return BAD(reader, list, "the list of topologies is empty");
    for (guint i = 0; i < values_length(list); i++) {
        if (!add_topology(&sweep, values_item(list, i), topologies))
            return false;
    }
    return true;
}
