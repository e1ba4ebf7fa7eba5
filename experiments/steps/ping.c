#include "experiments/steps/ping.h"

#include "analysis/results/statistics.h"
#include "experiments/steps/echo_listener.h"
#include "lib/base/process.h"
#include "lib/topology/routing.h"

#include <math.h>

#define MAX_WARM_UPS 4
#define MIN_RTT_MS 1 /* A shorter round trip is mostly the machine's own time. */
#define MAX_RTT_MS 1e9
#define LOOK_AHEAD 256 /* Duplicates, and replies to other pings in the host, lie in between. */
#define NUMBER "([0-9]+(?:\\.[0-9]+)?)"
#define COUNT "([0-9]{1,9})"
/* A duplicate's line goes on after "ms", so it does not match. */
#define FIRST_REPLY " icmp_seq=" COUNT " .*time=" NUMBER " ms$"

static const struct ping_result no_result = {0, 0, 0, NAN, NAN, NAN, NAN};

static const struct table_spec rtt_table = {"rtt", "src dst rtt_ms", .samples = true};

/* Matches `pattern` against each line, and appends the numbers that it captures. */
static GArray *find_numbers(const char *pattern, const char *output)
{
    GArray *numbers = g_array_new(FALSE, FALSE, sizeof(double));
    g_autoptr(GRegex) regex = g_regex_new(pattern, G_REGEX_MULTILINE | G_REGEX_RAW, 0, NULL);
    g_autoptr(GMatchInfo) match = NULL;
    for (bool found = g_regex_match(regex, output, 0, &match); found;
         found = g_match_info_next(match, NULL)) {
        for (int group = 1; group < g_match_info_get_match_count(match); group++) {
            g_autofree char *digits = g_match_info_fetch(match, group);
            double number = g_ascii_strtod(digits, NULL);
            g_array_append_val(numbers, number);
        }
    }
    return numbers;
}

/* How far from a time that ping printed the true one can be. It prints three digits. */
static int64_t rounding_us(int64_t printed_us)
{
    return printed_us >= 100000 ? 500 : printed_us >= 10000 ? 50 : printed_us >= 1000 ? 5 : 0;
}

/* The time of a reply that ping printed: that of the next reply in `heard`, from `*next` on, that
 * agrees with it. If none does, it is the longest time that ping would have printed so. */
static double unrounded_ms(unsigned sequence, double printed_ms, const GArray *heard, guint *next)
{
    int64_t printed_us = llround(fmin(printed_ms, MAX_RTT_MS) * 1e3);
    for (guint i = *next; heard && i < MIN(heard->len, *next + LOOK_AHEAD); i++) {
        const struct echo_reply *reply = &g_array_index(heard, struct echo_reply, i);
        if (reply->sequence == sequence &&
            llabs(reply->rtt_us - printed_us) <= rounding_us(printed_us)) {
            *next = i + 1;
            return (double)reply->rtt_us / 1e3;
        }
    }
    return (double)(printed_us + rounding_us(printed_us)) / 1e3;
}

/* Ping's own minimum, mean and maximum include duplicates, so they serve only as a bound. */
static bool time_replies(const char *output, const GArray *heard, struct ping_result *result,
                         GArray *times_ms)
{
    g_autoptr(GArray) printed = find_numbers(FIRST_REPLY, output);
    g_autoptr(GArray) longest = find_numbers("^rtt [a-z/]+ = [0-9.]+/[0-9.]+/" NUMBER, output);
    guint count = printed->len / 2, next = 0;
    if (!count || longest->len != 1)
        return false;
    g_autofree double *own_ms = g_new(double, count);
    double sum_us = 0;
    for (size_t i = 0; i < count; i++) {
        const double *line = &g_array_index(printed, double, 2 * i);
        own_ms[i] = fmin(unrounded_ms((unsigned)line[0], line[1], heard, &next),
                         g_array_index(longest, double, 0));
        sum_us += round(own_ms[i] * 1e3);
    }
    if (times_ms)
        g_array_append_vals(times_ms, own_ms, count);
    result->mean_ms = ceil(sum_us / count) / 1e3;
    result->median_ms = median(own_ms, count); /* Which sorts them. */
    result->min_ms = own_ms[0];
    result->max_ms = own_ms[count - 1];
    return true;
}

