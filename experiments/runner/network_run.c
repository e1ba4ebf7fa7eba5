#include "experiments/runner/network_run.h"

#include "analysis/results/fidelity.h"
#include "experiments/steps/batches.h"
#include "experiments/steps/steps.h"
#include "experiments/testbed/capture.h"
#include "experiments/testbed/control_client.h"
#include "experiments/testbed/dhcp.h"
#include "experiments/testbed/readiness.h"
#include "experiments/testbed/sandbox.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/eventfd.h>
#include <unistd.h>

/* Takes `value`. */
static void tell(int report_fd, const char *key, json_object *value)
{
    g_autoptr(json_object) message = json_object_new_object();
    json_set(message, key, value);
    channel_send(report_fd, message);
}

G_GNUC_PRINTF(2, 3) static void warn(int report_fd, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    g_autofree char *text = g_strdup_vprintf(format, args);
    va_end(args);
    tell(report_fd, "warning", json_object_new_string(text));
}

static double sum_counter(json_object *links, const char *name)
{
    double sum = 0;
    for (size_t i = 0; i < 2 * json_length(links); i++)
        sum += json_object_get_double(json_at(json_get(json_at(links, i / 2), name), i % 2));
    return sum;
}

static bool review_forwarding(const struct network_run *run, const struct step_context *context,
                              GError **error)
{
    const struct testbed *testbed = &context->testbed;
    enum mode mode = run->setup.cell->mode;
    const struct graph *planned = context->model->graph;
    if (modes[mode].has_tree && !context->disturbed) {
        g_autofree bool *in_tree = g_new0(bool, planned->n_edges);
        g_free(readiness_check(testbed, true, in_tree));
        bool as_planned = true;
        for (uint32_t e = 0; e < planned->n_edges; e++)
            as_planned &= in_tree[e] == planned->edges[e].in_tree;
        if (!as_planned)
            warn(run->report_fd, "the network ended with another tree than the model's");
    }
    if (mode_is_baseline(mode) || !testbed->controller.pid)
        return true;

    g_autoptr(json_object) status = control_ask(TESTBED_CONTROL, "status", NULL);
    double links_lost = json_get_number(json_get(status, "dropped"), "links");
    if (links_lost > 0 && !context->disturbed)
        warn(run->report_fd,
             "a link went down %.0f times during the measurements; see controller.log", links_lost);
    return folder_write_json(run->raw, "status.json", status, error);
}

static void record_timing(const struct network_run *run, json_object *report)
{
    json_object *record = json_object_new_object(), *lateness = json_get(report, "lateness");
    json_object *hop_cost_ms = json_get(json_get(report, "hop_cost"), "median_ms");
    if (hop_cost_ms)
        json_set(record, "hop_cost_ms", json_object_get(hop_cost_ms));
    if (json_get(lateness, "median_ms"))
        json_set(record, "lateness", json_object_get(lateness));
    tell(run->report_fd, "record", record);
    if (json_get_number(lateness, "p90_ms") > FIDELITY_LATE_MS) {
        g_autofree char *late = fidelity_describe(lateness);
        warn(run->report_fd, "the machine did not keep up: %s", late);
    }
}

static bool review_links(const struct network_run *run, struct testbed *testbed, GError **error)
{
    g_autoptr(json_object) report = run->setup.backends.links->report(testbed);
    json_object *links = json_get(report, "links");
    record_timing(run, report);
    if (sum_counter(links, "overrun") > 0)
        warn(run->report_fd,
             "the machine was overloaded: emulated links delivered %.0f frames, and %.0f more were "
             "dropped unread",
             sum_counter(links, "delivered"), sum_counter(links, "overrun"));
    return !links || folder_write_json(run->raw, "links.json", links, error);
}

/* For the step with this index, if there is one. */
static bool prepare_step(struct step_context *context, uint32_t index, void **state, GError **error)
{
    const struct cell *cell = context->testbed.setup->cell;
    if (index == cell->n_steps || !cell->steps[index].type->prepare)
        return true;
    struct measurement measurement = step_measurement(context, &cell->steps[index], 0);
    return measurement.step->type->prepare(&measurement, state, error);
}

