#include "experiments/steps/iperf.h"

#include "experiments/steps/stream.h"
#include "experiments/steps/timeline.h"
#include "lib/packet/ethernet.h"

#include <math.h>

#define MAX_TOGETHER 256
#define MAX_STREAMS 128 /* iperf3's own limit. */
#define INITIAL_WINDOW_SEGMENTS 10
#define MIN_SEGMENTS 60
#define MAX_SEGMENTS_A_SECOND 1e5 /* About what a machine can do where no link sets a limit. */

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
        return BAD(
            reader, fields->item,
            "udp takes a rate, like \"protocol: udp, rate: 1Mbit\"; tcp takes none, and only "
            "tcp takes a congestion control");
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

char *iperf_parse(const char *output, struct iperf_report *report)
{
    *report = (struct iperf_report){NAN, NAN, NAN, ""};
    const char *start = output ? strchr(output, '{') : NULL; /* Warnings may come first. */
    g_autoptr(json_object) root = start ? json_tokener_parse(start) : NULL;
    json_object *end = json_get(root, "end"), *received = json_get(end, "sum_received");
    if (json_get_text(root, "error"))
        return g_strconcat("iperf3: ", json_get_text(root, "error"), NULL);
    if (!(json_get_number(received, "seconds") > 0))
        return g_strdup("iperf3 ended without a report");
    const char *congestion = json_get_text(end, "sender_tcp_congestion");
    report->sent_bytes = json_get_number(json_get(end, "sum_sent"), "bytes");
    report->retransmits = json_get_number(json_get(end, "sum_sent"), "retransmits");
    report->jitter_ms = json_get_number(received, "jitter_ms");
    g_strlcpy(report->congestion, congestion ? congestion : "", sizeof report->congestion);
    return NULL;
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
    if (iperf_options_of(measurement)->udp || measurement->step->together)
        return 0;
    double window =
        fmin(segments_a_second(measurement), MAX_SEGMENTS_A_SECOND) * measurement->rtt_s;
    double ramp_s = measurement->rtt_s * (1 + log2(fmax(window / INITIAL_WINDOW_SEGMENTS, 1)));
    return ramp_s < 0.03 * duration_s(measurement) ? 0 : fmin(ceil(4 * ramp_s), 60);
}

/* iperf3 reads and writes whole blocks. On a slow path its usual 128 KiB would take seconds. */
static unsigned block_bytes(const struct measurement *measurement)
{
    if (iperf_options_of(measurement)->udp)
        return MODEL_TCP_PAYLOAD_BYTES;
    return MODEL_TCP_PAYLOAD_BYTES * (unsigned)fmin(ceil(segments_a_second(measurement) / 200), 90);
}

/* The model is for a path that nothing else uses or changes. */
static double predicted_mbps(const struct measurement *measurement)
{
    const struct step *step = measurement->step;
    const struct iperf_options *options = iperf_options_of(measurement);
    double tcp_mbps = measurement->prediction.throughput_mbps;
    if (step->together && (step->n_pairs > 1 || step->n_events || step->has_stream))
        return NAN;
    if (options->streams > 1 && measurement->prediction.n_paths > 1)
        return NAN;
    if (!options->udp ||
        (isnan(tcp_mbps) && (!measurement->prediction.n_paths || isfinite(measurement->rate_bps))))
        return tcp_mbps;
    return fmin((double)options->rate_bps * options->streams / 1e6,
                tcp_mbps * ETHERNET_FULL_BYTES / MODEL_UDP_FRAME_BYTES);
}

struct iperf_plan iperf_plan_test(const struct measurement *measurement)
{
    const struct iperf_options *options = iperf_options_of(measurement);
    return (struct iperf_plan){
        .duration_s = duration_s(measurement),
        .warm_up_s = warm_up_s(measurement),
        .patience_s = 10 + 20 * measurement->rtt_s + 100 / segments_a_second(measurement) +
                      options->streams * (0.2 + 2 * measurement->rtt_s),
        .block_bytes = block_bytes(measurement),
        .model_mbps = predicted_mbps(measurement),
    };
}

static double frames_a_second(const struct measurement *measurement)
{
    const struct iperf_options *options = iperf_options_of(measurement);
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

static bool fills_column(const struct step *step, const char *column)
{
    static const char *const of_tcp[] = {"retransmits", "congestion", NULL};
    static const char *const of_udp[] = {"loss_percent", "jitter_ms", NULL};
    const struct iperf_options *options = step->options;
    return !g_strv_contains(options->udp ? of_tcp : of_udp, column);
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
              "protocol congestion", .added_columns = "attempts start_s",
              .values = {{"throughput_mean_mbps", FOLD_MEAN, "throughput_mbps",
                          "Mean throughput (Mbit/s)", "model_mbps", .plot = "bandwidth"},
                         {"model_mbps", FOLD_MEAN, "model_mbps", .axis = NULL},
                         {"throughput_total_mbps", FOLD_SUM, "throughput_mbps",
                          "Total throughput (Mbit/s)", .only_together = true}},
              .headline = "throughput_mbps", .unit = "Mbit/s", .always = true,
              .fills = fills_column},
    .more_tables = {&timeline_table, &stream_step.table, &events_table},
    .measure = iperf_measure,
    .estimate_s = estimate_s,
    .frames_a_second = frames_a_second,
    .label_row = label_row,
};
