#include "experiments/runner/attempt.h"

#include "analysis/results/labels.h"
#include "experiments/runner/calibration.h"
#include "experiments/runner/groups.h"
#include "experiments/steps/steps.h"
#include "experiments/testbed/capture.h"
#include "lib/base/array.h"
#include "lib/topology/topology_json.h"

#include <errno.h>
#include <stdio.h>
#include <sys/eventfd.h>
#include <unistd.h>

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
    progress_advance(&attempt->run->progress, 0, run_build_estimate_s(attempt->cell));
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
    if (!attempt->held)
        return store_add_row(attempt->run->store, table, row, error);
    json_object *message = json_append(attempt->held, json_object_new_object());
    json_set_uint(message, "table", table);
    json_set(message, "row", json_object_get(row));
    return true;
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
    progress_advance(&attempt->run->progress, 1,
                     attempt->time_share * measurement_estimate_s(&measurement));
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

static void stop(struct attempt *attempt)
{
    if (attempt->running)
        network_run_stop(&attempt->network);
    attempt->running = false;
}

static bool take_message(struct attempt *attempt, json_object *message, GError **error)
{
    if (json_get(message, "ready"))
        take_ready(attempt, json_get(message, "ready"));
    if (json_get(message, "row") && !take_row(attempt, tables_find(json_get_text(message, "table")),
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
    attempt->waiting |= json_get(message, "waiting") != NULL;
    if (!json_get(message, "error"))
        return true;
    stop(attempt);
    return take_failure(attempt, json_get_text(message, "error"),
                        json_object_get_int(json_get(message, "status")), error);
}

bool attempt_take_messages(struct attempt *attempt, GError **error)
{
    struct channel *reports = &attempt->network.reports;
    while (attempt->running && !reports->ended) {
        g_autoptr(json_object) message = channel_receive(reports, 0);
        if (!message && !reports->ended)
            return true;
        if (!take_message(attempt, message, error))
            return false;
    }
    if (!attempt->running)
        return true;
    stop(attempt);
    return run_interrupted || attempt->step == attempt->cell->n_steps ||
           take_failure(attempt, "the lab ended unexpectedly",
                        attempt->ready ? STATUS_FAILED : STATUS_MACHINE, error);
}

void attempt_release(struct attempt *attempt)
{
    if (attempt->waiting)
        eventfd_write(attempt->network.release_fd, 1);
    attempt->waiting = false;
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

static void begin_record(struct attempt *attempt)
{
    json_object *run_record = attempt->run->store->record;
    attempt->record = json_append(json_get(run_record, "networks"), json_object_new_object());
    json_merge(attempt->record, attempt->cell->keys);
    json_set_uint(attempt->record, "cell", attempt->cell->number);
    json_set_uint(attempt->record, "repeat", attempt->repeat);
    size_t resumptions = json_length(json_get(run_record, "resumed"));
    if (resumptions)
        json_set_uint(attempt->record, "resumed", resumptions);
    json_set(attempt->record, "warnings", json_object_new_array());
    json_set_uint(attempt->record, "seed", attempt->network.setup.seed);
    json_set_uint(attempt->record, "side_by_side", attempt->side_by_side);
}

static bool enter_folders(struct attempt *attempt, GError **error)
{
    const struct store *store = attempt->run->store;
    g_autofree char *name =
        g_strdup_printf(STORE_NETWORK_FOLDER, attempt->cell->number, attempt->repeat);
    struct folder all_captures = {0};
    bool ok = folder_enter(&attempt->raw, &store->raw, name, error) &&
              (!attempt->cell->n_capture_points ||
               (folder_enter(&all_captures, &store->folder, CAPTURES_FOLDER, error) &&
                folder_enter(&attempt->captures, &all_captures, name, error)));
    folder_uninit(&all_captures);
    return ok;
}

static bool prepare_for_company(struct attempt *attempt, GError **error)
{
    const struct step *step = groups_unknown_step(attempt->cell);
    if (step) {
        g_autofree char *text = g_strdup_printf(
            "step %u (%s) shares the processors with other networks; if they limit what it "
            "measures, run it without --jobs",
            step->number, step_label(step));
        warn(attempt, text);
    }
    int fd = eventfd(0, EFD_CLOEXEC);
    attempt->network.release_fd = MAX(fd, 0);
    return fd >= 0 || FAIL(error, STATUS_MACHINE, "cannot make an eventfd: %s", strerror(errno));
}

bool attempt_start(struct attempt *attempt, bool hold_rows, GError **error)
{
    const struct run *run = attempt->run;
    const struct cell *cell = attempt->cell;
    g_autofree char *keys = label_cell(cell->keys);
    attempt->label = cell->repeats > 1 ? g_strdup_printf("%s, repeat %u", keys, attempt->repeat)
                                       : g_strdup(keys);
    attempt->news = g_string_new(NULL);
    attempt->held = hold_rows ? json_object_new_array() : NULL;
    attempt->context.model = model_create(cell->topology, cell->mode, cell->weight);
    attempt->network =
        (struct network_run){.setup = {cell, cell_repeat_seed(cell, attempt->repeat), run->backends,
                                       run->machine->python, false, 0},
                             .congestion = run->machine->congestion,
                             .raw = &attempt->raw,
                             .captures = &attempt->captures};
    begin_record(attempt);
    if (cell_needs_testbed(cell)) {
        progress_show(&run->progress, "%s: building the network", attempt->label);
        if (!enter_folders(attempt, error) ||
            !calibrate_and_warn(attempt, &attempt->network.setup, error))
            return false;
    }
    attempt->running = (attempt->side_by_side == 1 || prepare_for_company(attempt, error)) &&
                       network_run_start(&attempt->network, error);
    return attempt->running;
}

bool attempt_finish(struct attempt *attempt, bool sound, GError **error)
{
    stop(attempt);
    bool ok = true;
    for (size_t i = 0; ok && i < json_length(attempt->held); i++) {
        json_object *message = json_at(attempt->held, i);
        ok = store_add_row(attempt->run->store, json_object_get_int(json_get(message, "table")),
                           json_get(message, "row"), error);
    }
    /* Slurm signals all of a job's processes, so the interruption may be why something failed. */
    bool doubtful = run_interrupted && (attempt->failed || !attempt->ready);
    json_set_bool(attempt->record, "done",
                  sound && ok && attempt->step == attempt->cell->n_steps && !doubtful);
    if (attempt->network.release_fd)
        close(attempt->network.release_fd);
    folder_uninit(&attempt->raw);
    folder_uninit(&attempt->captures);
    model_destroy(attempt->context.model);
    json_object_put(attempt->held);
    g_string_free(attempt->news, TRUE);
    g_free(attempt->label);
    return ok;
}
