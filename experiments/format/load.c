/* A setting comes from the first of these that has it: the command line, the part, the top of the
 * file, and the defaults. */
#include "experiments/format/load.h"

#include "experiments/format/effects.h"
#include "experiments/format/sweep.h"
#include "lib/base/array.h"
#include "lib/base/data_paths.h"
#include "lib/base/text.h"
#include "lib/import/formats.h"

#include <stdio.h>

#define MAX_PARTS 100
#define DEFAULT_STEPS "[ping, iperf]"
#define ALL_WEIGHTS "[delay, bandwidth, ratio]"

enum {
    NAME = N_SETTINGS,
    EXPECT,
    N_PART_KEYS,
    TITLE = N_PART_KEYS,
    DESCRIPTION,
    PARTS,
    SKIP_UNMATCHED,
    FORMAT,
    N_KEYS
};
static const char *const own_keys[N_KEYS - N_SETTINGS] = {
    "name", "expect", "title", "description", "parts", "skip_unmatched", "format"};

static const char *key_name(int key)
{
    return key < N_SETTINGS ? setting_table[key].key : own_keys[key - N_SETTINGS];
}

/* Finds the values of the first `count` keys, and refuses any others. */
static bool read_keys(struct reader *reader, const struct node *map, int count,
                      const struct node **values)
{
    const char *keys[N_KEYS + 1] = {0};
    for (int key = 0; key < count; key++)
        keys[key] = key_name(key);
    return read_fields(reader, map, keys, values);
}

struct loader {
    struct experiment_parser parser;
    const struct node *top[N_KEYS], *flags[N_KEYS];
    const struct node *default_steps;
};

/* All its nodes get this line. With 0, errors about them name no file. */
static const struct node *parse_own(struct experiment *experiment, const char *text, unsigned line,
                                    GError **error)
{
    struct document *document = document_parse("the command line", text, error);
    if (!document)
        return NULL;
    g_ptr_array_add(experiment->documents, document);
    ARRAY_FOR_EACH (struct node, node, document->nodes)
        node->line = line;
    return document->root;
}

static bool add_part(struct loader *loader, const struct node *item, const struct node *const *own,
                     json_object *saved)
{
    const struct node *settings[N_SETTINGS];
    for (int i = 0; i < N_SETTINGS; i++) {
        settings[i] = loader->flags[i] ? loader->flags[i] : own && own[i] ? own[i] : loader->top[i];
        if (!own || !loader->top[i] || loader->flags[i])
            continue;
        g_autofree char *key = g_strconcat("the top's ", key_name(i), NULL);
        g_autofree char *complaint = g_strdup_printf(
            "experiment: %s changes nothing here, since every part has its own", key_name(i));
        effects_note(&loader->parser, key, loader->top[i], SEVERITY_REFUSE,
                     own[i] ? complaint : NULL);
    }
    if (!settings[SET_MEASURE])
        settings[SET_MEASURE] = loader->default_steps;
    if (values_length(settings[SET_WEIGHT]) == 1 &&
        is_word(values_item(settings[SET_WEIGHT], 0), "all"))
        settings[SET_WEIGHT] =
            parse_own(loader->parser.experiment, ALL_WEIGHTS, settings[SET_WEIGHT]->line, NULL);
    if (!settings[SET_TOPOLOGY])
        return BAD(&loader->parser.reader, item,
                   "topology is missing; name one like \"topology: mesh6\"");

    for (int i = SET_TOPOLOGY + 1; i < N_SETTINGS; i++) {
        if (settings[i])
            json_set(saved, key_name(i), node_to_json(settings[i]));
    }
    if (own && own[EXPECT])
        json_set(saved, "expect", node_to_json(own[EXPECT]));
    return sweep_add_cells(&loader->parser, settings, own ? own[NAME]->text : NULL,
                           json_set(saved, "topology", json_object_new_array()));
}

static bool add_parts(struct loader *loader, const struct node *list, json_object *saved)
{
    struct reader *reader = &loader->parser.reader;
    const struct node *own[MAX_PARTS][N_PART_KEYS];
    if (!need_list(reader, list, "parts", MAX_PARTS))
        return false;
    if (!list_length(list))
        return BAD(reader, list, "the list of parts is empty");
    for (guint i = 0; i < list_length(list); i++) {
        const struct node *item = node_item(list, i);
        reader_subject(reader, "part", NULL);
        if (!read_keys(reader, item, N_PART_KEYS, own[i]))
            return false;
        if (!own[i][NAME])
            return BAD(reader, item, "name is missing");
        if (!need_name(reader, own[i][NAME], "name"))
            return false;
        for (guint earlier = 0; earlier < i; earlier++) {
            if (!g_ascii_strcasecmp(own[earlier][NAME]->text, own[i][NAME]->text))
                return BAD(reader, own[i][NAME], "the name \"%s\" is repeated", own[i][NAME]->text);
        }
        json_object *part = json_append(saved, json_object_new_object());
        json_set_text(part, "name", own[i][NAME]->text);
        if (!add_part(loader, item, own[i], part))
            return false;
    }
    for (guint i = 0; i < list_length(list); i++) {
        if (!read_checks(&loader->parser, own[i][EXPECT], own[i][NAME]->text))
            return false;
    }
    return true;
}

