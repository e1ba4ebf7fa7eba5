#include "experiments/runner/measurement.h"

#include "lib/process.h"

#include <unistd.h>

bool tool_start(struct tool_run *run, const struct trial *trial, uint32_t host,
                const char *const *argv, const char *prefix, const char *ending, GError **error)
{
    g_autofree char *name =
        g_strdup_printf("%s-%u-%u.%s", prefix, trial->src + 1, trial->dst + 1, ending);
    run->output = folder_create(trial->lab->logs, name, error);
    if (run->output < 0)
        return false;
    struct process_setup setup = {
        .out = run->output, .err = run->output, .netns_of = lab_host_pid(trial->lab, host)};
    run->pid = process_start(argv, &setup, error);
    return run->pid > 0;
}

char *tool_finish(struct tool_run *run, int64_t deadline_ns, bool *timed_out)
{
    *timed_out = process_finish(run->pid, deadline_ns) == PROCESS_RUNNING;
    char *output = fd_contents(run->output);
    close(run->output);
    return output;
}

double trial_rtt_s(const struct trial *trial)
{
    return trial->prediction.bounds.rtt_ms.high / 1e3;
}

double trial_rate_bps(const struct trial *trial)
{
    return trial->prediction.bounds.throughput_mbps.low * 1e6;
}
