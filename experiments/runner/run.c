#include "experiments/runner/run.h"

#include "experiments/runner/sandbox.h"
#include "lib/process.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <stdio.h>
#include <unistd.h>

/* A signal can come just before a wait starts, so no wait is longer than this. */
#define INTERRUPT_CHECK_NS (200 * NS_PER_MS)

volatile sig_atomic_t run_interrupted;

static const struct {
    const char *tool, *measured, *model, *unit;
} metrics[N_METRICS] = {
    {"ping", "rtt_mean_ms", "model_rtt_ms", "ms"},
    {"iperf3", "throughput_mbps", "model_mbps", "Mbit/s"},
};

/* One network while it runs. */
struct attempt {
    struct run *run;
    struct cell *cell;
    unsigned repeat;
    char *label; /* Also the name of its folder in raw/. */
    struct session session;
    json_object *record;
    size_t next_step;
    bool ready;
};

static double start_estimate_s(const struct topology *topology, enum mode mode)
{
    double protocol_s = mode == MODE_STP ? 30 : mode == MODE_RSTP ? 3 : 0;
    return 1 + protocol_s + 0.06 * (topology->n_switches + topology->n_hosts + topology->n_links);
}

static struct session session_for(const struct run *run, const struct cell *cell, unsigned repeat)
{
    const struct request *request = run->request;
    struct lab_setup setup = request_setup(request, cell->mode, cell->weight, run->machine->python);
    setup.seed += repeat - 1;
    return (struct session){
        .setup = setup,
        .defaults = {.pings = run->pings,
                     .duration_s = run->duration_s,
                     .congestion = run->machine->congestion},
        .results = run->results,
        .model = model_create(request->topology, cell->mode, cell->weight),
    };
}

static void start_progress(struct run *run)
{
    size_t steps = 0;
    double total_s = 0;
    for (size_t c = 0; c < run->results->n_cells; c++) {
        struct session session = session_for(run, &run->results->cells[c], 1);
        total_s += start_estimate_s(run->request->topology, session.setup.mode);
        for (size_t i = 0; i < session_count_steps(&session); i++, steps++) {
            struct step step = session_step(&session, i);
            total_s += step_estimate_s(&step);
        }
        model_destroy(session.model);
    }
    progress_init(&run->progress, steps * run->repeats, total_s * run->repeats);
}

static void warn(const struct attempt *attempt, const char *text)
{
    g_autofree char *line = g_strdup_printf("%s: %s", attempt->label, text);
    json_append(json_get(attempt->run->store->record, "warnings"), json_object_new_string(line));
    progress_clear(&attempt->run->progress);
    fprintf(stderr, "spanlab: warning: %s\n", line);
}

static void take_tree(struct attempt *attempt, json_object *ready)
{
    const struct topology *topology = attempt->run->request->topology;
    struct cell *cell = attempt->cell;
    cell->in_tree = g_renew(bool, cell->in_tree, topology->n_links + 1);
    json_object *tree = json_set(attempt->record, "tree", json_object_new_array());
    for (uint32_t i = 0; i < topology->n_links; i++) {
        const struct topology_link *link = &topology->links[i];
        cell->in_tree[i] = json_object_get_boolean(json_at(json_get(ready, "in_tree"), i));
        if (!cell->in_tree[i])
            continue;
        json_object *item = json_append(tree, json_object_new_object());
        json_set_text_pair(item, "between", topology->switches[link->sw[0]].name,
                           topology->switches[link->sw[1]].name);
        json_set_uint_pair(item, "ports", link->port[0], link->port[1]);
    }
    if (mode_is_protocol(cell->mode))
        model_set_tree(attempt->session.model, cell->in_tree);
}

static void take_ready(struct attempt *attempt, json_object *ready)
{
    const struct topology *topology = attempt->run->request->topology;
    struct cell *cell = attempt->cell;
    double ready_ms = json_get_number(ready, "ready_ms");
    attempt->ready = true;
    mean_add(&cell->ready_ms, ready_ms);
    json_set_number(attempt->record, "ready_ms", ready_ms);
    if (cell->mode != MODE_EXTERNAL)
        take_tree(attempt, ready);
    progress_advance(&attempt->run->progress, 0, start_estimate_s(topology, cell->mode));
    progress_show(&attempt->run->progress, "%s: ready in %.0f ms", attempt->label, ready_ms);
}

static void show_row(const struct attempt *attempt, const struct step *step, json_object *row,
                     bool failed)
{
    g_autofree char *pair = results_pair_label(attempt->run->results, step->pair);
    g_autoptr(GString) text = g_string_new(NULL);
    g_string_printf(text, "%s %s: ", metrics[step->metric].tool, pair);
    double value = json_get_number(row, metrics[step->metric].measured);
    if (isnan(value))
        g_string_append(text, json_get_text(row, "status"));
    else
        g_string_append_printf(text, "%.3f %s", value, metrics[step->metric].unit);
    if (json_get_text(row, "detail"))
        g_string_append_printf(text, " (%s)", json_get_text(row, "detail"));
    if (failed)
        warn(attempt, text->str);
    else
        progress_show(&attempt->run->progress, "%s: %s", attempt->label, text->str);
}

