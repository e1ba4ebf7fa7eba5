#include "experiments/cli/commands.h"
#include "experiments/cli/request.h"
#include "experiments/format/shard.h"
#include "experiments/runner/preflight.h"
#include "experiments/runner/run.h"
#include "experiments/runner/slurm.h"
#include "experiments/runner/sweep_jobs.h"
#include "lib/base/text.h"

#include <math.h>
#include <stdio.h>
#include <unistd.h>

static const struct usage usage = {
    .synopsis = "spanlab submit [EXPERIMENT] [OPTION...] [-- SBATCH-OPTION...]",
    .about = "Hands a sweep to Slurm: a job array with a task for each cell, each alone on its\n"
             "node, and then a job that merges them. It takes what `spanlab run` takes. The nodes\n"
             "must see the result folder and this spanlab at the same paths as here.",
    .examples = "  spanlab submit thesis --repeats 10 --partition lab --time 30\n"
                "  spanlab submit my-experiment.yaml --at-once 4 --wait\n"
                "  spanlab submit thesis --dry-run -- --constraint=epyc --mem=8G\n"
                "  spanlab submit --resume results/thesis-20260131T120000Z",
    .max_operands = 1,
};

/* The options as typed. Null where one was not given. */
struct options {
    struct request request;
    const char *shards, *at_once, *partition, *time, *account, *wait;
};

static bool read_count(const char *option, const char *text, uint32_t *count, GError **error)
{
    uint64_t value = 0;
    if (text && !units_parse_count(text, 1, SHARD_MAX_COUNT, &value, error))
        return options_blame(option, error);
    *count = value;
    return true;
}

static bool read_options(const struct options *options, char **passed,
                         struct sweep_jobs *submission, GError **error)
{
    const char *const named[][2] = {
        {"partition", options->partition}, {"time", options->time}, {"account", options->account}};
    for (size_t i = 0; i < G_N_ELEMENTS(named); i++) {
        if (named[i][1])
            g_ptr_array_add(submission->options,
                            g_strdup_printf("--%s=%s", named[i][0], named[i][1]));
    }
    for (; *passed; passed++) {
        if (!slurm_check_option(*passed, error))
            return false;
        g_ptr_array_add(submission->options, g_strdup(*passed));
    }
    return read_count("shards", options->shards, &submission->n_shards, error) &&
           read_count("at-once", options->at_once, &submission->at_once, error);
}

/* What only this machine lacks says nothing about the nodes. */
static bool check_input(const struct experiment *experiment, const struct backend_options *options,
                        GError **error)
{
    struct backends backends;
    if (!backends_choose(&backends, options, error))
        return false;
    if (!preflight(experiment, backends.switches_per_daemon, error) &&
        (*error)->code == STATUS_MACHINE) {
        fprintf(stderr, "spanlab: warning: a node like this machine could not run it: %s\n",
                (*error)->message);
        g_clear_error(error);
    }
    return !*error;
}

static bool check_resumable(const struct store *store, const struct sweep_jobs *submission,
                            GError **error)
{
    uint32_t before = record_submitted_shards(store->record);
    if (store->shard.count)
        return FAIL(error, STATUS_USAGE, "%s is one shard; finish it with spanlab run --resume",
                    store->folder.path);
    return !before || !submission->n_shards || submission->n_shards == before ||
           FAIL(error, STATUS_USAGE, "--shards: %s has been cut into %u already",
                store->folder.path, before);
}

/* Settles the number of shards, and which of them have networks that are not done. */
static void deal(struct sweep_jobs *submission, json_object *record, uint32_t max_tasks)
{
    const struct experiment *experiment = submission->experiment;
    uint32_t n_cells = experiment->cells->len, before = record_submitted_shards(record);
    uint32_t wanted = submission->n_shards ? MIN(submission->n_shards, n_cells) : n_cells;
    uint32_t count = submission->n_shards = before ? before : MIN(wanted, max_tasks);
    if (!before && count < wanted)
        fprintf(
            stderr,
            "spanlab: a job array may have %u task%s here, so each runs several cells in turn\n",
            count, text_plural(count));
    g_autofree uint32_t *done = record_count_done(record, experiment);
    g_autofree bool *unfinished = g_new0(bool, count + 1);
    for (uint32_t i = 0; i < n_cells; i++)
        unfinished[shard_index_for(i + 1, count)] |=
            done[i] < experiment_cell(experiment, i)->repeats;
    for (uint32_t index = 1; index <= count; index++) {
        if (unfinished[index])
            json_append(submission->tasks, json_object_new_uint64(index));
    }
}

