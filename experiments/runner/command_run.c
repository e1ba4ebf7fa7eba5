#include "analysis/comparison.h"
#include "analysis/drawing.h"
#include "analysis/plot.h"
#include "experiments/runner/commands.h"
#include "experiments/runner/run.h"
#include "lib/topology_json.h"

#include <math.h>
#include <stdlib.h>

static const struct usage usage = {
    .synopsis = "spanlab run --topo TOPOLOGY [OPTION...]",
    .about = "Builds the network, measures ping and iperf3 between all pairs of hosts, and writes\n"
             "CSV files and plots. Each mode, weight and repeat gets a fresh network.",
    .examples = "  spanlab run --topo mesh6 --weight delay\n"
                "  spanlab run --topo my.yaml --weight all --repeats 3 --out my-results",
};

static void on_signal(int number)
{
    run_interrupted = number;
}

static void catch_signals(void)
{
    static const int numbers[] = {SIGINT, SIGTERM, SIGHUP};
    for (size_t i = 0; i < G_N_ELEMENTS(numbers); i++) {
        struct sigaction action = {.sa_handler = on_signal}, old;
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
    json_set_number(json_get(record, "load"), moment, round(load * 100) / 100);
}

static void describe_start(const struct run *run)
{
    const struct request *request = run->request;
    json_object *record = run->store->record;
    g_autofree char *now = store_timestamp();
    json_set_text(record, "state", "running");
    json_set_text(record, "started", now);
    json_set_text(record, "ended", NULL);
    json_set_uint(record, "seed", request->seed);
    machine_describe(run->machine, record);
    json_object *backends = json_set(record, "backends", json_object_new_object());
    json_set_text(backends, "switching", request->backends.switching->name);
    json_set_text(backends, "links", request->backends.links->name);
    json_set_text(record, "congestion_control", run->machine->congestion);
    json_set(record, "load", json_object_new_object());
    note_load(record, "start");

    json_object *inputs = json_set(record, "inputs", json_object_new_object());
    json_set_text(inputs, "name", request->topology->name);
    json_object *modes = json_set(inputs, "modes", json_object_new_array());
    for (size_t i = 0; i < request->n_modes; i++)
        json_append(modes, json_object_new_string(mode_names[request->modes[i]]));
    json_object *weights = json_set(inputs, "weights", json_object_new_array());
    for (size_t i = 0; i < request->n_weights; i++)
        json_append(weights, json_object_new_string(weight_names[request->weights[i]]));
    json_set_text(inputs, "split", split_names[request->split]);
    json_set_number(inputs, "probe_interval_ms", clock_to_ms(request->probe_interval_ns));
    json_object *controller =
        json_set(inputs, "controller", request->controller ? json_object_new_array() : NULL);
    for (char **word = request->controller; word && *word; word++)
        json_append(controller, json_object_new_string(*word));
    json_set_uint(inputs, "repeats", run->repeats);
    json_set_uint(inputs, "pings", run->pings);
    json_set_uint(inputs, "duration_s", run->duration_s);
    json_set_bool(inputs, "allow_loops", request->allow_loops);
    json_set(inputs, "topology", topology_to_json(request->topology));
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
    bool ok = run_measure(run, error);
    ok = describe_end(run, ok, ok ? error : NULL) && ok;
    bool cut_short = run_interrupted;
    comparison_print(run->results, stdout);

    bool drawn = ok && run->progress.done && plot_draw(run->results, METRIC_RTT, folder, error) &&
                 plot_draw(run->results, METRIC_THROUGHPUT, folder, error) &&
                 drawing_draw(run->results, folder, error);
    printf("\nResults are in %s\n  ping.csv  iperf.csv  summary.csv  run.json  raw/\n",
           folder->path);
    if (drawn)
        puts("  rtt.png  bandwidth.png  topology.png, and each as .svg");
    fflush(stdout);
    if (*error)
        return false;
    if (cut_short)
        fprintf(stderr, "spanlab: interrupted; the %zu rows so far are kept\n", run->progress.done);
    return !run->failed || FAIL(error, STATUS_FAILED, "%u of %zu measurements failed", run->failed,
                                run->progress.done);
}

static bool parse_count(const char *option, const char *text, unsigned max, unsigned *value,
                        GError **error)
{
    uint64_t number;
    if (!units_parse_count(text, 1, max, &number, error))
        return options_blame(option, error);
    *value = number;
    return true;
}

static bool parse_duration(const char *text, unsigned *seconds, GError **error)
{
    int64_t ns;
    if (!units_parse_time(text, NS_PER_S, 3600 * NS_PER_S, &ns, error))
        return options_blame("duration", error);
    *seconds = ns / NS_PER_S;
    return ns % NS_PER_S == 0 ||
           FAIL(error, STATUS_USAGE, "--duration: iperf3 takes whole seconds");
}

static bool check_hosts(const struct topology *topology, GError **error)
{
    return topology->n_hosts >= 2 ||
           FAIL(error, STATUS_USAGE, "%s:%u: measuring needs two hosts or more, and this has %u",
                topology->file, topology->switches[0].line, topology->n_hosts);
}

int command_run(int argc, char **argv)
{
    struct request_text text = REQUEST_DEFAULTS;
    const char *out = NULL, *repeats = "1", *pings = "10", *duration = "3s";
    const struct option_spec specs[] = {
        {"topo", "TOPOLOGY", "a bundled name or a file's path", &text.topology},
        {"mode", "MODE,...", MODE_HELP, &text.mode},
        {"weight", "WEIGHT,...", WEIGHT_CHOICES "; or all", &text.weight},
        {"repeats", "N", "times to build and measure each", &repeats},
        {"pings", "N", "pings between each pair", &pings},
        {"duration", "TIME", "length of each iperf3 test", &duration},
        {"out", "FOLDER", "a new or empty folder (default results/NAME-UTCTIME)", &out},
        REQUEST_LAB_OPTIONS(text),
        {0},
    };
    g_autoptr(GError) error = NULL;
    struct request request = {0};
    struct machine machine = {0};
    struct store store = {0};
    struct run run = {.request = &request, .machine = &machine, .store = &store};
    if (options_parse(argc, argv, &usage, specs, NULL, &error) &&
        parse_count("repeats", repeats, 1000, &run.repeats, &error) &&
        parse_count("pings", pings, 100000, &run.pings, &error) &&
        parse_duration(duration, &run.duration_s, &error) &&
        request_parse(&request, &text, true, &error) && check_hosts(request.topology, &error) &&
        request_check_lab(&request, &error) && machine_require(&machine, true, &error) &&
        store_init(&store, out, request.topology->name, &error)) {
        run.results = results_create(request.topology);
        for (size_t i = 0; i < request.n_modes * request.n_weights; i++)
            results_add_cell(run.results, request.modes[i / request.n_weights],
                             request.weights[i % request.n_weights]);
        measure_and_report(&run, &error);
    }
    results_destroy(run.results);
    store_uninit(&store);
    machine_uninit(&machine);
    request_uninit(&request);

    int status = error ? error_report(error) : STATUS_OK;
    if (run_interrupted) { /* Die of the signal, so that a calling script stops too. */
        signal(run_interrupted, SIG_DFL);
        raise(run_interrupted);
    }
    return status;
}
