#include "experiments/format/experiment.h"

#include "lib/base/array.h"
#include "lib/base/document.h"

struct experiment *experiment_create(const char *file)
{
    struct experiment *experiment = g_new(struct experiment, 1);
    *experiment = (struct experiment){
        .file = g_strdup(file),
        .cells = g_array_new(FALSE, FALSE, sizeof(struct cell)),
        .checks = g_array_new(FALSE, FALSE, sizeof(struct check)),
        .saved = json_object_new_object(),
        .memory = g_ptr_array_new_with_free_func(g_free),
        .topologies = g_ptr_array_new_with_free_func((GDestroyNotify)topology_destroy),
        .values = g_ptr_array_new_with_free_func((GDestroyNotify)json_release),
        .documents = g_ptr_array_new_with_free_func((GDestroyNotify)document_destroy),
    };
    return experiment;
}

void experiment_destroy(struct experiment *experiment)
{
    if (!experiment)
        return;
    g_free(experiment->file);
    g_free(experiment->name);
    g_array_unref(experiment->cells);
    g_array_unref(experiment->checks);
    json_object_put(experiment->saved);
    g_ptr_array_unref(experiment->memory);
    g_ptr_array_unref(experiment->topologies);
    g_ptr_array_unref(experiment->values);
    g_ptr_array_unref(experiment->documents);
    g_free(experiment);
}

static bool some_cell_has(const struct experiment *experiment, const char *key)
{
    bool found = false;
    for (guint i = 0; !found && i < experiment->cells->len; i++)
        found = json_get(experiment_cell(experiment, i)->keys, key) != NULL;
    return found;
}

static void add_summary_columns(GPtrArray *columns, const struct cell *cell, bool intervals)
{
    g_autoptr(GPtrArray) measures = cell_measures(cell);
    ARRAY_FOR_EACH (struct measure, measure, measures) {
        g_autofree char *name =
            g_strconcat(measure->column, intervals ? INTERVAL_SUFFIX : "", NULL);
        if (!intervals || (measure->value->axis && cell->repeats > 1))
            columns_add(columns, name);
    }
}

GPtrArray *experiment_columns(const struct experiment *experiment, int table)
{
    g_autofree char *fixed = g_strconcat(
        "topology mode weight ", table == TABLE_SUMMARY ? "" : "repeat ", tables_at(table)->columns,
        table == TABLE_SUMMARY ? " cell" : " cell step", NULL);
    GPtrArray *columns = columns_split(fixed);
    for (const char *const *key = cell_keys() + N_FIXED_CELL_KEYS; *key; key++) {
        if (some_cell_has(experiment, *key))
            columns_add(columns, *key);
    }
    for (guint i = 0; table == TABLE_SUMMARY && i < experiment->cells->len; i++)
        add_summary_columns(columns, experiment_cell(experiment, i), false);
    for (guint i = 0; table == TABLE_SUMMARY && i < experiment->cells->len; i++)
        add_summary_columns(columns, experiment_cell(experiment, i), true);
    columns_add_last(columns, tables_at(table));
    return columns;
}

bool experiment_uses(const struct experiment *experiment, int table)
{
    bool used = tables_at(table)->always;
    for (guint i = 0; !used && i < experiment->cells->len; i++) {
        const struct cell *cell = experiment_cell(experiment, i);
        used = table == TABLE_READY && cell_needs_testbed(cell);
        for (uint32_t s = 0; s < cell->n_steps; s++)
            used |= step_writes(&cell->steps[s], table);
    }
    return used;
}

bool cell_needs_testbed(const struct cell *cell)
{
    for (uint32_t s = 0; s < cell->n_steps; s++) {
        if (!cell->steps[s].type->offline)
            return true;
    }
    return !cell->n_steps;
}

bool cell_has_timed_link(const struct cell *cell)
{
    const struct topology *topology = cell->topology;
    bool found = false;
    for (uint32_t i = 0; i < topology->n_links; i++)
        found |= link_model_takes_time(&topology->links[i].model);
    for (uint32_t i = 0; i < topology->n_hosts; i++)
        found |= link_model_takes_time(&topology->hosts[i].model);
    for (const struct step *step = cell->steps; step < cell->steps + cell->n_steps; step++) {
        for (uint32_t i = 0; i < step->n_events; i++)
            found |= step->events[i].kind == EVENT_LINK_CHANGE &&
                     link_model_takes_time(&step->events[i].change);
    }
    return found;
}

uint32_t cell_repeat_seed(const struct cell *cell, uint32_t repeat)
{
    g_autoptr(GRand) random = g_rand_new_with_seed_array((guint32[]){cell->seed, repeat, 0, 0}, 4);
    return repeat == 1 ? cell->seed : g_rand_int(random);
}

bool step_writes(const struct step *step, int table)
{
    const struct table_spec *spec = tables_at(table);
    bool listed = spec == &step->type->table;
    for (size_t i = 0; i < G_N_ELEMENTS(step->type->more_tables); i++)
        listed |= spec == step->type->more_tables[i];
    return listed && (!spec->applies || spec->applies(step));
}

const char *step_label(const struct step *step)
{
    return step->name ? step->name : step->type->name;
}

char *step_value_name(const struct step *step, const char *value)
{
    return step && step->name ? g_strjoin("_", step->name, value, NULL) : g_strdup(value);
}

static void measure_destroy(void *data)
{
    struct measure *measure = data;
    g_free(measure->column);
    g_free(measure->model);
    g_free(measure);
}

static void add_measures(GPtrArray *measures, const struct step *step, int table)
{
    for (int i = 0; i < MAX_SUMMARY_VALUES; i++) {
        const struct summary_value *value = &tables_at(table)->values[i];
        if (!value->name || (value->only_together && !(step && step->together)))
            continue;
        struct measure measure = {step_value_name(step, value->name),
                                  value->model ? step_value_name(step, value->model) : NULL, step,
                                  table, value};
        g_ptr_array_add(measures, g_memdup2(&measure, sizeof measure));
    }
}

GPtrArray *cell_measures(const struct cell *cell)
{
    GPtrArray *measures = g_ptr_array_new_with_free_func(measure_destroy);
    add_measures(measures, NULL, TABLE_READY);
    for (const struct step *step = cell->steps; step < cell->steps + cell->n_steps; step++) {
        for (int table = 0; table < tables_count(); table++) {
            if (step_writes(step, table))
                add_measures(measures, step, table);
        }
    }
    return measures;
}
