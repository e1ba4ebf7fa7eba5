#include "experiments/runner/run.h"

#include "analysis/results/labels.h"
#include "analysis/results/summary.h"
#include "experiments/runner/calibration.h"
#include "experiments/runner/network_run.h"
#include "experiments/steps/steps.h"
#include "experiments/testbed/capture.h"
#include "lib/base/array.h"
#include "lib/base/table.h"
#include "lib/base/text.h"
#include "lib/topology/topology_json.h"

#include <math.h>
#include <stdio.h>

/* A signal can come just before a wait starts, so no wait is longer than this. */
#define INTERRUPT_CHECK_NS (200 * NS_PER_MS)
#define SUMMARY_SHARE 50 /* Keeping summary.csv up to date takes at most one part in this. */

volatile sig_atomic_t run_interrupted;

/* One network while it runs. */
struct attempt {
    struct run *run;
    const struct cell *cell;
    uint32_t repeat;
    char *label;
    struct step_context context; /* Only its model, for estimates. */
    json_object *record;
    uint32_t step, measurement; /* The next to end. */
    bool ready, failed;
    GString *news; /* What the progress line says of the last row. */
};

static double start_estimate_s(const struct cell *cell)
{
    const struct topology *topology = cell->topology;
    double protocol_s = topology->n_routers ? 5 : modes[cell->mode].convergence_s;
    return cell_needs_testbed(cell) *
           (1 + protocol_s + 0.06 * (topology->n_switches + topology->n_hosts + topology->n_links));
}

double run_estimate_s(const struct cell *cell, size_t *measurements)
{
    struct step_context context = {.model = model_create(cell->topology, cell->mode, cell->weight)};
    double total_s = start_estimate_s(cell);
    for (const struct step *step = cell->steps; step < cell->steps + cell->n_steps; step++) {
        for (uint32_t i = 0; i < step_count_measurements(step); i++, ++*measurements) {
            struct measurement measurement = step_measurement(&context, step, i);
            total_s += measurement_estimate_s(&measurement);
        }
    }
    model_destroy(context.model);
    return total_s;
}

static void warn(const struct attempt *attempt, const char *text)
{
    g_autofree char *line = g_strdup_printf("%s: %s", attempt->label, text);
    json_append(json_get(attempt->record, "warnings"), json_object_new_string(line));
    progress_clear(&attempt->run->progress);
    fprintf(stderr, "spanlab: warning: %s\n", line);
}

static void take_ready(struct attempt *attempt, json_object *in_tree)
{
    const struct topology *topology = attempt->cell->topology;
    attempt->ready = true;
    progress_advance(&attempt->run->progress, 0, start_estimate_s(attempt->cell));
    progress_show(&attempt->run->progress, "%s: ready in %.0f ms", attempt->label,
                  json_get_number(attempt->record, "ready_ms"));
    if (!modes[attempt->cell->mode].finds_links && !modes[attempt->cell->mode].has_tree)
        return;
    json_object *tree = json_set(attempt->record, "tree", json_object_new_array());
    for (uint32_t i = 0; i < topology->n_links; i++) {
        if (json_object_get_boolean(json_at(in_tree, i)))
            json_set_uint(json_append(tree, topology_link_ends(topology, &topology->links[i])),
                          "link", i + 1);
    }
}

static void describe_row(GString *text, const struct table_spec *table, json_object *row)
{
    g_string_assign(text, json_get_text(row, "event") ? json_get_text(row, "event")
                                                      : json_get_text(row, "step"));
    if (json_get_text(row, "src"))
        g_string_append_printf(text, " %s-%s", json_get_text(row, "src"),
                               json_get_text(row, "dst"));
    if (table->headline && !row_has_failed(row) && json_get(row, table->headline)) {
        g_string_append_printf(text, ": %.5g %s", json_get_number(row, table->headline),
                               table->unit);
        return;
    }
    g_string_append_printf(text, ": %s", json_get_text(row, "status"));
    if (json_get_text(row, "reason"))
        g_string_append_printf(text, " (%s)", json_get_text(row, "reason"));
}

static bool write_row(struct attempt *attempt, int table, json_object *row, GError **error)
{
    attempt->failed |= row_has_failed(row);
    json_merge(row, attempt->cell->keys);
    json_set_uint(row, "cell", attempt->cell->number);
    json_set_uint(row, "repeat", attempt->repeat);
    return store_add_row(attempt->run->store, table, row, error);
}

