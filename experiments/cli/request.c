#include "experiments/cli/request.h"

#include "analysis/results/results.h"
#include "experiments/format/load.h"
#include "experiments/runner/groups.h"
#include "lib/base/data_paths.h"
#include "lib/base/text.h"

#include <stdio.h>

/* These are about the machine, so they are no settings of an experiment. */
static const struct {
    const char *name, *argument, *help;
    size_t member;
} backend_options[] = {
    {"switching", "auto|kernel|user", "where packets are switched (default auto)",
     offsetof(struct backend_options, switching)},
    {"links", "auto|netem|wire", "what shapes the links (default auto)",
     offsetof(struct backend_options, links)},
    {"switches-per-daemon", "N", "most switches in one ovs-vswitchd (default 6)",
     offsetof(struct backend_options, switches_per_daemon)},
    {"calibrate", "yes|no|TIME", "take the switches' own time out (default yes)",
     offsetof(struct backend_options, calibrate)},
};

void request_add_option(struct option_spec *specs, struct option_spec spec)
{
    int count = 0;
    while (specs[count].name)
        count++;
    g_assert(count + 1 < REQUEST_MAX_OPTIONS);
    specs[count] = spec;
}

static void add_settings(struct option_spec *specs, struct request *request, bool of_runs)
{
    for (int i = 0; i < N_SETTINGS; i++) {
        if (setting_table[i].option && setting_table[i].of_runs == of_runs)
            request_add_option(specs, setting_option(i, &request->settings[i]));
    }
}

void request_add_run_options(struct option_spec *specs, struct request *request)
{
    add_settings(specs, request, true);
    const struct option_spec others[] = {
        {"jobs", "N", "run up to N networks side by side (default 1)", &request->jobs},
        {"out", "FOLDER", "a new or empty folder (default results/NAME-UTCTIME)", &request->out},
        {"dry-run", NULL, "only list the cells and estimate the time", &request->dry_run},
        {"resume", "FOLDER", "finish a run that was cut off", &request->resume},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(others); i++)
        request_add_option(specs, others[i]);
}

void request_add_lab_options(struct option_spec *specs, struct request *request)
{
    add_settings(specs, request, false);
    for (size_t i = 0; i < G_N_ELEMENTS(backend_options); i++) {
        struct option_spec spec = {
            backend_options[i].name, backend_options[i].argument, backend_options[i].help,
            G_STRUCT_MEMBER_P(&request->backends, backend_options[i].member)};
        request_add_option(specs, spec);
    }
}

void request_add_link_options(struct option_spec *specs, struct request *request)
{
    for (int i = SET_DEFAULT_DELAY; i <= SET_SEED; i++)
        request_add_option(specs, setting_option(i, &request->settings[i]));
}

static json_object *to_list(enum setting setting, const char *text)
{
    json_object *list = json_object_new_array();
    g_auto(GStrv) around_all =
        g_regex_split_simple("\\ball\\b", text, G_REGEX_CASELESS | G_REGEX_RAW, 0);
    g_autofree char *full =
        g_strjoinv(setting == SET_WEIGHT ? "delay,bandwidth,ratio" : "all", around_all);
    g_auto(GStrv) words = g_strsplit_set(full, setting_table[setting].separators, -1);
    for (char **word = words; *word; word++) {
        g_autofree char *valid = g_utf8_make_valid(*word, -1);
        if (**word)
            json_append(list, json_object_new_string(valid));
    }
    return list;
}

/* The options that were given, as the keys of an experiment file. */
static json_object *to_flags(const struct request *request)
{
    json_object *flags = json_object_new_object();
    for (int i = 0; i < N_SETTINGS; i++) {
        const struct setting_info *info = &setting_table[i];
        const char *text = request->settings[i];
        if (text && info->separators)
            json_set(flags, info->key, to_list(i, text));
        else if (text)
            json_set_text(flags, info->key, info->argument ? text : "yes");
    }
    return flags;
}

/* Whether any option was given that an experiment file could have set. */
static bool has_settings(const struct request *request)
{
    g_autoptr(json_object) flags = to_flags(request);
    return request->experiment || json_object_object_length(flags);
}

static char *list_bundled(const char *folder)
{
    g_auto(GStrv) names = data_paths_list(folder);
    return g_strjoinv(", ", names);
}

