#include "experiments/format/check_cells.h"
#include "experiments/format/effects.h"
#include "lib/base/text.h"

#include <math.h>

#define MAX_CHECKS 1000

enum {
    VALUE,
    TREE,
    REACHABLE,
    UNREACHABLE,
    SAY,
    WHERE,
    OF,
    AT_LEAST,
    AT_MOST,
    ABOUT,
    WITHIN,
    EQUALS,
    RISING,
    FACTOR,
    N_KEYS
};
static const char *const keys[] = {"value",  "tree",   "reachable", "unreachable", "say",
                                   "where",  "of",     "at_least",  "at_most",     "about",
                                   "within", "equals", "rising",    "factor",      NULL};

static bool read_column(struct experiment_parser *parser, const struct node *node, int table,
                        const char **column)
{
    g_autoptr(GPtrArray) columns = experiment_columns(parser->experiment, table);
    for (const char *const *key = cell_keys(); parser->skip_unmatched && *key; key++)
        g_ptr_array_add(columns, g_strdup(*key));
    g_ptr_array_add(columns, NULL);
    int index = 0;
    if (!read_choice(&parser->reader, node, "column", (const char *const *)columns->pdata, &index))
        return false;
    *column = g_ptr_array_steal_index(columns, index);
    g_ptr_array_add(parser->experiment->memory, (void *)*column);
    return true;
}

/* Reads a column and one or more values for it. A setting must be one that some cell has. */
static bool read_condition(struct experiment_parser *parser, const struct node *key,
                           const struct node *values, int table, const char **column,
                           json_object *list)
{
    if (!read_column(parser, key, table, column))
        return false;
    for (guint i = 0; i < values_length(values); i++) {
        const struct node *value = values_item(values, i);
        if (!need_text(&parser->reader, value, *column))
            return false;
        g_autofree char *quoted = text_quote(value->text);
        if (!parser->skip_unmatched && !some_cell_matches(parser->experiment, *column, value->text))
            return BAD(&parser->reader, value, "no cell has %s %s%s", *column, quoted,
                       column_is_text(*column) ? ""
                                               : "; give a plain number, in the column's unit");
        json_append(list, json_object_new_string(value->text));
    }
    return true;
}

static bool read_where(struct experiment_parser *parser, const struct node *map, const char *part,
                       struct check *check)
{
    check->where = parser_keep(parser, json_object_new_object());
    if (map && map->kind != NODE_MAP)
        return BAD(&parser->reader, map, "write where like {mode: tree}");
    for (guint i = 0; map && i < map->items->len; i += 2) {
        const char *column;
        g_autoptr(json_object) list = json_object_new_array();
        if (!read_condition(parser, node_item(map, i), node_item(map, i + 1), check->table, &column,
                            list))
            return false;
        json_set(check->where, column, g_steal_pointer(&list));
    }
    if (part)
        json_append(json_set(check->where, "part", json_object_new_array()),
                    json_object_new_string(part));
    return true;
}

/* "2", "10%" or "1 + 10%". */
static bool read_tolerance(struct reader *reader, const struct node *node, struct check *check)
{
    if (!need_text(reader, node, "within"))
        return false;
    g_auto(GStrv) terms = g_strsplit(node->text, "+", 2);
    for (char **term = terms; *term; term++) {
        bool share = g_str_has_suffix(g_strstrip(*term), "%");
        double number = text_number(share ? g_strstrip(g_strdelimit(*term, "%", ' ')) : *term);
        if (!(number >= 0))
            return BAD(reader, node, "write within like 2, 10%% or 1 + 10%%");
        *(share ? &check->within_share : &check->within) += share ? number / 100 : number;
    }
    return true;
}

static bool read_bounds(struct experiment_parser *parser, const struct node *item,
                        const struct node **values, struct check *check)
{
    struct reader *reader = &parser->reader;
    if (!values[AT_LEAST] && !values[AT_MOST] && !values[ABOUT] && !values[EQUALS])
        return BAD(reader, item, "a value needs at_least, at_most, about, equals or rising");
    if (!values[ABOUT] != !values[WITHIN] || values[FACTOR])
        return BAD(reader, item, "about goes with within, and factor with rising");
    if ((values[EQUALS] && !need_text(reader, values[EQUALS], "equals")) ||
        (values[ABOUT] && (!need_text(reader, values[ABOUT], "about") ||
                           !read_tolerance(reader, values[WITHIN], check))))
        return false;
    check->equals = values[EQUALS] ? values[EQUALS]->text : NULL;
    check->about = values[ABOUT] ? values[ABOUT]->text : NULL;
    return read_number(reader, values[AT_LEAST], "at_least", &check->at_least) &&
           read_number(reader, values[AT_MOST], "at_most", &check->at_most) &&
           (!check->about || !isnan(text_number(check->about)) ||
            read_column(parser, values[ABOUT], check->table, &check->about));
}