static bool take_row(struct attempt *attempt, int table, json_object *row, GError **error)
{
    if (table == TABLE_READY) {
        json_set_number(attempt->record, "ready_ms", json_get_number(row, "ready_ms"));
    } else if (json_get(row, "status")) {
        describe_row(attempt->news, tables_at(table), row);
        if (row_has_failed(row))
            warn(attempt, attempt->news->str);
    }
    if (json_get_text(row, "congestion") &&
        !json_get(attempt->run->store->record, "congestion_control"))
        json_set_text(attempt->run->store->record, "congestion_control",
                      json_get_text(row, "congestion"));
    return write_row(attempt, table, row, error);
}

/* Counts the next measurement as over, and returns it. */
static struct measurement pass_measurement(struct attempt *attempt)
{
    const struct step *step = &attempt->cell->steps[attempt->step];
    struct measurement measurement =
        step_measurement(&attempt->context, step, attempt->measurement);
    if (++attempt->measurement == step_count_measurements(step)) {
        attempt->step++;
        attempt->measurement = 0;
    }
    progress_advance(&attempt->run->progress, 1, measurement_estimate_s(&measurement));
    return measurement;
}

/* A network that never gets ready, or that breaks, fails the measurements that it has left. Trouble
 * with the machine ends the run, and leaves the network to be done again. */
static bool take_failure(struct attempt *attempt, const char *text, int status, GError **error)
{
    json_set_text(attempt->record, "error", text);
    if (status != STATUS_FAILED)
        return FAIL(error, STATUS_MACHINE, "%s", text);
    warn(attempt, text);
    const char *cause = attempt->ready ? "lab_failed" : "not_ready";
    g_autoptr(json_object) start = json_object_new_object();
    json_set_text(start, "status", cause);
    json_set_text(start, "reason", text);
    bool ok = attempt->ready || write_row(attempt, TABLE_READY, start, error);
    while (ok && attempt->step < attempt->cell->n_steps) {
        struct measurement measurement = pass_measurement(attempt);
        g_autoptr(json_object) rows = measurement_rows_not_made(&measurement, cause, text);
        for (size_t i = 0; ok && i < json_length(rows); i++)
            ok = write_row(attempt, tables_find(measurement.step->type->table.name),
                           json_at(rows, i), error);
    }
    return ok;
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
        if (json_get(message, "row") &&
            !take_row(attempt, tables_find(json_get_text(message, "table")),
                      json_get(message, "row"), error))
            return false;
        if (json_get(message, "tried")) {
            pass_measurement(attempt);
            progress_show(&attempt->run->progress, "%s: %s", attempt->label, attempt->news->str);
        }
        if (json_get(message, "record"))
            json_merge(attempt->record, json_get(message, "record"));
        if (json_get(message, "warning"))
            warn(attempt, json_get_text(message, "warning"));
        if (json_get(message, "error"))
            return take_failure(attempt, json_get_text(message, "error"),
                                json_object_get_int(json_get(message, "status")), error);
    }
    return run_interrupted || attempt->step == attempt->cell->n_steps ||
           take_failure(attempt, "the lab ended unexpectedly",
                        attempt->ready ? STATUS_FAILED : STATUS_MACHINE, error);
}

static bool calibrate_and_warn(const struct attempt *attempt, struct testbed_setup *setup,
                               GError **error)
{
    if (!calibration_find(setup, error))
        return false;
    json_set_number(attempt->record, "hop_cost_ms", clock_to_ms(setup->hop_cost_ns));
    if (attempt->repeat > 1)
        return true;
    const char *guessed = attempt->cell->topology->warning; /* It was shown on loading. */
    if (guessed)
        json_append(json_get(attempt->record, "warnings"), json_object_new_string(guessed));
    g_autoptr(GPtrArray) doubts = calibration_doubts(setup);
    ARRAY_FOR_EACH (char, doubt, doubts)
        warn(attempt, doubt);
    return true;
}

static bool supervise(struct attempt *attempt, const struct folder *raw,
                      const struct folder *captures, GError **error)
{
    const struct run *run = attempt->run;
    struct network_run network = {.setup = {attempt->cell,
                                            attempt->cell->seed + attempt->repeat - 1,
                                            run->backends, run->machine->python, false, 0},
                                  .congestion = run->machine->congestion,
                                  .raw = raw,
                                  .captures = captures};
    json_set_uint(attempt->record, "seed", network.setup.seed);
    if (cell_needs_testbed(attempt->cell) && !calibrate_and_warn(attempt, &network.setup, error))
        return false;
    if (!network_run_start(&network, error))
        return false;
    bool ok = follow(attempt, &network.reports, error);
    network_run_stop(&network);
    return ok;
}

