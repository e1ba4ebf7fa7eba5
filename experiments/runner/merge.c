/* Everything is read and checked before anything is written, and run.json is written last. */
#include "experiments/runner/merge.h"

#include "analysis/results/csv.h"
#include "analysis/results/labels.h"
#include "analysis/results/provenance.h"
#include "experiments/format/load.h"
#include "experiments/testbed/capture.h"

#include <errno.h>
#include <stdio.h>
#include <sys/stat.h>

struct merge {
    struct experiment *experiment;
    char *first;           /* The folder that it is from. */
    GHashTable *seen;      /* The folders so far, by device and inode. */
    GHashTable *origins;   /* From the STORE_KEY() of a network to its folder's path. */
    json_object *machines; /* "merged" in run.json. */
    json_object *networks; /* Likewise. */
    json_object *rows[MAX_TABLES];
};

/* A folder while it is being read. */
struct source {
    struct folder folder;
    json_object *record;
    json_object *rows[MAX_TABLES];
    const char *parent; /* The submitted sweep that it is a shard of, or null. */
};

static void source_uninit(struct source *source)
{
    folder_uninit(&source->folder);
    json_object_put(source->record);
    for (int table = 0; table < tables_count(); table++)
        json_object_put(source->rows[table]);
}

static const char *unequal_key(json_object *a, json_object *b)
{
    json_object_object_foreach(a, key, value)
    {
        if (!json_object_equal(value, json_get(b, key)))
            return key;
    }
    return NULL;
}

/* A setting in which two saved experiments differ, or null. */
static const char *find_difference(json_object *a, json_object *b)
{
    json_object *ours = json_get(a, "parts"), *theirs = json_get(b, "parts");
    const char *key = NULL;
    for (size_t i = 0; !key && i < MIN(json_length(ours), json_length(theirs)); i++)
        key = find_difference(json_at(ours, i), json_at(theirs, i));
    key = key ? key : unequal_key(a, b);
    return key ? key : unequal_key(b, a);
}

/* Compares the experiment in run.json, since the file beside it may have been edited. */
static bool check_experiment(struct merge *merge, const struct source *source, GError **error)
{
    json_object *inputs = json_get(source->record, "inputs");
    if (merge->experiment && json_object_equal(inputs, merge->experiment->saved))
        return true;
    g_autofree char *file = g_strconcat(source->folder.path, "/" RESULTS_RECORD ": inputs", NULL);
    struct experiment *own =
        experiment_from_origin(ORIGIN_RESULT, file, json_pretty(inputs), error);
    if (!own)
        return false;
    if (!merge->experiment) {
        merge->experiment = own;
        merge->first = g_strdup(source->folder.path);
        return true;
    }
    const char *key = find_difference(own->saved, merge->experiment->saved);
    bool same = !key || FAIL(error, STATUS_USAGE,
                             "%s and %s are of different experiments: they differ in \"%s\"",
                             merge->first, source->folder.path, key);
    experiment_destroy(own);
    return same;
}

/* Reads the tables, and makes sure that they have what the record says is done. */
static bool read_rows(const struct experiment *experiment, struct source *source, GError **error)
{
    g_autoptr(GHashTable) with_rows = g_hash_table_new(NULL, NULL);
    for (int table = TABLE_SUMMARY + 1; table < tables_count(); table++) {
        if (!experiment_uses(experiment, table))
            continue;
        json_object *rows = source->rows[table] =
            csv_read(&source->folder, tables_file(table), error);
        if (!rows)
            return false;
        JSON_FOR_EACH (row, rows)
            g_hash_table_add(with_rows, store_key_of(row));
    }
    json_object *networks = json_get(source->record, "networks");
    JSON_FOR_EACH (network, networks) {
        double cell = json_get_number(network, "cell"), repeat = json_get_number(network, "repeat");
        bool known = cell >= 1 && cell <= experiment->cells->len && repeat >= 1 &&
                     repeat <= experiment_cell(experiment, (guint)cell - 1)->repeats;
        if (network_is_done(network) &&
            !(known && g_hash_table_remove(with_rows, store_key_of(network))))
            return FAIL(error, STATUS_USAGE,
                        "%s: damaged; " RESULTS_RECORD " calls repeat %g of cell %g done, but %s",
                        source->folder.path, repeat, cell,
                        known ? "its rows are not there" : "the experiment has no such");
    }
    return true;
}

static void copy_fields(json_object *to, json_object *from, const char *const *names)
{
    for (; *names; names++) {
        if (json_get(from, *names))
            json_set(to, *names, json_object_get(json_get(from, *names)));
    }
}

