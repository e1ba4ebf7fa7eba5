#include "experiments/steps/iperf.h"

#include "experiments/steps/steps.h"
#include "experiments/steps/stream.h"
#include "experiments/steps/timeline.h"
#include "lib/base/process.h"
#include "lib/packet/ethernet.h"

#include <math.h>
#include <signal.h>

#define MAX_TOGETHER 256
#define MAX_STREAMS 128 /* iperf3's own limit. */
#define FIRST_PORT 5201
#define SERVER_START_NS (10 * NS_PER_S)
#define SERVER_END_S 1
#define INITIAL_WINDOW_SEGMENTS 10
#define MIN_SEGMENTS 60
#define UDP_HEADERS_BYTES 42
#define MAX_SEGMENTS_A_SECOND 1e5 /* About what a machine can do where no link sets a limit. */

static const struct iperf_options *options_of(const struct measurement *measurement)
{
    return measurement->step->options;
}

/* Events and a stream need all the pairs on one clock. */
static bool check_together(struct reader *reader, const struct step_fields *fields,
                           struct step *step)
{
    const struct node *together = step_field(fields, "together");
    const struct node *parallel = step_field(fields, "parallel");
    bool timed = step->has_stream || step_field(fields, "events");
    if (timed && together && !step->together)
        return BAD(reader, together, "with events or a stream, the pairs always run together");
    step->together |= timed;
    if (step->together && parallel)
        return BAD(reader, parallel,
                   "these pairs all run together, so parallel has nothing to bound; leave it out");
    return !step->together || step->n_pairs <= MAX_TOGETHER ||
           BAD(reader, fields->item, "%u pairs together are more than the limit of %d",
               step->n_pairs, MAX_TOGETHER);
}

static bool read_options(struct experiment_parser *parser, const struct step_fields *fields,
                         struct step *step)
{
    struct reader *reader = &parser->reader;
    struct iperf_options *options = step->options = parser_allocate(parser, 1, sizeof *options);
    const struct node *rate = step_field(fields, "rate"), *stream = step_field(fields, "stream");
    const struct node *congestion = step_field(fields, "congestion");
    const struct node *duration = step_field(fields, "duration");
    int protocol = 0;
    options->streams = 1;
    if (!read_choice(reader, step_field(fields, "protocol"), "protocol",
                     (const char *[]){"tcp", "udp", NULL}, &protocol) ||
        !read_flag(reader, step_field(fields, "together"), "together", &step->together) ||
        !read_count(reader, step_field(fields, "streams"), "streams", 1, MAX_STREAMS,
                    &options->streams) ||
        !read_quantity(reader, rate, "rate", QUANTITY_RATE, &options->rate_bps) ||
        (congestion && !need_name(reader, congestion, "congestion")) ||
        (stream && !read_host_pair(parser, stream, "stream", &step->stream)))
        return false;
    options->udp = protocol;
    options->congestion = congestion ? congestion->text : NULL;
    step->has_stream = stream != NULL;
    if (options->udp != (rate != NULL) || (options->udp && congestion))
        return BAD(reader, fields->item,
                   "udp takes a rate, like \"rate: 1Mbit\"; only tcp takes a congestion control");
    if (step->duration_ns % NS_PER_S)
        return BAD(reader, duration ? duration : fields->item,
                   "iperf3 takes a duration of whole seconds");
    return check_together(reader, fields, step);
}

static void label_row(const struct step *step, json_object *row)
{
    const struct iperf_options *options = step->options;
    json_set_text(row, "protocol", options->udp ? "udp" : "tcp");
}

static json_object *parse_json(const char *output)
{
    const char *start = output ? strchr(output, '{') : NULL; /* Warnings may come first. */
    return start ? json_tokener_parse(start) : NULL;
}

void iperf_parse(const char *output, json_object *row)
{
    g_autoptr(json_object) root = parse_json(output);
    json_object *end = json_get(root, "end"), *received = json_get(end, "sum_received");
    double seconds = json_get_number(received, "seconds");
    double mbps = json_get_number(received, "bytes") * 8 / seconds / 1e6;
    if (json_get(root, "error") || !isfinite(mbps) || mbps <= 0 || seconds <= 0) {
        json_set_text(row, "status", "error");
        json_set_text(row, "reason", json_get_text(root, "error"));
        return;
    }
    json_set_text(row, "status", "ok");
    json_set_number(row, "throughput_mbps", mbps);
    json_set_number(row, "seconds", seconds);
    json_set_number(row, "retransmits", json_get_number(json_get(end, "sum_sent"), "retransmits"));
    json_set_number(row, "loss_percent", json_get_number(received, "lost_percent"));
    json_set_number(row, "jitter_ms", json_get_number(received, "jitter_ms"));
    json_set_text(row, "congestion", json_get_text(end, "sender_tcp_congestion"));
}

static double segments_a_second(const struct measurement *measurement)
{
    return measurement->rate_bps / 8 / MODEL_TCP_PAYLOAD_BYTES;
}