static bool read_rising(struct experiment_parser *parser, const struct node **values,
                        struct check *check)
{
    struct reader *reader = &parser->reader;
    const struct node *map = values[RISING];
    for (int key = OF; key < RISING; key++) {
        if (values[key])
            return BAD(reader, values[key], "%s does not go with rising", keys[key]);
    }
    if (map->kind != NODE_MAP || map->items->len != 2 || list_length(node_item(map, 1)) < 2)
        return BAD(reader, map, "write rising like {weight: [delay, ratio, bandwidth]}");
    check->kind = CHECK_RISING;
    check->items = parser_keep(parser, json_object_new_array());
    return read_condition(parser, node_item(map, 0), node_item(map, 1), TABLE_SUMMARY,
                          &check->order_key, check->items) &&
           (g_strv_contains(cell_keys(), check->order_key) ||
            BAD(reader, map, "%s is not a setting of the cells", check->order_key)) &&
           read_number(reader, values[FACTOR], "factor", &check->factor);
}

/* The names must exist in the topology of every cell that the check covers. */
static bool read_name_pairs(struct experiment_parser *parser, const struct node *list,
                            struct check *check)
{
    struct reader *reader = &parser->reader;
    if (check->kind == CHECK_REACHABLE && is_word(list, "all"))
        return true;
    if (list->kind != NODE_LIST)
        return BAD(reader, list, "write a list of pairs, like [[%s]]",
                   check->kind == CHECK_TREE ? "s1, s2" : "h1, h2");
    bool single = list_length(list) && !node_item(list, 0)->items;
    check->items = parser_keep(parser, single ? json_object_new_array() : node_to_json(list));
    if (single)
        json_append(check->items, node_to_json(list));
    for (guint c = 0; c < parser->experiment->cells->len; c++) {
        const struct cell *cell = experiment_cell(parser->experiment, c);
        parser->topology = cell->topology;
        for (guint i = 0;
             row_matches(cell->keys, check->where, true) && i < json_length(check->items); i++) {
            const struct node *item = single ? list : node_item(list, i);
            struct pair pair;
            bool ok = check->kind != CHECK_TREE
                          ? read_host_pair(parser, item, "a pair", &pair)
                          : need_pair(reader, item, "a link", "[s1, s2]") &&
                                read_switch_name(parser, node_item(item, 0), &pair.src) &&
                                read_switch_name(parser, node_item(item, 1), &pair.dst);
            if (!ok)
                return false;
        }
    }
    return true;
}

static bool read_table(struct experiment_parser *parser, const struct node *node,
                       struct check *check)
{
    const char *names[MAX_TABLES + 1] = {0};
    for (int i = 0; i < tables_count(); i++)
        names[i] = tables_at(i)->name;
    check->table = TABLE_SUMMARY;
    if (!read_choice(&parser->reader, node, "table", names, &check->table))
        return false;
    return !node || experiment_uses(parser->experiment, check->table) ||
           BAD(&parser->reader, node, "no step writes %s", tables_file(check->table));
}

static bool read_check(struct experiment_parser *parser, const struct node *item, const char *part,
                       struct check *check)
{
    struct reader *reader = &parser->reader;
    const struct node *values[N_KEYS];
    if (!read_fields(reader, item, keys, values) ||
        (values[SAY] && !need_name(reader, values[SAY], "say")))
        return false;
    check->say = values[SAY] ? values[SAY]->text : NULL;
    if (!!values[VALUE] + !!values[TREE] + !!values[REACHABLE] + !!values[UNREACHABLE] != 1)
        return BAD(reader, item, "it needs one of value, tree, reachable and unreachable");
    if (values[VALUE])
        return read_table(parser, values[OF], check) &&
               read_where(parser, values[WHERE], part, check) &&
               read_column(parser, values[VALUE], check->table, &check->value) &&
               (values[RISING] ? read_rising(parser, values, check)
                               : read_bounds(parser, item, values, check));

    for (int key = OF; key < N_KEYS; key++) {
        if (values[key])
            return BAD(reader, values[key], "%s goes only with value", keys[key]);
    }
    int subject = values[TREE] ? TREE : values[REACHABLE] ? REACHABLE : UNREACHABLE;
    check->kind = CHECK_TREE + (subject - TREE);
    check->table = subject == TREE ? TABLE_SUMMARY : TABLE_PING;
    if (subject != TREE && !experiment_uses(parser->experiment, TABLE_PING))
        return BAD(reader, item, "%s needs a ping step", keys[subject]);
    return read_where(parser, values[WHERE], part, check) &&
           read_name_pairs(parser, values[subject], check);
}

bool read_checks(struct experiment_parser *parser, const struct node *list, const char *part)
{
    reader_subject(&parser->reader, "expect", NULL);
    if (!need_list(&parser->reader, list, "expectations", MAX_CHECKS))
        return false;
    for (guint i = 0; i < list_length(list); i++) {
        struct check check = {.at_least = NAN, .at_most = NAN, .factor = NAN};
        if (!read_check(parser, node_item(list, i), part, &check))
            return false;
        if (parser->skip_unmatched && !check_has_cells(&check, parser->experiment)) {
            parser->experiment->n_skipped_checks++;
            continue;
        }
        g_autofree char *cause = check_why_unfilled(
            &check, parser->experiment, !parser->skip_unmatched && parser->origin == ORIGIN_USER);
        if (cause && !BAD_IF_NEW(parser, node_item(list, i), "%s", cause))
            return false;
        g_array_append_val(parser->experiment->checks, check);
    }
    return true;
}