/* Whether the file is a result folder's own experiment, unchanged. A cluster's shards run that. */
static bool is_saved(const char *path)
{
    g_autofree char *folder = g_path_get_dirname(path);
    g_autofree char *beside = g_build_filename(folder, RESULTS_RECORD, NULL);
    if (!g_str_has_suffix(path, RESULTS_EXPERIMENT) || !g_file_test(path, G_FILE_TEST_IS_REGULAR) ||
        !g_file_test(beside, G_FILE_TEST_IS_REGULAR))
        return false;
    g_autoptr(json_object) record = json_object_from_file(beside);
    g_autoptr(json_object) saved = json_object_from_file(path);
    return saved && json_object_equal(saved, json_get(record, "inputs"));
}

static struct experiment *load_named(const struct request *request, GError **error)
{
    g_autoptr(json_object) flags = to_flags(request);
    if (request->experiment && !json_object_object_length(flags) && is_saved(request->experiment))
        return experiment_load_saved(request->experiment, error);
    if (request->experiment || request->settings[SET_TOPOLOGY])
        return experiment_load(request->experiment, flags, error);
    g_autofree char *experiments = list_bundled("experiments");
    g_autofree char *topologies = list_bundled("topologies");
    return FAIL_NULL(
        error, STATUS_USAGE,
        "name an experiment (a file, or %s), or name a topology with --topo (a file, or %s)",
        experiments, topologies);
}

json_object *request_machine_options(const struct request *request)
{
    json_object *options = json_object_new_object();
    for (size_t i = 0; i < G_N_ELEMENTS(backend_options); i++) {
        const char *text =
            G_STRUCT_MEMBER(const char *, &request->backends, backend_options[i].member);
        if (text)
            json_set_text(options, backend_options[i].name, text);
    }
    if (request->jobs)
        json_set_text(options, "jobs", request->jobs);
    return options;
}

/* What was asked of `submit` comes first. Where a merged result's machines differ, the first
 * counts. */
static void recall_backends(struct backend_options *options, json_object *record)
{
    json_object *submitted = json_get(json_get(record, "slurm"), "options");
    for (size_t i = 0; i < G_N_ELEMENTS(backend_options); i++) {
        const char **option = G_STRUCT_MEMBER_P(options, backend_options[i].member);
        if (!*option)
            *option = json_get_text(submitted, backend_options[i].name);
    }
    backends_recall(options, json_at(json_get(record, "merged"), 0));
    backends_recall(options, record);
}

static bool read_jobs(struct request *request, json_object *record, GError **error)
{
    if (!request->jobs)
        request->jobs = json_get_text(json_get(json_get(record, "slurm"), "options"), "jobs");
    if (!request->jobs)
        request->jobs = json_object_get_string(json_get(record, "jobs"));
    uint64_t count = 1;
    if (request->jobs && !units_parse_count(request->jobs, 1, GROUP_MAX_NETWORKS, &count, error))
        return options_blame("jobs", error);
    request->n_jobs = count;
    return true;
}

struct experiment *request_open(struct request *request, struct store *store, GError **error)
{
    if (request->resume && (request->out || has_settings(request)))
        return FAIL_NULL(error, STATUS_USAGE, REQUEST_RESUME_ALONE);
    struct experiment *experiment =
        request->resume ? store_reopen(store, request->resume, error) : load_named(request, error);
    recall_backends(&request->backends, store->record);
    if (experiment && !read_jobs(request, store->record, error))
        g_clear_pointer(&experiment, experiment_destroy);
    if (experiment && experiment->n_skipped_checks)
        fprintf(stderr, "spanlab: leaving out %u expectation%s about cells that are not run\n",
                experiment->n_skipped_checks, text_plural(experiment->n_skipped_checks));
    return experiment;
}

struct experiment *request_network(const struct request *request, GError **error)
{
    if (!request->settings[SET_TOPOLOGY]) {
        g_autofree char *topologies = list_bundled("topologies");
        return FAIL_NULL(error, STATUS_USAGE, "name a topology: a file's path or one of %s",
                         topologies);
    }
    g_autoptr(json_object) flags = to_flags(request);
    json_set(flags, "measure", json_object_new_array());
    struct experiment *experiment = experiment_load(NULL, flags, error);
    if (experiment && experiment->cells->len > 1) {
        error_set(error, STATUS_USAGE,
                  "each of --mode, --weight, --split, --install, --routing, --control-path and "
                  "--arp takes one name here");
        g_clear_pointer(&experiment, experiment_destroy);
    }
    return experiment;
}