static bool run_network(struct run *run, const struct cell *cell, uint32_t repeat, GError **error)
{
    g_autofree char *keys = label_cell(cell->keys);
    g_autofree char *label =
        cell->repeats > 1 ? g_strdup_printf("%s, repeat %u", keys, repeat) : g_strdup(keys);
    g_autofree char *name = g_strdup_printf(STORE_NETWORK_FOLDER, cell->number, repeat);
    g_autoptr(GString) news = g_string_new(NULL);
    struct attempt attempt = {
        .run = run, .cell = cell, .repeat = repeat, .label = label, .news = news};
    attempt.context.model = model_create(cell->topology, cell->mode, cell->weight);
    attempt.record =
        json_append(json_get(run->store->record, "networks"), json_object_new_object());
    json_merge(attempt.record, cell->keys);
    json_set_uint(attempt.record, "cell", cell->number);
    json_set_uint(attempt.record, "repeat", repeat);
    size_t resumptions = json_length(json_get(run->store->record, "resumed"));
    if (resumptions)
        json_set_uint(attempt.record, "resumed", resumptions);
    json_set(attempt.record, "warnings", json_object_new_array());
    if (cell_needs_testbed(cell))
        progress_show(&run->progress, "%s: building the network", label);

    struct folder raw = {0}, all_captures = {0}, captures = {0};
    bool ok = !cell_needs_testbed(cell) || folder_enter(&raw, &run->store->raw, name, error);
    if (ok && cell_needs_testbed(cell) && cell->n_capture_points)
        ok = folder_enter(&all_captures, &run->store->folder, CAPTURES_FOLDER, error) &&
             folder_enter(&captures, &all_captures, name, error);
    ok = ok && supervise(&attempt, &raw, &captures, error);
    /* Slurm signals all of a job's processes, so the interruption may be why something failed. */
    bool doubtful = run_interrupted && (attempt.failed || !attempt.ready);
    json_set_bool(attempt.record, "done", ok && attempt.step == cell->n_steps && !doubtful);
    folder_uninit(&raw);
    folder_uninit(&captures);
    folder_uninit(&all_captures);
    model_destroy(attempt.context.model);
    return ok && store_save_record(run->store, error);
}

/* So that even a run that is killed leaves a summary. */
static bool update_summary(const struct run *run, int64_t *due_ns, GError **error)
{
    int64_t start_ns = clock_now_ns();
    if (start_ns < *due_ns)
        return true;
    struct results *results = results_load(&run->store->folder, error);
    bool ok = results && summary_write(results, &run->store->folder, error);
    results_destroy(results);
    *due_ns = start_ns + SUMMARY_SHARE * (clock_now_ns() - start_ns);
    return ok;
}

bool run_measure(struct run *run, GError **error)
{
    g_autoptr(GHashTable) done = store_done(run->store);
    const GArray *cells = run->share->cells;
    size_t measurements = 0;
    double total_s = 0;
    for (guint c = 0; c < cells->len; c++) {
        const struct cell *cell = experiment_cell(run->share, c);
        size_t own = 0;
        double own_s = run_estimate_s(cell, &own);
        for (uint32_t repeat = 1; repeat <= cell->repeats; repeat++) {
            bool to_do = !g_hash_table_contains(done, STORE_KEY(cell->number, repeat));
            measurements += to_do * own;
            total_s += to_do * own_s;
        }
    }
    progress_init(&run->progress, measurements, total_s);

    int64_t summary_ns = 0;
    bool ok = store_save_record(run->store, error) && update_summary(run, &summary_ns, error);
    for (guint c = 0; c < cells->len; c++) {
        const struct cell *cell = experiment_cell(run->share, c);
        for (uint32_t repeat = 1; ok && !run_interrupted && repeat <= cell->repeats; repeat++) {
            if (!g_hash_table_contains(done, STORE_KEY(cell->number, repeat)))
                ok = run_network(run, cell, repeat, error) &&
                     update_summary(run, &summary_ns, error);
        }
    }
    progress_clear(&run->progress);
    return ok;
}

double run_cell_estimate_s(const struct cell *cell)
{
    return ceil(cell->repeats * run_estimate_s(cell, &(size_t){0}));
}

void run_list_cells(const struct experiment *experiment)
{
    struct table *table = table_create("rlrr");
    table_add_cells(table, "cell|settings|repeats|about");
    double total_s = 0;
    for (guint i = 0; i < experiment->cells->len; i++) {
        const struct cell *cell = experiment_cell(experiment, i);
        g_autofree char *label = label_cell(cell->keys);
        double own_s = run_cell_estimate_s(cell);
        table_add(table, "%u", cell->number);
        table_add(table, "%s", label);
        table_add(table, "%u", cell->repeats);
        table_add(table, "%.0f s", own_s);
        total_s += own_s;
    }
    table_finish(table, stdout);
    printf("%u cell%s, about %ld min %ld s. Nothing was run.\n", experiment->cells->len,
           text_plural(experiment->cells->len), lround(total_s) / 60, lround(total_s) % 60);
}
