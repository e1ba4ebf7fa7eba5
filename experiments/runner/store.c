#include "experiments/runner/store.h"

#include "analysis/results/csv.h"
#include "experiments/format/load.h"
#include "lib/base/array.h"
#include "lib/base/process.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

char *store_timestamp(void)
{
    g_autoptr(GDateTime) now = g_date_time_new_now_utc();
    return g_date_time_format(now, "%Y-%m-%dT%H:%M:%SZ");
}

/* A run holds the lock until its last process ends, which may be a moment after it is killed. */
static bool lock(const struct store *store, GError **error)
{
    int64_t deadline_ns = clock_now_ns() + 2 * NS_PER_S;
    while (flock(store->folder.fd, LOCK_EX | LOCK_NB) && errno == EWOULDBLOCK) {
        if (!pause_before(deadline_ns))
            return FAIL(error, STATUS_USAGE, "%s: a run is still writing there",
                        store->folder.path);
    }
    return true;
}

bool store_create(struct store *store, const struct experiment *experiment, const char *out,
                  GError **error)
{
    bool taken;
    store->record = json_object_new_object();
    if (store->shard.count)
        shard_describe(store->shard, store->record);
    return (out ? folder_claim(&store->folder, out, RESULTS_RECORD, &taken, error)
                : folder_claim_dated(&store->folder, experiment->name, RESULTS_RECORD, error)) &&
           lock(store, error) && (!store->shard.count || store_save_record(store, error)) &&
           folder_write_json(&store->folder, RESULTS_EXPERIMENT, experiment->saved, error);
}

struct experiment *store_reopen(struct store *store, const char *path, GError **error)
{
    if (!folder_open(&store->folder, path, error) || !lock(store, error))
        return NULL;
    store->record = results_read_record(&store->folder, error);
    store->shard = shard_of(store->record);
    g_autofree char *file = g_build_filename(path, RESULTS_EXPERIMENT, NULL);
    struct experiment *experiment = store->record ? experiment_load_saved(file, error) : NULL;
    json_object *inputs = json_get(store->record, "inputs");
    g_autofree char *text =
        experiment && inputs ? folder_read(&store->folder, RESULTS_EXPERIMENT, NULL) : NULL;
    g_autoptr(json_object) now = text ? json_tokener_parse(text) : NULL;
    if (text && !json_object_equal(now, inputs)) {
        error_set(error, STATUS_USAGE,
                  "%s has been changed since the run began; run it anew, as an experiment file",
                  file);
        g_clear_pointer(&experiment, experiment_destroy);
    }
    return experiment;
}

void *store_key_of(json_object *row)
{
    return STORE_KEY(json_object_get_int(json_get(row, "cell")),
                     json_object_get_int(json_get(row, "repeat")));
}

GHashTable *store_done(const struct store *store)
{
    GHashTable *done = g_hash_table_new(NULL, NULL);
    json_object *networks = json_get(store->record, "networks");
    JSON_FOR_EACH (network, networks) {
        if (network_is_done(network))
            g_hash_table_add(done, store_key_of(network));
    }
    return done;
}

struct keyed_row {
    guint key;
    json_object *row;
};

static int compare_keys(const void *a, const void *b)
{
    return COMPARE(((const struct keyed_row *)a)->key, ((const struct keyed_row *)b)->key);
}

json_object *store_select(json_object *rows, GHashTable *keys)
{
    g_autoptr(GArray) chosen = g_array_new(FALSE, FALSE, sizeof(struct keyed_row));
    JSON_FOR_EACH (row, rows) {
        void *key = store_key_of(row);
        if (g_hash_table_contains(keys, key))
            g_array_append_vals(chosen, &(struct keyed_row){GPOINTER_TO_UINT(key), row}, 1);
    }
    g_array_sort(chosen, compare_keys); /* It is stable. */
    json_object *kept = json_object_new_array();
    for (guint i = 0; i < chosen->len; i++)
        json_append(kept, json_object_get(g_array_index(chosen, struct keyed_row, i).row));
    return kept;
}

static bool open_table(struct store *store, int table, GHashTable *done, GError **error)
{
    const char *file = tables_file(table);
    g_autoptr(json_object) old =
        g_hash_table_size(done) ? csv_read(&store->folder, file, error) : json_object_new_array();
    g_autoptr(json_object) kept = store_select(old, done);
    if (!old || !csv_write(&store->folder, file, store->columns[table], kept, error))
        return false;
    int fd = openat(store->folder.fd, file, O_WRONLY | O_APPEND | O_CLOEXEC);
    store->fds[table] = MAX(fd, 0);
    return fd >= 0 || folder_blame(&store->folder, file, error);
}

void store_note_inputs(const struct store *store, const struct experiment *experiment)
{
    json_set_uint(store->record, "format", RESULTS_FORMAT);
    if (!json_get(store->record, "inputs"))
        json_set(store->record, "inputs", json_object_get(experiment->saved));
}

static void close_files(struct store *store)
{
    for (int table = 0; table < tables_count(); table++) {
        if (store->fds[table])
            close(store->fds[table]);
        store->fds[table] = 0;
        g_clear_pointer(&store->columns[table], g_ptr_array_unref);
    }
    folder_uninit(&store->raw);
}

bool store_begin(struct store *store, const struct experiment *experiment, GError **error)
{
    g_autoptr(GHashTable) done = store_done(store);
    close_files(store);
    store_note_inputs(store, experiment);
    json_set(store->record, "networks", store_select(json_get(store->record, "networks"), done));
    for (int table = TABLE_SUMMARY + 1; table < tables_count(); table++) {
        store->columns[table] =
            experiment_uses(experiment, table) ? experiment_columns(experiment, table) : NULL;
        if (store->columns[table] && !open_table(store, table, done, error))
            return false;
    }
    return folder_enter(&store->raw, &store->folder, STORE_RAW_FOLDER, error);
}

void store_uninit(struct store *store)
{
    close_files(store);
    folder_uninit(&store->folder);
    json_object_put(store->record);
}

bool store_add_row(const struct store *store, int table, json_object *row, GError **error)
{
    row_explain(row);
    return csv_append(store->fds[table], store->columns[table], row) ||
           folder_blame(&store->folder, tables_file(table), error);
}

bool store_save_record(const struct store *store, GError **error)
{
    for (int table = 0; table < tables_count(); table++) {
        if (store->fds[table] && fdatasync(store->fds[table]) && errno != EINVAL)
            return folder_blame(&store->folder, tables_file(table), error);
    }
    return folder_write_json(&store->folder, RESULTS_RECORD, store->record, error);
}
