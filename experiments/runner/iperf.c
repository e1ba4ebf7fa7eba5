#include "experiments/runner/iperf.h"

#include "lib/process.h"

#include <math.h>

#define FIRST_PORT 5201
#define SERVER_START_NS (10 * NS_PER_S)
#define SERVER_END_S 1
#define INITIAL_WINDOW_SEGMENTS 10
#define MIN_SEGMENTS 60
#define MAX_SEGMENTS_A_SECOND 1e5 /* About what a machine can do where no link sets a limit. */

void iperf_parse(const char *output, json_object *row)
{
    const char *start = strchr(output, '{'); /* Warnings may come first. */
    g_autoptr(json_object) root = start ? json_tokener_parse(start) : NULL;
    json_object *end = json_get(root, "end"), *received = json_get(end, "sum_received");
    double seconds = json_get_number(received, "seconds");
    double mbps = json_get_number(received, "bytes") * 8 / seconds / 1e6;
    if (json_get(root, "error") || !isfinite(mbps) || mbps <= 0 || seconds <= 0) {
        json_set_text(row, "status", "error");
        json_set_text(row, "detail", json_get_text(root, "error"));
        return;
    }
    json_set_text(row, "status", "ok");
    json_set_number(row, "throughput_mbps", mbps);
    json_set_number(row, "seconds", seconds);
    json_set(row, "retransmits",
             json_object_get(json_get(json_get(end, "sum_sent"), "retransmits")));
    json_set_text(row, "congestion", json_get_text(end, "sender_tcp_congestion"));
}

static double segments_a_second(const struct trial *trial)
{
    return trial_rate_bps(trial) / 8 / MODEL_TCP_PAYLOAD_BYTES;
}

/* A very slow path gets longer, so that one segment more or less hardly matters. */
static double duration_s(const struct trial *trial)
{
    return fmax(trial->duration_s, fmin(ceil(MIN_SEGMENTS / segments_a_second(trial)), 60));
}

/* Seconds to leave out at the start, where TCP's slow start would be a noticeable part. */
static double warm_up_s(const struct trial *trial)
{
    double window = fmin(segments_a_second(trial), MAX_SEGMENTS_A_SECOND) * trial_rtt_s(trial);
    double ramp_s = trial_rtt_s(trial) * (1 + log2(fmax(window / INITIAL_WINDOW_SEGMENTS, 1)));
    return ramp_s < 0.03 * duration_s(trial) ? 0 : fmin(ceil(4 * ramp_s), 60);
}

/* The receiver counts whole reads, so on a slow path the usual 128 KiB would be far too coarse. */
static unsigned block_bytes(const struct trial *trial)
{
    return MODEL_TCP_PAYLOAD_BYTES * (unsigned)fmin(ceil(segments_a_second(trial) / 200), 90);
}

static bool await_listening(pid_t server, unsigned port)
{
    g_autofree char *path = g_strdup_printf("/proc/%d/net/tcp", (int)server);
    g_autofree char *entry = g_strdup_printf(":%04X 00000000:0000 0A", port);
    int64_t deadline_ns = clock_now_ns() + SERVER_START_NS;
    do {
        g_autofree char *sockets = NULL;
        if (!g_file_get_contents(path, &sockets, NULL, NULL))
            return false;
        if (strstr(sockets, entry))
            return true;
    } while (pause_before(deadline_ns));
    return false;
}

static bool run_client(const struct trial *trial, const char *address, const char *port_flag,
                       json_object *row, GError **error)
{
    double patience_s = 10 + 20 * trial_rtt_s(trial) + 100 / segments_a_second(trial);
    g_autofree char *time_flag = g_strdup_printf("-t%.0f", duration_s(trial));
    g_autofree char *omit_flag = g_strdup_printf("-O%.0f", warm_up_s(trial));
    g_autofree char *block_flag = g_strdup_printf("-l%u", block_bytes(trial));
    g_autofree char *connect_flag = g_strdup_printf("--connect-timeout=%.0f", patience_s * 500);
    const char *argv[] = {
        "iperf3",          "-J",      "-c",       address,      port_flag,
        time_flag,         omit_flag, block_flag, connect_flag, trial->congestion ? "-C" : NULL,
        trial->congestion, NULL};
    struct tool_run client;
    if (!tool_start(&client, trial, trial->src, argv, error))
        return false;

    double limit_s = duration_s(trial) + warm_up_s(trial) + patience_s;
    g_autofree char *output = tool_finish(&client, trial, limit_s, "iperf", "json", error);
    if (!output)
        return false;
    if (client.timed_out)
        json_set_text(row, "status", "timeout");
    else
        iperf_parse(output, row);
    return true;
}

bool iperf_measure(const struct trial *trial, json_object *row, GError **error)
{
    unsigned port = FIRST_PORT + trial->src; /* No leftover of an earlier test can reach it. */
    struct ip_text address = ip_format(trial->lab->setup->topology->hosts[trial->dst].ip);
    g_autofree char *port_flag = g_strdup_printf("-p%u", port);
    const char *argv[] = {"iperf3", "-J", "-s", "-1", "-B", address.text, port_flag, NULL};
    struct tool_run server;
    if (!tool_start(&server, trial, trial->dst, argv, error))
        return false;

    json_set_text(row, "status", "error");
    bool ok = true;
    if (await_listening(server.pid, port))
        ok = run_client(trial, address.text, port_flag, row, error);
    else
        json_set_text(row, "detail", "the server did not start");
    g_autofree char *output =
        tool_finish(&server, trial, SERVER_END_S, "iperf-server", "json", ok ? error : NULL);
    return ok && output;
}

double iperf_estimate_s(const struct trial *trial)
{
    return duration_s(trial) + warm_up_s(trial) + 0.3 + 8 * trial_rtt_s(trial);
}