static bool show_plan(const struct sweep_jobs *submission, const char *path, GError **error)
{
    const struct experiment *experiment = submission->experiment;
    g_autofree double *shard_s = g_new0(double, submission->n_shards + 1);
    double longest_s = 0;
    for (guint i = 0; i < experiment->cells->len; i++) {
        double *own_s = &shard_s[shard_index_for(i + 1, submission->n_shards)];
        *own_s += run_cell_estimate_s(experiment_cell(experiment, i));
        longest_s = fmax(longest_s, *own_s);
    }
    run_list_cells(experiment, 1, NULL);
    printf("\n%u shard%s, if Slurm allows as many; the longest takes about %ld min %ld s%s. The "
           "jobs would be:\n",
           submission->n_shards, text_plural(submission->n_shards), lround(longest_s) / 60,
           lround(longest_s) % 60,
           json_get(submission->run_options, "jobs") ? " without --jobs" : "");
    return sweep_jobs_print(submission, path ? path : "results/NAME-UTCTIME", error);
}

static bool submit(const struct options *options, struct sweep_jobs *submission,
                   struct store *store, int *status, GError **error)
{
    const struct request *request = &options->request;
    uint32_t max_tasks = SHARD_MAX_COUNT;
    if (!check_resumable(store, submission, error) ||
        !check_input(submission->experiment, &request->backends, error) ||
        (!request->dry_run && !slurm_connect(&max_tasks, error)))
        return false;
    deal(submission, store->record, max_tasks);
    if (!json_length(submission->tasks)) {
        printf("%s has all its cells, so nothing was submitted.\n", store->folder.path);
        return true;
    }
    if (request->dry_run)
        return show_plan(submission, request->resume ? request->resume : request->out, error);

    bool was_there = request->resume || (request->out && !access(request->out, F_OK));
    if (!(request->resume ? sweep_jobs_check_idle(&store->folder, error)
                          : store_create(store, submission->experiment, request->out, error)))
        return false;
    g_autofree char *job = sweep_jobs_send(submission, store, !request->resume, error);
    if (!job && !was_there)
        rmdir(store->folder.path); /* Which fails if any job needs it. */
    return job && (!options->wait || sweep_jobs_await(&store->folder, job, status, error));
}

int command_submit(int argc, char **argv)
{
    struct options options = {0};
    struct option_spec specs[REQUEST_MAX_OPTIONS] = {
        {"partition", "NAME", "Slurm's partition", &options.partition},
        {"time", "LIMIT", "for each task, as sbatch takes it: 30, 2:00:00, 1-12", &options.time},
        {"account", "NAME", "Slurm's account to charge", &options.account},
        {"shards", "N", "at most N tasks in all (default one for each cell)", &options.shards},
        {"at-once", "N", "at most N tasks running at a time", &options.at_once},
        {"wait", NULL, "wait for the merge, show its output and exit as it does", &options.wait},
    };
    request_add_run_options(specs, &options.request);
    request_add_lab_options(specs, &options.request);
    int n_own = 1;
    while (n_own < argc && strcmp(argv[n_own], "--") != 0)
        n_own++;

    g_autoptr(GError) error = NULL;
    g_autoptr(GPtrArray) for_sbatch = g_ptr_array_new_with_free_func(g_free);
    g_autoptr(json_object) tasks = json_object_new_array();
    struct sweep_jobs submission = {.options = for_sbatch, .tasks = tasks};
    struct experiment *experiment = NULL;
    struct store store = {0};
    int status = STATUS_OK;
    if (options_parse(n_own, argv, &usage, specs, &options.request.experiment, &error) &&
        read_options(&options, argv + MIN(n_own + 1, argc), &submission, &error))
        submission.experiment = experiment = request_open(&options.request, &store, &error);
    g_autoptr(json_object) run_options = submission.run_options =
        request_machine_options(&options.request);
    if (experiment)
        submit(&options, &submission, &store, &status, &error);
    store_uninit(&store);
    experiment_destroy(experiment);
    return error ? error_report(error) : status;
}