/* Returns the machine's number. One that was merged before keeps its original folder. */
static size_t add_machine(struct merge *merge, const struct source *source, json_object *machine)
{
    json_object *entry = json_append(merge->machines, json_object_new_object());
    json_set_text(entry, "folder", source->folder.path);
    copy_fields(entry, source->record, (const char *[]){"shard", NULL});
    if (!json_get(machine, "folder"))
        copy_fields(entry, source->record, (const char *[]){"ended", NULL});
    copy_fields(
        entry, machine,
        (const char *[]){"folder", "shard", "host", "started", "ended", "load", "jobs", NULL});
    copy_fields(entry, machine, provenance_conditions);
    return json_length(merge->machines);
}

static void take_networks(struct merge *merge, const struct source *source)
{
    g_autoptr(GHashTable) taken = g_hash_table_new(NULL, NULL);
    g_autoptr(GHashTable) numbers = g_hash_table_new(NULL, NULL); /* Of its machines. */
    g_autoptr(json_object) repeated = json_object_new_array();
    json_object *networks = json_get(source->record, "networks");
    JSON_FOR_EACH (network, networks) {
        void *key = store_key_of(network);
        if (!network_is_done(network))
            continue;
        const char *origin = g_hash_table_lookup(merge->origins, key);
        if (origin && g_strcmp0(origin, source->parent) != 0) /* Else it was merged before. */
            json_append(repeated, json_object_get(json_get(network, "cell")));
        if (origin)
            continue;
        json_object *machine = provenance_machine(source->record, network);
        if (!g_hash_table_contains(numbers, machine))
            g_hash_table_insert(numbers, machine,
                                GSIZE_TO_POINTER(add_machine(merge, source, machine)));
        json_object_object_del(network, "resumed");
        json_set_uint(network, "merged", GPOINTER_TO_SIZE(g_hash_table_lookup(numbers, machine)));
        json_append(merge->networks, json_object_get(network));
        g_hash_table_add(taken, key);
        g_hash_table_insert(merge->origins, key, g_strdup(source->folder.path));
    }
    for (int table = 0; table < tables_count(); table++) {
        g_autoptr(json_object) rows = store_select(source->rows[table], taken);
        JSON_FOR_EACH (row, rows)
            json_append(merge->rows[table], json_object_get(row));
    }
    g_autofree char *cells = label_numbers(repeated);
    if (*cells)
        fprintf(stderr,
                "spanlab: warning: %s: leaving out what a folder before it has too, of cell%s %s\n",
                source->folder.path, strpbrk(cells, ",-") ? "s" : "", cells);
}

static bool leave_out(const char *path, const char *why)
{
    fprintf(stderr, "spanlab: warning: leaving out %s: %s\n", path, why);
    return true;
}

/* A submitted sweep is merged unattended, so a damaged shard is left out with a warning. */
static bool forgive(const struct source *source, GError **error)
{
    if (!source->parent)
        return false;
    leave_out(source->folder.path, (*error)->message);
    g_clear_error(error);
    return true;
}

static bool read_source(struct merge *merge, const char *path, struct source *source,
                        GError **error)
{
    struct stat status;
    if (stat(path, &status) && errno == ENOENT)
        return leave_out(path, "there is no such folder");
    if (!folder_open(&source->folder, path, error) || fstat(source->folder.fd, &status))
        return false;
    if (!g_hash_table_add(merge->seen, g_strdup_printf("%ju:%ju", (uintmax_t)status.st_dev,
                                                       (uintmax_t)status.st_ino)))
        return true;
    if (folder_is_empty(path))
        return leave_out(path, "it is empty");
    source->record = results_read_record(&source->folder, error);
    if (!source->record)
        return forgive(source, error);
    if (!json_get(source->record, "inputs"))
        return leave_out(path, "its run ended before it measured anything");
    if (!check_experiment(merge, source, error))
        return false;
    if (!json_length(json_get(source->record, "networks")))
        return true;
    if (!read_rows(merge->experiment, source, error))
        return forgive(source, error);
    take_networks(merge, source);
    return true;
}

static bool add_folder(struct merge *merge, const char *path, const char *parent, GError **error)
{
    struct source source = {.parent = parent};
    bool ok = read_source(merge, path, &source, error);
    uint32_t n_shards = parent ? 0 : record_submitted_shards(source.record);
    source_uninit(&source);
    for (uint32_t i = 1; ok && i <= n_shards; i++) {
        g_autofree char *shard = g_strdup_printf("%s/" MERGE_SHARDS_FOLDER "/%u", path, i);
        ok = !g_file_test(shard, G_FILE_TEST_EXISTS) || add_folder(merge, shard, path, error);
    }
    return ok;
}