/* Keys that belong elsewhere get a word on where. */
static bool check_misplaced(struct reader *reader, const struct node *root)
{
    static const char *const hints[][2] = {
        {"switches", "this is a topology file; give it with --topo"},
        {"routers", "this is a topology file; give it with --topo"},
        {"events", "events go inside a stream or iperf step, under \"measure\""},
        {"topo", "the key is \"topology\""},
    };
    for (size_t i = 0; root->kind == NODE_MAP && i < G_N_ELEMENTS(hints); i++) {
        for (guint key = 0; key < root->items->len; key += 2) {
            if (is_word(node_item(root, key), hints[i][0]))
                return BAD(reader, node_item(root, key), "%s", hints[i][1]);
        }
    }
    return true;
}

static bool read_experiment(struct loader *loader, const struct node *flags)
{
    struct reader *reader = &loader->parser.reader;
    struct experiment *experiment = loader->parser.experiment;
    const struct node *root = reader->document->root, **top = loader->top;
    reader_subject(reader, "experiment", NULL);
    if (!read_format(reader, root, EXPERIMENT_FORMAT) || !check_misplaced(reader, root) ||
        !read_keys(reader, root, N_KEYS, top) || !read_keys(reader, flags, N_KEYS, loader->flags) ||
        (top[NAME] && !need_name(reader, top[NAME], "name")) ||
        (top[TITLE] && !need_name(reader, top[TITLE], "title")) ||
        (top[DESCRIPTION] && !need_text(reader, top[DESCRIPTION], "description")))
        return false;
    experiment->title = top[TITLE] ? top[TITLE]->text : NULL;
    experiment->description = top[DESCRIPTION] ? top[DESCRIPTION]->text : NULL;

    bool *skip = &loader->parser.skip_unmatched;
    for (int key = 0; root->line && key < N_SETTINGS; key++)
        *skip |= loader->flags[key] && (key == SET_TOPOLOGY || setting_table[key].sweeps);
    if (!read_flag(reader, top[SKIP_UNMATCHED], "skip_unmatched", skip))
        return false;

    json_object *saved = experiment->saved;
    json_set_uint(saved, "format", EXPERIMENT_FORMAT);
    if (*skip)
        json_set_text(saved, "skip_unmatched", "yes");
    for (int key = NAME; key <= DESCRIPTION; key++) {
        if (top[key])
            json_set(saved, key_name(key), node_to_json(top[key]));
    }
    if (!(top[PARTS]
              ? add_parts(loader, top[PARTS], json_set(saved, "parts", json_object_new_array()))
              : add_part(loader, root, NULL, saved)))
        return false;
    experiment->name = top[NAME]    ? g_strdup(top[NAME]->text)
                       : root->line ? text_file_stem(experiment->file)
                                    : g_strdup(experiment_cell(experiment, 0)->topology->name);
    json_set_text(saved, "name", experiment->name);
    return read_checks(&loader->parser, top[EXPECT], NULL) && effects_check(&loader->parser);
}

/* Parts that share a topology share its warning. */
static void show_warnings(const struct experiment *experiment)
{
    g_autoptr(GHashTable) shown = g_hash_table_new(g_str_hash, g_str_equal);
    ARRAY_FOR_EACH (struct topology, topology, experiment->topologies) {
        if (topology->warning && g_hash_table_add(shown, topology->warning))
            fprintf(stderr, "spanlab: warning: %s\n", topology->warning);
    }
}

static struct experiment *parse(enum origin origin, const char *file, const char *text,
                                json_object *flags, GError **error)
{
    struct experiment *experiment = experiment_create(file);
    struct document *document = document_parse(file, text ? text : "{}", error);
    const struct node *given = NULL;
    if (document) {
        g_ptr_array_add(experiment->documents, document);
        ((struct node *)document->root)->line *= text != NULL;
        given = parse_own(experiment, flags ? json_line(flags) : "{}", 0, error);
    }
    struct loader loader = {.parser = {.reader = {.document = document,
                                                  .error = error,
                                                  .units_in_any_case = origin == ORIGIN_RESULT},
                                       .experiment = experiment,
                                       .origin = origin},
                            .default_steps = parse_own(experiment, DEFAULT_STEPS, 0, NULL)};
    if (!given || !read_experiment(&loader, given))
        g_clear_pointer(&experiment, experiment_destroy);
    else
        show_warnings(experiment);
    parser_uninit(&loader.parser);
    return experiment;
}

struct experiment *experiment_from_yaml(const char *file, const char *text, json_object *flags,
                                        GError **error)
{
    return parse(ORIGIN_USER, file, text, flags, error);
}

struct experiment *experiment_from_origin(enum origin origin, const char *file, const char *text,
                                          GError **error)
{
    return parse(origin, file, text, NULL, error);
}

struct experiment *experiment_load_saved(const char *path, GError **error)
{
    g_autofree char *text = text_read_file(path, error);
    return text ? parse(ORIGIN_RESULT, path, text, NULL, error) : NULL;
}

struct experiment *experiment_load(const char *name, json_object *flags, GError **error)
{
    if (!name)
        return experiment_from_yaml("the command line", NULL, flags, error);
    if (import_choose(name, ""))
        return FAIL_NULL(error, STATUS_USAGE, "this is a topology file; write --topo %s", name);
    g_autofree char *path = data_paths_find("experiments", "experiment", name, error);
    g_autofree char *topology = path ? NULL : data_paths_find("topologies", "topology", name, NULL);
    if (topology)
        g_prefix_error(error, "for a topology, write --topo %s; ", name);
    g_autofree char *text = path ? text_read_file(path, error) : NULL;
    return text ? experiment_from_yaml(path, text, flags, error) : NULL;
}
