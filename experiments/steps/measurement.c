#include "experiments/steps/measurement.h"

#include "lib/base/process.h"

#include <fcntl.h>
#include <math.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#define MAX_OUTPUT_BYTES (256 << 20)

struct measurement measurement_for(struct step_context *context, const struct step *step,
                                   struct pair pair)
{
    struct measurement measurement = {
        context, &context->testbed,           context->model->topology, step,
        pair,    .prediction.connected = true};
    if (step && step->n_pairs) {
        model_set_family(context->model, step->ipv6);
        measurement.prediction = model_predict(context->model, pair.src, pair.dst);
        measurement.src = &measurement.topology->hosts[pair.src];
        measurement.dst = &measurement.topology->hosts[pair.dst];
        measurement.rtt_s = measurement.prediction.bounds.rtt_ms.high / 1e3;
        measurement.rate_bps = measurement.prediction.bounds.throughput_mbps.low * 1e6;
    }
    if (context->disturbed) {
        measurement.prediction.rtt_ms = measurement.prediction.throughput_mbps = NAN;
        measurement.prediction.n_paths = 0;
        measurement.prediction.connected = true; /* A host may have moved. */
    }
    return measurement;
}

json_object *measurement_row(const struct measurement *measurement)
{
    json_object *row = json_object_new_object();
    if (measurement->src) {
        json_set_text(row, "src", measurement->src->name);
        json_set_text(row, "dst", measurement->dst->name);
    }
    return row;
}

void measurement_report(const struct measurement *measurement, json_object *row)
{
    measurement_report_to(measurement, &measurement->step->type->table, row);
}

void measurement_report_to(const struct measurement *measurement, const struct table_spec *table,
                           json_object *row)
{
    g_autoptr(json_object) message = json_object_new_object();
    json_set_text(row, "step", measurement->step ? step_label(measurement->step) : NULL);
    const char *status = json_get_text(row, "status");
    if (!json_get(row, "reason") && (!g_strcmp0(status, "error") || !g_strcmp0(status, "timeout")))
        json_set_text(row, "reason", measurement->context->complaint);
    row_explain(row);
    json_set_text(message, "table", table->name);
    json_set(message, "row", row);
    channel_send(measurement->context->report_fd, message);
}

bool tool_start(struct tool_run *run, const struct measurement *measurement, uint32_t host,
                const char *const *argv, GError **error)
{
    /* A file that cannot grow bounds a tool that never stops printing. It takes no memory yet. */
    run->output = memfd_create("output", MFD_CLOEXEC | MFD_ALLOW_SEALING);
    if (!ftruncate(run->output, MAX_OUTPUT_BYTES))
        fcntl(run->output, F_ADD_SEALS, F_SEAL_GROW);
    struct process_setup setup = {.out = run->output,
                                  .err = run->output,
                                  .netns_of = testbed_host_pid(measurement->testbed, host)};
    run->pid = process_start(argv, &setup, error);
    if (run->pid < 0)
        close(run->output);
    return run->pid > 0;
}

bool tool_has_ended(const struct tool_run *run)
{
    siginfo_t info = {0};
    return waitid(P_PID, run->pid, &info, WEXITED | WNOHANG | WNOWAIT) || info.si_pid;
}

static void note_complaint(struct step_context *context, const char *tool, int status,
                           const char *output)
{
    g_autofree char *text = g_strchomp(g_strdup(output));
    const char *last = strrchr(text, '\n') ? strrchr(text, '\n') + 1 : text;
    g_autofree char *how = status == PROCESS_RUNNING
                               ? g_strdup("was stopped at its deadline")
                               : g_strdup_printf("ended with status %d", status);
    g_snprintf(context->complaint, sizeof context->complaint, "the %s %s%s%s", tool, how,
               *last ? ": " : "", last);
    if (!status)
        *context->complaint = '\0';
}

char *tool_finish(struct tool_run *run, const struct measurement *measurement, int64_t deadline_ns,
                  const char *tool, const char *ending, GError **error)
{
    run->status = process_finish(run->pid, deadline_ns);
    if (run->status == PROCESS_RUNNING)
        kill(-run->pid, SIGKILL);
    g_autofree char *output = ftruncate(run->output, lseek(run->output, 0, SEEK_CUR))
                                  ? g_strdup("")
                                  : fd_contents(run->output);
    close(run->output);
    note_complaint(measurement->context, tool, run->status, output);

    const struct step *step = measurement->step;
    g_autoptr(GString) name = g_string_new(NULL);
    g_string_printf(name, "%u-%s", step->number, tool);
    if (step->n_pairs)
        g_string_append_printf(name, "-%u-%u", measurement->pair.src + 1,
                               measurement->pair.dst + 1);
    g_string_append_printf(name, ".%s", ending);
    return folder_write(measurement->testbed->logs, name->str, output, error)
               ? g_steal_pointer(&output)
               : NULL;
}