bool ping_parse(const char *output, const GArray *heard, struct ping_result *result,
                GArray *times_ms)
{
    *result = no_result;
    g_autoptr(GArray) counts = find_numbers(
        "^" COUNT " packets transmitted, " COUNT " received(?:, \\+" COUNT " duplicates)?", output);
    if (counts->len != 2 && counts->len != 3)
        return false;
    result->sent = (unsigned)g_array_index(counts, double, 0);
    result->received = (unsigned)g_array_index(counts, double, 1);
    result->duplicates = counts->len == 3 ? (unsigned)g_array_index(counts, double, 2) : 0;
    return !result->received || time_replies(output, heard, result, times_ms);
}

/* Far enough apart that one ping never queues behind another on a slow link, and that the pings
 * on a long path do not compete for the processors. */
static double interval_s(const struct measurement *measurement)
{
    return fmax(CLAMP(measurement->rtt_s / 2, 0.02, 0.1),
                2 * MODEL_PING_FRAME_BYTES * 8 / measurement->rate_bps);
}

/* Later pings were still under way when ping ended, so they do not count as lost. */
static unsigned highest_answered(const char *output)
{
    g_autoptr(GArray) numbers = find_numbers(" icmp_seq=([0-9]+) .* ms$", output);
    double highest = 0;
    for (guint i = 0; i < numbers->len; i++)
        highest = fmax(highest, g_array_index(numbers, double, i));
    return (unsigned)highest;
}

static bool run_and_listen(struct tool_run *run, const struct measurement *measurement,
                           const char *const *argv, int64_t deadline_ns, GArray *heard,
                           GError **error)
{
    uint32_t host = measurement->pair.src;
    struct echo_listener listener;
    if (!echo_listener_open(&listener, testbed_host_pid(measurement->testbed, host),
                            measurement->step->ipv6, error))
        return false;
    bool ok = tool_start(run, measurement, host, argv, error);
    if (ok)
        echo_listener_follow(&listener, run, deadline_ns, heard);
    echo_listener_close(&listener);
    return ok;
}

/* After its last request, ping waits for only two round trips, and takes a later reply for a loss.
 * `until_answered` has it go on instead, until `count` replies are in. */
static const char *send_pings(const struct measurement *measurement, const char *name,
                              unsigned count, bool until_answered, struct ping_result *result,
                              GArray *times_ms, GError **error)
{
    /* The first reply needs ARP's round trip too, and ARP asks again only once a second. */
    double wait_s = ceil(2.5 + 3 * measurement->rtt_s);
    g_autofree char *count_flag = g_strdup_printf("-c%u", count);
    g_autofree char *interval_flag = g_strdup_printf("-i%.3f", interval_s(measurement));
    g_autofree char *wait_flag =
        until_answered
            ? g_strdup_printf("-w%.0f", ceil(1.5 * count * interval_s(measurement) + wait_s))
            : g_strdup_printf("-W%.0f", wait_s);
    struct ip_prefix address =
        routing_address(measurement->topology, measurement->pair.dst, 0, measurement->step->ipv6);
    struct address_text target = ip_address_format(&address.address);
    const char *argv[] = {"ping", "-n", count_flag, interval_flag, wait_flag, target.text, NULL};
    struct tool_run run;
    int64_t deadline_ns = deadline_in(2 * (count * interval_s(measurement) + wait_s) + 5);
    g_autoptr(GArray) heard = g_array_new(FALSE, FALSE, sizeof(struct echo_reply));
    if (!run_and_listen(&run, measurement, argv, deadline_ns, heard, error))
        return NULL;
    g_autofree char *output = tool_finish(&run, measurement, deadline_ns, name, "txt", error);
    if (!output)
        return NULL;
    if (!ping_parse(output, heard, result, times_ms)) {
        *result = no_result;
        return run.status == PROCESS_RUNNING ? "timeout" : "error";
    }
    if (until_answered && result->received >= count)
        result->sent = MAX(highest_answered(output), result->received);
    return result->received ? "ok" : "no_reply";
}

const char *ping_run(const struct measurement *measurement, const char *name, unsigned count,
                     struct ping_result *result, GError **error)
{
    return send_pings(measurement, name, count, false, result, NULL, error);
}

static bool expects_no_loss(const struct measurement *measurement)
{
    const struct topology *topology = measurement->topology;
    bool lossy = measurement->context->disturbed || isnan(measurement->first_rtt_ms) ||
                 measurement->src->model.loss || measurement->dst->model.loss;
    for (uint32_t i = 0; i < topology->n_links; i++)
        lossy |= topology->links[i].model.loss > 0;
    return !lossy;
}

