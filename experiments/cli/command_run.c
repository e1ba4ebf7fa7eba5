#include "analysis/report/report.h"
#include "experiments/cli/commands.h"
#include "experiments/cli/request.h"
#include "experiments/runner/preflight.h"
#include "experiments/runner/run.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

static const struct usage usage = {
    .synopsis = "spanlab run [EXPERIMENT] [OPTION...]",
    .about =
        "Runs an experiment file or a bundled experiment, whose settings the options override.\n"
        "With only --topo, measures ping and iperf3 between all pairs of hosts. Each cell and\n"
        "repeat gets a fresh network. The results are CSV files, plots and a report.",
    .examples = "  spanlab run --topo mesh6 --weight delay\n"
                "  spanlab run thesis --repeats 3 --jobs 3\n"
                "  spanlab run my-experiment.yaml --dry-run\n"
                "  spanlab run thesis --shard 2/3 --out shard-2\n"
                "  spanlab run --resume results/thesis-20260131T120000Z",
    .max_operands = 1,
};

static void catch_signals(void)
{
    static const int numbers[] = {SIGINT, SIGTERM, SIGHUP};
    for (size_t i = 0; i < G_N_ELEMENTS(numbers); i++) {
        struct sigaction action = {.sa_handler = run_on_signal}, old;
        sigaction(numbers[i], &action, &old);
        if (numbers[i] == SIGHUP && old.sa_handler == SIG_IGN) /* Started by nohup. */
            sigaction(numbers[i], &old, NULL);
    }
    signal(SIGPIPE, SIG_IGN); /* A reader that goes away must not cost the results. */
}

static void note_load(json_object *record, const char *moment)
{
    double load = NAN;
    getloadavg(&load, 1);
    if (!json_object_is_type(json_get(record, "load"), json_type_object))
        json_set(record, "load", json_object_new_object());
    json_set_number(json_get(record, "load"), moment, round(load * 100) / 100);
}

/* Not every architecture names its model. */
static void note_host(json_object *record)
{
    g_autofree char *text = NULL;
    g_file_get_contents("/proc/cpuinfo", &text, NULL, NULL);
    g_auto(GStrv) around = g_regex_split_simple("^model name\\s*: (.*)$", text ? text : "",
                                                G_REGEX_MULTILINE | G_REGEX_RAW, 0);
    json_set_text(record, "host", g_get_host_name());
    json_set_text(record, "processor", g_strv_length(around) > 1 ? around[1] : NULL);
}

/* A resumed run keeps the record of its start, and adds one of where and when it went on. */
static void describe_start(const struct run *run)
{
    json_object *record = run->store->record, *own = record;
    json_set_text(record, "state", "running");
    if (json_get(record, "started")) {
        if (!json_length(json_get(record, "resumed")))
            json_set(record, "resumed", json_object_new_array());
        own = json_append(json_get(record, "resumed"), json_object_new_object());
    }
    g_autofree char *now = store_timestamp();
    json_set_text(own, "started", now);
    json_set_text(record, "ended", NULL);
    json_set_uint(record, "seed", experiment_cell(run->experiment, 0)->seed);
    note_host(own);
    machine_describe(run->machine, own);
    backends_describe(&run->backends, own);
    json_set_text(own, "congestion_control", run->machine->congestion);
    json_set_uint(own, "jobs", run->jobs);
    note_load(own, "start");
}

static bool describe_end(const struct run *run, bool ok, GError **error)
{
    json_object *record = run->store->record;
    g_autofree char *now = store_timestamp();
    json_set_text(record, "state", !ok ? "aborted" : run_interrupted ? "interrupted" : "complete");
    json_set_text(record, "ended", now);
    note_load(record, "end");
    return store_save_record(run->store, error);
}

static bool measure_and_report(struct run *run, GError **error)
{
    const struct folder *folder = &run->store->folder;
    catch_signals();
    describe_start(run);
    bool ok = store_begin(run->store, run->experiment, error) && run_measure(run, error);
    bool cut_short = run_interrupted;
    json_object *record = run->store->record;
    /* The rows that fill gaps came last, and this puts them in their places. */
    if (ok && !cut_short && (json_get(record, "merged") || json_get(record, "resumed")))
        ok = store_begin(run->store, run->experiment, error);
    ok = describe_end(run, ok, ok ? error : NULL) && ok && report_run(folder, error);
    if (cut_short && *error && (*error)->code == STATUS_FAILED)
        g_clear_error(error); /* Expectations of what was not measured are no news. */
    if (cut_short || (*error && (*error)->code == STATUS_MACHINE)) {
        g_autofree char *quoted = g_shell_quote(folder->path);
        fprintf(stderr, "spanlab: %sthe rows so far are kept. To go on: spanlab run --resume %s\n",
                cut_short ? "interrupted; " : "", quoted);
    }
    return ok;
}

static unsigned needs_of(const struct experiment *experiment)
{
    return experiment_uses(experiment, TABLE_READY) ? NEED_ALL | preflight_needs(experiment)
                                                    : NEED_DRAWING;
}

/* Makes `own` a view of the experiment with only the shard's cells, which the caller frees. */
static GArray *take_share(const struct experiment *experiment, struct shard shard,
                          struct experiment *own)
{
    *own = *experiment;
    own->cells = g_array_new(FALSE, FALSE, sizeof(struct cell));
    for (guint i = 0; i < experiment->cells->len; i++) {
        if (shard_has(shard, i + 1))
            g_array_append_vals(own->cells, experiment_cell(experiment, i), 1);
    }
    return own->cells;
}

int command_run(int argc, char **argv)
{
    struct request request = {0};
    const char *share = NULL;
    struct option_spec specs[REQUEST_MAX_OPTIONS] = {0};
    request_add_run_options(specs, &request);
    struct option_spec shard = {"shard", "I/N",
                                "run only every Nth cell from cell I, for spanlab merge", &share};
    request_add_option(specs, shard);
    request_add_lab_options(specs, &request);
    g_autoptr(GError) error = NULL;
    struct experiment *experiment = NULL;
    struct machine machine = {0};
    struct store store = {0};
    struct experiment own = {0};
    struct run run = {.share = &own, .machine = &machine, .store = &store};
    if (options_parse(argc, argv, &usage, specs, &request.experiment, &error) &&
        (!share || ((!request.resume || FAIL(&error, STATUS_USAGE, REQUEST_RESUME_ALONE)) &&
                    shard_parse(share, &store.shard, &error))))
        run.experiment = experiment = request_open(&request, &store, &error);
    run.jobs = request.n_jobs;
    g_autoptr(GArray) cells = experiment ? take_share(experiment, store.shard, &own) : NULL;
    if (experiment && backends_choose(&run.backends, &request.backends, &error) &&
        (!request.resume || record_check_merged(store.record, &store.folder, &error)) &&
        preflight(&own, run.backends.switches_per_daemon, &error)) {
        if (request.dry_run)
            run_list_cells(&own, run.jobs, &run.backends);
        else if (record_is_complete(store.record))
            report_run(&store.folder, &error);
        else if (machine_require(&machine, needs_of(experiment), &error) &&
                 (!experiment_uses(experiment, TABLE_READY) ||
                  preflight_backends(&own, &run.backends, &error)) &&
                 (request.resume || store_create(&store, experiment, request.out, &error)))
            measure_and_report(&run, &error);
    }
    store_uninit(&store);
    machine_uninit(&machine);
    experiment_destroy(experiment);
    return error ? error_report(error) : STATUS_OK;
}
