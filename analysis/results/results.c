#include "analysis/results/results.h"

#include "analysis/results/csv.h"
#include "analysis/results/summary.h"
#include "experiments/format/load.h"
#include "experiments/format/shard.h"
#include "lib/base/array.h"

#include <unistd.h>

static void cell_result_destroy(void *data)
{
    struct cell_result *result = data;
    json_object_put(result->keys);
    for (int table = 0; table < tables_count(); table++)
        json_object_put(result->rows[table]);
    g_ptr_array_unref(result->measures);
    g_free(result->in_tree);
    g_free(result);
}

json_object *results_read_record(const struct folder *folder, GError **error)
{
    g_autofree char *text = folder_read(folder, RESULTS_RECORD, error);
    if (!text) {
        g_prefix_error(error, "this is no result folder: ");
        return NULL;
    }
    g_autoptr(json_object) record = json_tokener_parse(*text ? text : "{}");
    if (!json_object_is_type(record, json_type_object))
        return FAIL_NULL(error, STATUS_USAGE,
                         "%s/" RESULTS_RECORD ": damaged; it is not a JSON object", folder->path);
    if (json_get_number(record, "format") > RESULTS_FORMAT)
        return FAIL_NULL(error, STATUS_USAGE, "%s: these results need a newer spanlab",
                         folder->path);
    return g_steal_pointer(&record);
}

bool record_check_merged(json_object *record, const struct folder *folder, GError **error)
{
    g_autofree char *quoted = g_shell_quote(folder->path);
    return g_strcmp0(json_get_text(record, "state"), RESULTS_SUBMITTED) != 0 ||
           FAIL(error, STATUS_USAGE,
                "%s has been handed to Slurm, and its merge job has not run yet. To join the "
                "shards so far: spanlab merge %s",
                folder->path, quoted);
}

uint32_t record_submitted_shards(json_object *record)
{
    double count = json_get_number(json_get(record, "slurm"), "shards");
    return count >= 1 && count <= SHARD_MAX_COUNT ? (uint32_t)count : 0;
}

uint32_t *record_count_done(json_object *record, const struct experiment *experiment)
{
    uint32_t *counts = g_new0(uint32_t, experiment->cells->len);
    json_object *networks = json_get(record, "networks");
    JSON_FOR_EACH (network, networks) {
        double number = json_get_number(network, "cell");
        if (number >= 1 && number <= experiment->cells->len)
            counts[(guint)number - 1] += network_is_done(network);
    }
    return counts;
}

/* The result of the cell that a row or a network's record names, or null. */
static struct cell_result *owner_of(const struct results *results, json_object *row)
{
    double number = json_get_number(row, "cell");
    return number >= 1 && number <= results->cells->len ? results->cells->pdata[(guint)number - 1]
                                                        : NULL;
}

static void read_trees(const struct results *results)
{
    json_object *networks = json_get(results->record, "networks");
    JSON_FOR_EACH (network, networks) {
        struct cell_result *result = owner_of(results, network);
        json_object *tree = json_get(network, "tree");
        if (!result || !tree)
            continue;
        uint32_t n_links = result->cell->topology->n_links;
        g_free(result->in_tree);
        result->in_tree = g_new0(bool, n_links + 1);
        JSON_FOR_EACH (item, tree) {
            double link = json_get_number(item, "link");
            if (link >= 1 && link <= n_links)
                result->in_tree[(uint32_t)link - 1] = true;
        }
    }
}

static bool read_rows(const struct results *results, const struct folder *folder, GError **error)
{
    for (int table = TABLE_SUMMARY + 1; table < tables_count(); table++) {
        if (faccessat(folder->fd, tables_file(table), F_OK, 0))
            continue;
        g_autoptr(json_object) rows = csv_read(folder, tables_file(table), error);
        if (!rows)
            return false;
        for (size_t i = 0; i < json_length(rows); i++) {
            struct cell_result *result = owner_of(results, json_at(rows, i));
            if (!result)
                return FAIL(error, STATUS_USAGE, "%s/%s:%zu: the experiment has no such cell",
                            folder->path, tables_file(table), i + 2);
            json_append(result->rows[table], json_object_get(json_at(rows, i)));
        }
    }
    return true;
}

struct results *results_load(const struct folder *folder, GError **error)
{
    struct results *results = g_new0(struct results, 1);
    g_autofree char *path = g_build_filename(folder->path, RESULTS_EXPERIMENT, NULL);
    g_autofree char *absolute = g_canonicalize_filename(folder->path, NULL);
    g_autofree char *base = g_path_get_basename(absolute);
    results->name = g_utf8_make_valid(base, -1);
    results->cells = g_ptr_array_new_with_free_func(cell_result_destroy);
    results->record = results_read_record(folder, error);
    results->experiment = results->record ? experiment_load_saved(path, error) : NULL;
    for (guint i = 0; results->experiment && i < results->experiment->cells->len; i++) {
        struct cell_result *result = g_new0(struct cell_result, 1);
        result->cell = experiment_cell(results->experiment, i);
        result->measures = cell_measures(result->cell);
        result->keys = json_object_new_object();
        json_merge(result->keys, result->cell->keys);
        for (int table = 0; table < tables_count(); table++)
            result->rows[table] = json_object_new_array();
        g_ptr_array_add(results->cells, result);
    }
    if (!results->experiment || !read_rows(results, folder, error)) {
        results_destroy(results);
        return NULL;
    }
    read_trees(results);
    struct shard shard = shard_of(results->record);
    for (guint number = results->cells->len; number; number--) {
        if (!shard_has(shard, number))
            g_ptr_array_remove_index(results->cells, number - 1);
    }
    ARRAY_FOR_EACH (struct cell_result, result, results->cells)
        json_append(result->rows[TABLE_SUMMARY], summary_row(result));
    return results;
}

void results_destroy(struct results *results)
{
    if (!results)
        return;
    g_ptr_array_unref(results->cells);
    experiment_destroy(results->experiment);
    json_object_put(results->record);
    g_free(results->name);
    g_free(results);
}

json_object *cell_result_rows(const struct cell_result *result, int table, const struct step *step)
{
    json_object *rows = json_object_new_array();
    JSON_FOR_EACH (row, result->rows[table]) {
        if (!step || !g_strcmp0(json_get_text(row, "step"), step_label(step)))
            json_append(rows, json_object_get(row));
    }
    return rows;
}