/* It tries again because a series that began with ARP unanswered would time ARP's retries. */
bool ping_warm_up(struct measurement *measurement, GError **error)
{
    struct ping_result result = {0};
    const char *status = ping_run(measurement, "first-ping", 1, &result, error);
    measurement->first_rtt_ms = result.mean_ms;
    for (int tries = 0; !g_strcmp0(status, "no_reply") && tries < MAX_WARM_UPS; tries++)
        status = ping_run(measurement, "warm-up-ping", 1, &result, error);
    /* In a large lab, the switches are still busy with ARP's flood and the new hosts' rules. The
     * longer that held up the first ping, the longer it may go on. */
    double held_up_s = measurement->first_rtt_ms / 1e3 - 2 * measurement->rtt_s;
    if (held_up_s > 0)
        daemons_await_rest(&measurement->testbed->daemons, deadline_in(fmin(2 * held_up_s, 2)));
    return status != NULL;
}

static bool measure(const struct measurement *measurement, GError **error)
{
    struct ping_result series = {0};
    g_autoptr(GArray) times_ms = g_array_new(FALSE, FALSE, sizeof(double));
    const char *status = send_pings(measurement, "ping", measurement->step->count,
                                    expects_no_loss(measurement), &series, times_ms, error);
    if (!status)
        return false;
    for (guint i = 0; i < times_ms->len; i++) {
        json_object *sample = measurement_row(measurement);
        json_set_number(sample, "rtt_ms", g_array_index(times_ms, double, i));
        measurement_report_to(measurement, &rtt_table, sample);
    }

    json_object *row = measurement_row(measurement);
    json_set_number(row, "model_rtt_ms", measurement->prediction.rtt_ms);
    json_set_text(row, "status", status);
    if (series.sent) {
        json_set_uint(row, "sent", series.sent);
        json_set_uint(row, "received", series.received);
        json_set_uint(row, "duplicates", series.duplicates);
        json_set_number(row, "loss_percent", 100.0 * (series.sent - series.received) / series.sent);
    }
    json_set_number(row, "first_rtt_ms", isnan(series.mean_ms) ? NAN : measurement->first_rtt_ms);
    json_set_number(row, "rtt_min_ms", series.min_ms);
    json_set_number(row, "rtt_median_ms", series.median_ms);
    json_set_number(row, "rtt_mean_ms", series.mean_ms);
    json_set_number(row, "rtt_max_ms", series.max_ms);
    measurement_report(measurement, row);
    return true;
}

double ping_pong_frames_a_second(const struct measurement *measurement)
{
    double rtt_ms = measurement->prediction.bounds.rtt_ms.low;
    return rtt_ms < MIN_RTT_MS ? INFINITY : 2e3 / rtt_ms;
}

static double frames_a_second(const struct measurement *measurement)
{
    return isinf(ping_pong_frames_a_second(measurement)) ? INFINITY : 2 / interval_s(measurement);
}

double ping_warm_up_estimate_s(const struct measurement *measurement)
{
    return 2 * measurement->rtt_s; /* ARP's round trip, and its own. */
}

double ping_estimate_s(const struct measurement *measurement)
{
    return measurement->step->count * interval_s(measurement) + measurement->rtt_s +
           ping_warm_up_estimate_s(measurement);
}

/* By default its pairs go in turn, since a shared processor shows in their RTT. */
const struct step_type ping_step = {
    .name = "ping",
    .keys = "pairs count sample parallel ipv6",
    .table = {"ping",
              "src dst status sent received first_rtt_ms rtt_min_ms rtt_median_ms rtt_mean_ms "
              "rtt_max_ms model_rtt_ms loss_percent",
              .added_columns = "duplicates",
              .values = {{"rtt_mean_ms", FOLD_MEAN, "rtt_mean_ms", "Mean ping RTT (ms)",
                          "model_rtt_ms", .plot = "rtt"},
                         {"model_rtt_ms", FOLD_MEAN, "model_rtt_ms", .axis = NULL},
                         {"ping_loss_percent", FOLD_MEAN, "loss_percent",
                          .axis = "Pings lost (%)"}},
              .headline = "rtt_mean_ms", .unit = "ms", .always = true},
    .more_tables = {&rtt_table},
    .warms_up = true,
    .measure = measure,
    .estimate_s = ping_estimate_s,
    .frames_a_second = frames_a_second,
};
