#include "experiments/format/check_cells.h"

#include "lib/base/array.h"
#include "lib/base/text.h"

#include <math.h>

bool some_cell_matches(const struct experiment *experiment, const char *column, const char *text)
{
    bool found = !g_strv_contains(cell_keys(), column);
    for (guint c = 0; !found && c < experiment->cells->len; c++)
        found = value_matches(json_get(experiment_cell(experiment, c)->keys, column), text);
    return found;
}

bool check_has_cells(const struct check *check, const struct experiment *experiment)
{
    for (size_t i = 0; check->kind == CHECK_RISING && i < json_length(check->items); i++) {
        if (!some_cell_matches(experiment, check->order_key,
                               json_object_get_string(json_at(check->items, i))))
            return false;
    }
    for (guint c = 0; c < experiment->cells->len; c++) {
        if (row_matches(experiment_cell(experiment, c)->keys, check->where, true))
            return true;
    }
    return false;
}

static bool is_listed(json_object *value, json_object *texts)
{
    bool found = false;
    JSON_FOR_EACH (text, texts)
        found |= value_matches(value, json_object_get_string(text));
    return found;
}

static bool covers(const struct check *check, const struct cell *cell)
{
    return row_matches(cell->keys, check->where, true) &&
           (check->kind != CHECK_RISING ||
            is_listed(json_get(cell->keys, check->order_key), check->items));
}

static bool step_fills(const struct step *step, int table, const char *column)
{
    const struct table_spec *spec = tables_at(table);
    return step_writes(step, table) && (!column || !spec->fills || spec->fills(step, column));
}

static bool summary_has(const struct cell *cell, const char *column)
{
    static const char *const always[] = {"cell", "pairs", "failed", "repeats", NULL};
    bool found = g_strv_contains(always, column) || json_get(cell->keys, column);
    g_autoptr(GPtrArray) measures = cell_measures(cell);
    ARRAY_FOR_EACH (struct measure, measure, measures) {
        g_autofree char *interval = g_strconcat(measure->column, INTERVAL_SUFFIX, NULL);
        if (!strcmp(column, measure->column) || (cell->repeats > 1 && !strcmp(column, interval)))
            found |= measure->step
                         ? step_fills(measure->step, measure->table, measure->value->column)
                         : cell_needs_testbed(cell);
    }
    return found;
}

/* Whether the cell gets a value in the column of the check's table; or any row, if that is null. */
static bool is_filled(const struct check *check, const struct cell *cell, const char *column)
{
    if (check->table == TABLE_SUMMARY)
        return summary_has(cell, column);
    if (check->table == TABLE_READY)
        return cell_needs_testbed(cell);
    json_object *names = json_get(check->where, "step");
    bool found = false;
    for (const struct step *step = cell->steps; step < cell->steps + cell->n_steps; step++) {
        g_autoptr(json_object) name = json_object_new_string(step_label(step));
        found |= (!names || is_listed(name, names)) && step_fills(step, check->table, column);
    }
    return found;
}

/* What the cell does not give the check, or null. */
static const char *find_missing(const struct check *check, const struct cell *cell, bool with_modes)
{
    if (check->kind == CHECK_TREE)
        return !with_modes || (modes[cell->mode].has_tree && cell_needs_testbed(cell)) ? NULL
                                                                                       : "a tree";
    if (!is_filled(check, cell, check->value))
        return check->value ? check->value : "ping.csv";
    bool about_column = check->about && isnan(text_number(check->about));
    return about_column && !is_filled(check, cell, check->about) ? check->about : NULL;
}

char *check_why_unfilled(const struct check *check, const struct experiment *experiment,
                         bool with_modes)
{
    if (!check_has_cells(check, experiment))
        return g_strdup("no cell has all that \"where\" asks for");
    if (check->kind > CHECK_TREE && check->items && !json_length(check->items))
        return g_strdup("the list of pairs is empty, so nothing is checked");
    for (guint c = 0; c < experiment->cells->len; c++) {
        const struct cell *cell = experiment_cell(experiment, c);
        const char *missing = covers(check, cell) ? find_missing(check, cell, with_modes) : NULL;
        if (!missing)
            continue;
        if (check->kind == CHECK_TREE)
            return g_strdup_printf("cell %u, in mode %s, builds no tree", cell->number,
                                   modes[cell->mode].name);
        return g_strdup_printf("no step %sfills %s in cell %u, so this check cannot pass; add a "
                               "step that does, or leave such cells out with \"where\"",
                               json_get(check->where, "step") ? "of that name " : "", missing,
                               cell->number);
    }
    return NULL;
}