static bool start(const struct network_run *run, struct step_context *context,
                  struct capture *capture, GError **error)
{
    const struct cell *cell = run->setup.cell;
    struct testbed *testbed = &context->testbed;
    g_autofree bool *in_tree = g_new0(bool, cell->topology->n_links);
    if (!testbed_build(testbed, &run->setup, run->raw, error) ||
        !capture_start(capture, testbed, cell->capture_points, cell->n_capture_points,
                       run->captures, error) ||
        !prepare_step(context, 0, &context->prepared, error) ||
        !testbed_start_switches(testbed, error) || !readiness_wait(testbed, in_tree, error) ||
        !dhcp_start(testbed, error))
        return false;

    json_object *row = json_object_new_object(), *tree = json_object_new_array();
    json_set_text(row, "status", "ok");
    json_set_number(row, "ready_ms", clock_to_ms(clock_now_ns() - testbed->started_ns));
    measurement_report_to(&(struct measurement){.context = context}, tables_at(TABLE_READY), row);
    for (uint32_t i = 0; i < cell->topology->n_links; i++)
        json_append(tree, json_object_new_boolean(in_tree[i]));
    tell(run->report_fd, "ready", tree);
    if (modes[cell->mode].control == CONTROL_SWITCHES)
        model_set_tree(context->model, in_tree);
    return true;
}

/* So that no network is built or removed while another measures. */
static void wait_for_others(const struct network_run *run)
{
    if (!run->release_fd)
        return;
    tell(run->report_fd, "waiting", json_object_new_boolean(true));
    TEMP_FAILURE_RETRY(eventfd_read(run->release_fd, &(eventfd_t){0}));
}

static bool end_measurement(struct step_context *context, GError **error)
{
    tell(context->report_fd, "tried", json_object_new_boolean(true));
    if (testbed_check(&context->testbed, error))
        return true;
    (*error)->code = STATUS_FAILED; /* This network is lost, but the next may work. */
    return false;
}

static bool build_and_measure(const struct network_run *run, GError **error)
{
    const struct cell *cell = run->setup.cell;
    struct step_context context = {.testbed.setup = &run->setup,
                                   .model = model_create(cell->topology, cell->mode, cell->weight),
                                   .congestion = run->congestion,
                                   .report_fd = run->report_fd};
    struct capture capture = {0};
    bool ok = !cell_needs_testbed(cell) || start(run, &context, &capture, error);
    if (ok)
        wait_for_others(run);
    for (uint32_t s = 0; ok && s < cell->n_steps; s++) {
        void *for_next = NULL;
        ok = prepare_step(&context, s + 1, &for_next, error) &&
             batches_measure(&context, &cell->steps[s], end_measurement, error);
        context.prepared = for_next;
    }
    g_autofree char *gaps = NULL;
    ok = capture_stop(&capture, &gaps, ok ? error : NULL) && ok;
    if (gaps)
        warn(run->report_fd, "%s", gaps);
    /* The reviews look for signs that the numbers are not the topology's. */
    return ok && (!cell_needs_testbed(cell) || (review_forwarding(run, &context, error) &&
                                                review_links(run, &context.testbed, error)));
}

static int job(void *data)
{
    struct network_run run = *(struct network_run *)data;
    struct folder logs;
    if (!run.raw) {
        run.raw = &logs;
        if (!testbed_claim_logs(&logs, NULL))
            return STATUS_MACHINE;
    }
    g_autoptr(GError) error = NULL;
    if (build_and_measure(&run, &error)) {
        wait_for_others(&run);
        return STATUS_OK;
    }
    g_autoptr(json_object) message = json_object_new_object();
    json_set_text(message, "error", error->message);
    json_set_uint(message, "status", error->code);
    channel_send(run.report_fd, message);
    return error->code;
}

bool network_run_start(struct network_run *run, GError **error)
{
    int ends[2];
    if (pipe2(ends, O_CLOEXEC))
        return FAIL(error, STATUS_MACHINE, "cannot make a pipe: %s", strerror(errno));
    run->reports = (struct channel){.fd = ends[0]};
    run->report_fd = ends[1];
    run->sandbox =
        (cell_needs_testbed(run->setup.cell) ? sandbox_start : sandbox_start_bare)(job, run, error);
    close(ends[1]);
    if (run->sandbox < 0)
        channel_uninit(&run->reports);
    return run->sandbox > 0;
}

void network_run_stop(struct network_run *run)
{
    sandbox_stop(run->sandbox);
    channel_uninit(&run->reports);
}