/* Completes and writes the next step's row. */
static bool take_row(struct attempt *attempt, json_object *row, bool show, GError **error)
{
    struct run *run = attempt->run;
    struct step step = session_step(&attempt->session, attempt->next_step++);
    const struct prediction *prediction = &step.trial.prediction;
    double model = step.metric == METRIC_RTT ? prediction->rtt_ms : prediction->throughput_mbps;
    store_label_row(run->results, attempt->cell, row);
    json_set_uint(row, "repeat", attempt->repeat);
    json_set_text(row, "src", run->request->topology->hosts[step.trial.src].name);
    json_set_text(row, "dst", run->request->topology->hosts[step.trial.dst].name);
    json_set_text(row, "protocol", "tcp");
    json_set_number(row, metrics[step.metric].model, model);
    if (json_get_text(row, "congestion"))
        json_set_text(run->store->record, "congestion_control", json_get_text(row, "congestion"));

    struct tally *tally = &attempt->cell->tallies[step.pair][step.metric];
    bool ok = !g_strcmp0(json_get_text(row, "status"), "ok"), failed = !ok && prediction->connected;
    if (ok) {
        mean_add(&tally->measured, json_get_number(row, metrics[step.metric].measured));
        mean_add(&tally->model, model);
    }
    tally->failed += failed;
    run->failed += failed;
    if (!csv_append(&run->store->rows[step.metric], row, error))
        return false;
    progress_advance(&run->progress, 1, step_estimate_s(&step));
    if (show)
        show_row(attempt, &step, row, failed);
    return true;
}

/* A network that never gets ready, or that breaks, fails the steps that it has left. Only a machine
 * that cannot even start one ends the run. */
static bool take_failure(struct attempt *attempt, const char *text, int status, GError **error)
{
    json_set_text(attempt->record, "error", text);
    if (!attempt->ready && status != STATUS_FAILED)
        return FAIL(error, STATUS_MACHINE, "%s", text);
    warn(attempt, text);
    while (attempt->next_step < session_count_steps(&attempt->session)) {
        struct step step = session_step(&attempt->session, attempt->next_step);
        const char *cause = attempt->ready ? "lab_failed" : "not_ready";
        g_autoptr(json_object) row = json_object_new_object();
        json_set_text(row, "status", step.trial.prediction.connected ? cause : "disconnected");
        if (!take_row(attempt, row, false, error))
            return false;
    }
    return true;
}

static bool follow(struct attempt *attempt, struct channel *channel, GError **error)
{
    while (!channel->ended) {
        /* After an interruption, only take the rows that have been sent already. */
        bool draining = run_interrupted;
        g_autoptr(json_object) message =
            channel_receive(channel, draining ? 0 : clock_now_ns() + INTERRUPT_CHECK_NS);
        if (!message && draining)
            return true;
        if (json_get(message, "ready"))
            take_ready(attempt, json_get(message, "ready"));
        if (json_get(message, "row") && !take_row(attempt, json_get(message, "row"), true, error))
            return false;
        if (json_get(message, "warning"))
            warn(attempt, json_get_text(message, "warning"));
        if (json_get(message, "error"))
            return take_failure(attempt, json_get_text(message, "error"),
                                json_object_get_int(json_get(message, "status")), error);
    }
    return run_interrupted || attempt->next_step == session_count_steps(&attempt->session) ||
           take_failure(attempt, "the lab ended unexpectedly", STATUS_MACHINE, error);
}

static bool supervise(struct attempt *attempt, GError **error)
{
    int ends[2];
    if (pipe2(ends, O_CLOEXEC))
        return FAIL(error, STATUS_MACHINE, "cannot make a pipe: %s", strerror(errno));
    attempt->session.report_fd = ends[1];
    pid_t sandbox = sandbox_start(session_run, &attempt->session, error);
    close(ends[1]);
    struct channel channel = {.fd = ends[0]};
    bool ok = sandbox > 0 && follow(attempt, &channel, error);
    if (sandbox > 0)
        sandbox_stop(sandbox);
    channel_uninit(&channel);
    return ok;
}

static bool run_network(struct run *run, struct cell *cell, unsigned repeat, GError **error)
{
    g_autofree char *label =
        g_strdup_printf("%s-%s-%u", mode_names[cell->mode], weight_names[cell->weight], repeat);
    struct attempt attempt = {run, cell, repeat, label, .session = session_for(run, cell, repeat)};
    attempt.record =
        json_append(json_get(run->store->record, "networks"), json_object_new_object());
    store_label_row(run->results, cell, attempt.record);
    json_set_uint(attempt.record, "repeat", repeat);
    json_set_uint(attempt.record, "seed", attempt.session.setup.seed);
    progress_show(&run->progress, "%s: building the network", label);

    struct folder raw = {0};
    attempt.session.raw = &raw;
    bool ok = store_save_record(run->store, error) &&
              folder_enter(&raw, &run->store->raw, label, error) && supervise(&attempt, error);
    folder_uninit(&raw);
    model_destroy(attempt.session.model);
    return ok;
}

bool run_measure(struct run *run, GError **error)
{
    json_set(run->store->record, "networks", json_object_new_array());
    json_set(run->store->record, "warnings", json_object_new_array());
    start_progress(run);
    bool ok = true;
    for (size_t c = 0; ok && !run_interrupted && c < run->results->n_cells; c++) {
        struct cell *cell = &run->results->cells[c];
        for (unsigned repeat = 1; ok && !run_interrupted && repeat <= run->repeats; repeat++)
            ok = run_network(run, cell, repeat, error);
        ok = ok && store_summarise(run->store, run->results, cell, error);
    }
    progress_clear(&run->progress);
    return ok;
}