static bool copy_files(const struct merge *merge, const struct folder *to, GError **error)
{
    static const char *const kinds[] = {STORE_RAW_FOLDER, CAPTURES_FOLDER};
    bool ok = true;
    for (size_t i = 0; ok && i < json_length(merge->networks); i++) {
        json_object *network = json_at(merge->networks, i);
        const char *origin = g_hash_table_lookup(merge->origins, store_key_of(network));
        g_autofree char *name =
            g_strdup_printf(STORE_NETWORK_FOLDER, (uint32_t)json_get_number(network, "cell"),
                            (uint32_t)json_get_number(network, "repeat"));
        for (size_t k = 0; ok && strcmp(origin, to->path) != 0 && k < G_N_ELEMENTS(kinds); k++) {
            g_autofree char *from = g_build_filename(origin, kinds[k], name, NULL);
            struct folder parent = {0};
            ok = !g_file_test(from, G_FILE_TEST_IS_DIR) ||
                 (folder_enter(&parent, to, kinds[k], error) &&
                  folder_copy_tree(&parent, name, from, error));
            folder_uninit(&parent);
        }
    }
    return ok;
}

/* The merged record gets the value only if all the machines have the same. */
static void describe_shared(json_object *record, json_object *machines, const char *name)
{
    json_object *value = json_get(json_at(machines, 0), name);
    for (size_t i = 1; value && i < json_length(machines); i++)
        value = json_object_equal(value, json_get(json_at(machines, i), name)) ? value : NULL;
    json_set(record, name, json_object_get(value));
}

static void describe_time(json_object *record, json_object *machines, const char *name, bool latest)
{
    const char *best = NULL;
    for (size_t i = 0; i < json_length(machines); i++) {
        const char *time = json_get_text(json_at(machines, i), name);
        if (time && (!best || (strcmp(time, best) > 0) == latest))
            best = time;
    }
    json_set_text(record, name, best);
}

static bool write_result(const struct merge *merge, struct store *store, GError **error)
{
    const struct experiment *experiment = merge->experiment;
    if (!copy_files(merge, &store->folder, error))
        return false;
    for (int table = TABLE_SUMMARY + 1; table < tables_count(); table++) {
        g_autoptr(GPtrArray) columns = experiment_columns(experiment, table);
        g_autoptr(json_object) rows = store_select(merge->rows[table], merge->origins);
        if (experiment_uses(experiment, table) &&
            !csv_write(&store->folder, tables_file(table), columns, rows, error))
            return false;
    }
    guint n_networks = 0;
    for (guint i = 0; i < experiment->cells->len; i++)
        n_networks += experiment_cell(experiment, i)->repeats;

    g_autoptr(json_object) before = store->record;
    json_object *record = store->record = json_object_new_object();
    json_set_text(record, "state",
                  g_hash_table_size(merge->origins) == n_networks ? "complete" : "incomplete");
    describe_time(record, merge->machines, "started", false);
    describe_time(record, merge->machines, "ended", true);
    json_set_uint(record, "seed", experiment_cell(experiment, 0)->seed);
    describe_shared(record, merge->machines, "host");
    describe_shared(record, merge->machines, "jobs");
    for (const char *const *name = provenance_conditions; *name; name++)
        describe_shared(record, merge->machines, *name);
    json_set(record, "merged", json_object_get(merge->machines));
    copy_fields(record, before, (const char *[]){"slurm", "inputs", NULL});
    store_note_inputs(store, experiment);
    json_set(record, "networks", store_select(merge->networks, merge->origins));
    return store_save_record(store, error);
}

static bool is_submitted(const char *path)
{
    struct folder folder = {0};
    g_autoptr(GError) ignored = NULL;
    g_autoptr(json_object) record =
        folder_open(&folder, path, NULL) ? results_read_record(&folder, &ignored) : NULL;
    folder_uninit(&folder);
    return record_submitted_shards(record);
}

bool merge_results(const char *const *paths, const char *out, struct store *store, GError **error)
{
    struct merge merge = {.seen = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL),
                          .origins = g_hash_table_new_full(NULL, NULL, NULL, g_free),
                          .machines = json_object_new_array(),
                          .networks = json_object_new_array()};
    for (int table = 0; table < tables_count(); table++)
        merge.rows[table] = json_object_new_array();
    bool in_place = !paths[1] && !out && is_submitted(paths[0]);
    if (in_place) {
        merge.experiment = store_reopen(store, paths[0], error);
        merge.first = g_strdup(paths[0]);
    }
    bool ok = !in_place || merge.experiment;
    for (const char *const *path = paths; ok && *path; path++)
        ok = add_folder(&merge, *path, NULL, error);
    ok = ok &&
         (merge.experiment || FAIL(error, STATUS_USAGE, "none of these folders holds results")) &&
         (in_place || store_create(store, merge.experiment, out, error)) &&
         write_result(&merge, store, error);

    experiment_destroy(merge.experiment);
    g_free(merge.first);
    g_hash_table_unref(merge.seen);
    g_hash_table_unref(merge.origins);
    json_object_put(merge.machines);
    json_object_put(merge.networks);
    for (int table = 0; table < tables_count(); table++)
        json_object_put(merge.rows[table]);
    return ok;
}
