#include "experiments/runner/measurement.h"

#include "lib/process.h"

#include <sys/mman.h>
#include <unistd.h>

bool tool_start(struct tool_run *run, const struct trial *trial, uint32_t host,
                const char *const *argv, GError **error)
{
    run->output = memfd_create(argv[0], MFD_CLOEXEC);
    struct process_setup setup = {
        .out = run->output, .err = run->output, .netns_of = lab_host_pid(trial->lab, host)};
    run->pid = process_start(argv, &setup, error);
    return run->pid > 0;
}

char *tool_finish(struct tool_run *run, const struct trial *trial, double limit_s,
                  const char *prefix, const char *ending, GError **error)
{
    run->timed_out =
        process_finish(run->pid, clock_now_ns() + (int64_t)(limit_s * NS_PER_S)) == PROCESS_RUNNING;
    g_autofree char *name =
        g_strdup_printf("%s-%u-%u.%s", prefix, trial->src + 1, trial->dst + 1, ending);
    g_autofree char *output = fd_contents(run->output);
    close(run->output);
    return folder_write(trial->lab->logs, name, output, error) ? g_steal_pointer(&output) : NULL;
}

double trial_rtt_s(const struct trial *trial)
{
    return trial->prediction.bounds.rtt_ms.high / 1e3;
}

double trial_rate_bps(const struct trial *trial)
{
    return trial->prediction.bounds.throughput_mbps.low * 1e6;
}
