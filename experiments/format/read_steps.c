/* The list under "measure": what all steps have in common, and their order. */
#include "experiments/format/experiment_parser.h"

#include <string.h>

#define MAX_STEPS 100
#define MAX_COUNT 100000

const struct node *step_field(const struct step_fields *fields, const char *key)
{
    for (size_t i = 0; fields->keys[i]; i++) {
        if (!strcmp(fields->keys[i], key))
            return fields->values[i];
    }
    return NULL;
}

static bool takes(const struct step_fields *fields, const char *key)
{
    return g_strv_contains((const char *const *)fields->keys, key);
}

bool step_type_takes(const struct step_type *type, const char *key)
{
    g_auto(GStrv) keys = g_strsplit(type->keys ? type->keys : "", " ", -1);
    return g_strv_contains((const char *const *)keys, key);
}

/* The settings that the step does not heed, as bits. */
static uint64_t find_own_settings(const struct step_fields *fields, const struct step *step)
{
    G_STATIC_ASSERT(N_SETTINGS <= 64);
    const struct node *pairs = step_field(fields, "pairs");
    uint64_t bits = 0;
    for (int i = 0; i < N_SETTINGS; i++) {
        const char *key = setting_table[i].step_key;
        if ((key && step_field(fields, key)) ||
            (i == SET_DURATION && step->type->default_duration_ns) ||
            (i == SET_SAMPLE && pairs && !is_word(pairs, "all")) ||
            (i == SET_PARALLEL && step->together))
            bits |= UINT64_C(1) << i;
    }
    return bits;
}

static bool read_options(struct experiment_parser *parser, const struct step_fields *fields,
                         struct step *step)
{
    struct reader *reader = &parser->reader;
    const struct step_type *type = step->type;
    const struct node *name = step_field(fields, "name");
    uint32_t max_count = type->max_count ? type->max_count : MAX_COUNT;
    step->name = name ? name->text : NULL;
    step->count = MIN(step->count, max_count);
    if (type->default_duration_ns)
        step->duration_ns = type->default_duration_ns;
    if (!step->parallel || !takes(fields, "parallel"))
        step->parallel = MAX(type->default_parallel, 1);
    return (!name || need_name(reader, name, "name")) &&
           read_flag(reader, step_field(fields, "ipv6"), "ipv6", &step->ipv6) &&
           read_count(reader, step_field(fields, "count"), "count", 1, max_count, &step->count) &&
           read_time(reader, step_field(fields, "duration"), "duration", NS_PER_S, 3600 * NS_PER_S,
                     &step->duration_ns) &&
           (!takes(fields, "pairs") || read_pairs(parser, fields, step)) &&
           (!takes(fields, "between") || read_between(parser, fields, step)) &&
           (!type->read || type->read(parser, fields, step)) &&
           read_events(parser, step_field(fields, "events"), step);
}

static bool read_type(struct reader *reader, const struct node *word, struct step *step)
{
    g_autoptr(GPtrArray) names = g_ptr_array_new();
    for (const struct step_type *const *type = step_types; *type; type++)
        g_ptr_array_add(names, (void *)(*type)->name);
    g_ptr_array_add(names, NULL);
    int index = 0;
    bool ok = read_choice(reader, word, "measurement", (const char *const *)names->pdata, &index);
    step->type = step_types[index];
    return ok;
}

static bool read_step(struct experiment_parser *parser, const struct node *item, struct step *step)
{
    struct reader *reader = &parser->reader;
    bool has_options = item->kind == NODE_MAP;
    reader_subject(reader, "measure", NULL);
    if (has_options && item->items->len != 2)
        return BAD(reader, item,
                   "write a step like \"ping\" or \"ping: {count: 5}\"; are its options indented "
                   "under it?");
    if (!read_type(reader, has_options ? node_item(item, 0) : item, step))
        return false;
    reader_subject(reader, step->type->name, NULL);
    g_autofree char *words = g_strjoin(" ", "name", step->type->keys, NULL);
    g_auto(GStrv) keys = g_strsplit(words, " ", -1);
    g_autofree const struct node **values = g_new0(const struct node *, g_strv_length(keys));
    struct step_fields fields = {item, keys, values};
    if ((has_options && node_item(item, 1)->kind != NODE_EMPTY &&
         !read_fields(reader, node_item(item, 1), (const char *const *)keys, values)) ||
        !read_options(parser, &fields, step))
        return false;
    step->own_settings = find_own_settings(&fields, step);
    return true;
}

static bool check_place(struct reader *reader, const struct node *item, const struct cell *cell,
                        const struct step *step)
{
    const struct step_type *type = step->type;
    bool first = step == cell->steps;
    reader_subject(reader, "measure", NULL);
    if (type->starts_with_switches && !first)
        return BAD(reader, item, "%s must be the first step, since it starts with the switches",
                   type->name);
    if (type->counts && (first || (type->times_previous && step[-1].type->starts_with_switches)))
        return BAD(reader, item, "%s counts %s during the step before it, so it needs one",
                   type->name, type->counts);
    for (const struct step *earlier = cell->steps; earlier < step; earlier++) {
        bool same_columns =
            !earlier->name && !step->name &&
            ((earlier->has_stream && step->has_stream) || (earlier->n_events && step->n_events));
        if (same_columns || !strcmp(step_label(earlier), step_label(step)))
            return BAD(reader, item,
                       "this and an earlier step would share their columns; give this one a name "
                       "of its own, like {name: after}");
    }
    return true;
}

/* Pairs go one at a time once the network may have been changed, and where the next step takes a
 * mean over their time. */
static void keep_in_turn(struct cell *cell)
{
    bool changed = false;
    for (uint32_t s = 0; s < cell->n_steps; s++) {
        struct step *step = &cell->steps[s];
        bool timed = s + 1 < cell->n_steps && step[1].type->times_previous;
        if (changed || timed || step->together)
            step->parallel = 1;
        changed |= step->n_events || step->type->may_change_network;
    }
}

bool read_steps(struct experiment_parser *parser, const struct node *list,
                const struct step *defaults, struct cell *cell)
{
    if (list->kind == NODE_LIST && !need_list(&parser->reader, list, "steps", MAX_STEPS))
        return false;
    cell->steps = parser_allocate(parser, values_length(list), sizeof *cell->steps);
    for (cell->n_steps = 0; cell->n_steps < values_length(list); cell->n_steps++) {
        const struct node *item = values_item(list, cell->n_steps);
        struct step *step = &cell->steps[cell->n_steps];
        *step = *defaults;
        step->number = cell->n_steps + 1;
        step->line = item->line;
        if (!read_step(parser, item, step) || !check_place(&parser->reader, item, cell, step))
            return false;
    }
    keep_in_turn(cell);
    note_idle_events(parser, cell);
    return true;
}