/* A very slow path gets longer, so that one segment more or less hardly matters. */
static double duration_s(const struct measurement *measurement)
{
    double asked_s = (double)measurement->step->duration_ns / NS_PER_S;
    return measurement->step->together
               ? asked_s
               : fmax(asked_s, fmin(ceil(MIN_SEGMENTS / segments_a_second(measurement)), 60));
}

/* Seconds to leave out at the start, where TCP's slow start would be a noticeable part. */
static double warm_up_s(const struct measurement *measurement)
{
    if (options_of(measurement)->udp || measurement->step->together)
        return 0;
    double window =
        fmin(segments_a_second(measurement), MAX_SEGMENTS_A_SECOND) * measurement->rtt_s;
    double ramp_s = measurement->rtt_s * (1 + log2(fmax(window / INITIAL_WINDOW_SEGMENTS, 1)));
    return ramp_s < 0.03 * duration_s(measurement) ? 0 : fmin(ceil(4 * ramp_s), 60);
}

/* The receiver counts whole reads, so on a slow path the usual 128 KiB would be far too coarse. */
static unsigned block_bytes(const struct measurement *measurement)
{
    if (options_of(measurement)->udp)
        return MODEL_TCP_PAYLOAD_BYTES;
    return MODEL_TCP_PAYLOAD_BYTES * (unsigned)fmin(ceil(segments_a_second(measurement) / 200), 90);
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

/* A test between one pair. A tool that was not started has the process id 0. */
struct test {
    struct measurement measurement;
    unsigned port;
    bool listening;
    struct tool_run server, client;
    int64_t deadline_ns;
};

static bool start_server(struct test *test, GError **error)
{
    const struct measurement *measurement = &test->measurement;
    /* On a new port, no leftover of an earlier test can reach it. */
    test->port = FIRST_PORT + measurement->context->n_servers++ % 20000;
    struct ip_text address = ip_format(measurement->dst->ip);
    g_autofree char *port_flag = g_strdup_printf("-p%u", test->port);
    const char *argv[] = {
        "iperf3", "-J",         "-s",      "-1",
        "-B",     address.text, port_flag, measurement->step->together ? "-i0.1" : NULL,
        NULL};
    return tool_start(&test->server, measurement, measurement->pair.dst, argv, error);
}

G_GNUC_PRINTF(2, 3) static void add_word(GPtrArray *argv, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    g_ptr_array_add(argv, g_strdup_vprintf(format, args));
    va_end(args);
}

static bool start_client(struct test *test, GError **error)
{
    const struct measurement *measurement = &test->measurement;
    const struct iperf_options *options = options_of(measurement);
    const char *congestion =
        options->congestion ? options->congestion : measurement->context->congestion;
    double timeout_s = 10 + 20 * measurement->rtt_s + 100 / segments_a_second(measurement) +
                       options->streams * (0.2 + 2 * measurement->rtt_s);
    g_autoptr(GPtrArray) argv = g_ptr_array_new_with_free_func(g_free);
    add_word(argv, "iperf3");
    add_word(argv, "-J");
    add_word(argv, "-c%s", ip_format(measurement->dst->ip).text);
    add_word(argv, "-p%u", test->port);
    add_word(argv, "-t%.0f", duration_s(measurement));
    add_word(argv, "-O%.0f", warm_up_s(measurement));
    add_word(argv, "-l%u", block_bytes(measurement));
    add_word(argv, "-P%u", options->streams);
    add_word(argv, "--connect-timeout=%.0f", timeout_s * 500);
    if (options->udp)
        add_word(argv, "-ub%.0f", (double)options->rate_bps);
    else if (congestion)
        add_word(argv, "-C%s", congestion);
    g_ptr_array_add(argv, NULL);
    test->deadline_ns = deadline_in(duration_s(measurement) + warm_up_s(measurement) + timeout_s);
    return tool_start(&test->client, measurement, measurement->pair.src,
                      (const char *const *)argv->pdata, error);
}

/* What the server received in each tenth of a second. */
static void report_intervals(const struct measurement *measurement, const char *output)
{
    g_autoptr(json_object) root = parse_json(output);
    json_object *intervals = json_get(root, "intervals");
    JSON_FOR_EACH (interval, intervals) {
        json_object *sum = json_get(interval, "sum");
        if (!(json_get_number(sum, "seconds") > 0.05))
            continue;
        json_object *row = measurement_row(measurement);
        label_row(measurement->step, row);
        json_set_number(row, "time_s", round(json_get_number(sum, "start") * 1e3) / 1e3);
        json_set_number(row, "throughput_mbps", json_get_number(sum, "bits_per_second") / 1e6);
        measurement_report_to(measurement, &timeline_table, row);
    }
}

/* The model is for a path that nothing else uses or changes. */
static double predicted_mbps(const struct measurement *measurement)
{
    const struct step *step = measurement->step;
    const struct iperf_options *options = options_of(measurement);
    double tcp_mbps = measurement->prediction.throughput_mbps;
    if (step->together && (step->n_pairs > 1 || step->n_events || step->has_stream))
        return NAN;
    if (options->streams > 1 && measurement->prediction.n_paths > 1)
        return NAN;
    if (!options->udp ||
        (isnan(tcp_mbps) && (!measurement->prediction.n_paths || isfinite(measurement->rate_bps))))
        return tcp_mbps;
    return fmin((double)options->rate_bps * options->streams / 1e6,
                tcp_mbps * ETHERNET_FULL_BYTES / (MODEL_TCP_PAYLOAD_BYTES + UDP_HEADERS_BYTES));
}

static bool finish(struct test *test, GError **error)
{
    const struct measurement *measurement = &test->measurement;
    g_autofree char *client =
        test->client.pid
            ? tool_finish(&test->client, measurement, test->deadline_ns, "iperf", "json", error)
            : g_strdup("");
    if (test->client.pid && test->client.status == PROCESS_RUNNING)
        kill(test->server.pid, SIGTERM); /* It then prints what it has received so far. */
    g_autofree char *server =
        client && test->server.pid
            ? tool_finish(&test->server, measurement, deadline_in(SERVER_END_S), "iperf-server",
                          "json", error)
            : g_strdup(client);
    if (!server)
        return false;

    json_object *row = measurement_row(measurement);
    label_row(measurement->step, row);
    json_set_uint(row, "streams", options_of(measurement)->streams);
    json_set_number(row, "model_mbps", predicted_mbps(measurement));
    if (!test->server.pid || test->client.status == PROCESS_RUNNING)
        json_set_text(row, "status", test->server.pid ? "timeout" : "disconnected");
    else
        iperf_parse(client, row);
    if (!test->client.pid)
        json_set_text(row, "reason", "the server did not start");
    if (measurement->step->together)
        report_intervals(measurement, server);
    measurement_report(measurement, row);
    return true;
}

static bool measure(const struct measurement *measurement, GError **error)
{
    const struct step *step = measurement->step;
    uint32_t count = step->together ? step->n_pairs : 1;
    g_autofree struct test *tests = g_new0(struct test, count);
    bool ok = true;
    for (uint32_t i = 0; ok && i < count; i++) {
        tests[i].measurement =
            step->together ? step_measurement(measurement->context, step, i) : *measurement;
        ok = !tests[i].measurement.prediction.connected || start_server(&tests[i], error);
    }
    for (uint32_t i = 0; ok && i < count; i++)
        tests[i].listening =
            tests[i].server.pid && await_listening(tests[i].server.pid, tests[i].port);

    struct timeline timeline;
    if (!ok || !timeline_start(&timeline, measurement, error))
        return false;
    for (uint32_t i = 0; ok && i < count; i++)
        ok = !tests[i].listening || start_client(&tests[i], error);
    timeline_finish(&timeline);
    for (uint32_t i = 0; ok && i < count; i++)
        ok = finish(&tests[i], error);
    return ok;
}

static double frames_a_second(const struct measurement *measurement)
{
    const struct iperf_options *options = options_of(measurement);
    double path_bps = measurement->prediction.bounds.throughput_mbps.high * 1e6;
    if (options->udp && isfinite(path_bps))
        return (double)options->rate_bps * options->streams / 8 / MODEL_TCP_PAYLOAD_BYTES;
    double n_paths = fmin(options->streams, (double)measurement->prediction.n_paths);
    return 2 * n_paths * path_bps / 8 / MODEL_TCP_PAYLOAD_BYTES; /* Each may be acknowledged. */
}

static double estimate_s(const struct measurement *measurement)
{
    return duration_s(measurement) + warm_up_s(measurement) + 0.3 + 8 * measurement->rtt_s;
}

const struct step_type iperf_step = {
    .name = "iperf",
    .keys =
        "pairs duration protocol together streams congestion rate stream events sample parallel",
    .default_parallel = 8,
    .read = read_options,
    .table = {"iperf",
              "src dst status protocol throughput_mbps model_mbps seconds retransmits congestion "
              "streams loss_percent jitter_ms",
              "protocol congestion",
              .values = {{"throughput_mean_mbps", FOLD_MEAN, "throughput_mbps",
                          "Mean throughput (Mbit/s)", "model_mbps", .plot = "bandwidth"},
                         {"model_mbps", FOLD_MEAN, "model_mbps", .axis = NULL},
                         {"throughput_total_mbps", FOLD_SUM, "throughput_mbps",
                          "Total throughput (Mbit/s)", .only_together = true}},
              .headline = "throughput_mbps", .unit = "Mbit/s", .always = true},
    .more_tables = {&timeline_table, &stream_step.table, &events_table},
    .measure = measure,
    .estimate_s = estimate_s,
    .frames_a_second = frames_a_second,
    .label_row = label_row,
};
