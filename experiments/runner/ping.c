#include "experiments/runner/ping.h"

#include "analysis/statistics.h"

#include <math.h>

#define MAX_WARM_UPS 4
#define NUMBER "([0-9]+(?:\\.[0-9]+)?)"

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

bool ping_parse(const char *output, struct ping_result *result)
{
    *result = (struct ping_result){0, 0, NAN, NAN, NAN, NAN};
    g_autoptr(GArray) counts =
        find_numbers("^([0-9]{1,9}) packets transmitted, ([0-9]{1,9}) received", output);
    if (counts->len != 2)
        return false;
    result->sent = (unsigned)g_array_index(counts, double, 0);
    result->received = (unsigned)g_array_index(counts, double, 1);
    if (!result->received)
        return true;

    /* A duplicate's line goes on after "ms", so it does not match. */
    g_autoptr(GArray) replies = find_numbers(" time=" NUMBER " ms$", output);
    g_autoptr(GArray) summary =
        find_numbers("^rtt [a-z/]+ = " NUMBER "/" NUMBER "/" NUMBER, output);
    if (!replies->len || summary->len != 3)
        return false;
    result->min_ms = g_array_index(summary, double, 0);
    result->mean_ms = g_array_index(summary, double, 1);
    result->max_ms = g_array_index(summary, double, 2);
    /* Replies are printed with three digits and the summary to the microsecond. */
    double middle = median(&g_array_index(replies, double, 0), replies->len);
    result->median_ms = CLAMP(middle, result->min_ms, result->max_ms);
    return true;
}

/* Far enough apart that one ping never queues behind another on a slow link. */
static double interval_s(const struct trial *trial)
{
    return fmax(0.02, 2 * MODEL_PING_FRAME_BYTES * 8 / trial_rate_bps(trial));
}

/* Sets `status`, and `result` as far as there is one. */
static bool run_ping(const struct trial *trial, const char *prefix, unsigned count,
                     struct ping_result *result, const char **status, GError **error)
{
    /* The first reply needs ARP's round trip too, and ARP asks again only once a second. */
    double wait_s = ceil(2.5 + 3 * trial_rtt_s(trial));
    g_autofree char *count_flag = g_strdup_printf("-c%u", count);
    g_autofree char *interval_flag = g_strdup_printf("-i%.3f", interval_s(trial));
    g_autofree char *wait_flag = g_strdup_printf("-W%.0f", wait_s);
    struct ip_text target = ip_format(trial->lab->setup->topology->hosts[trial->dst].ip);
    const char *argv[] = {"ping", "-n", count_flag, interval_flag, wait_flag, target.text, NULL};
    struct tool_run run;
    if (!tool_start(&run, trial, trial->src, argv, error))
        return false;

    double limit_s = 2 * (count * interval_s(trial) + wait_s) + 5;
    g_autofree char *output = tool_finish(&run, trial, limit_s, prefix, "txt", error);
    if (!output)
        return false;
    if (ping_parse(output, result))
        *status = result->received ? "ok" : "no_reply";
    else
        *status = run.timed_out ? "timeout" : "error";
    return true;
}

bool ping_measure(const struct trial *trial, json_object *row, GError **error)
{
    struct ping_result first, series;
    const char *status;
    if (!run_ping(trial, "first-ping", 1, &first, &status, error))
        return false;
    /* If that was lost, ARP may still be unanswered, and the series would time its retries. */
    series = first;
    for (int tries = 0; !series.received && tries < MAX_WARM_UPS; tries++) {
        if (!run_ping(trial, "warm-up-ping", 1, &series, &status, error))
            return false;
    }
    if (!run_ping(trial, "ping", trial->pings, &series, &status, error))
        return false;
    json_set_text(row, "status", status);
    if (series.sent) {
        json_set_uint(row, "sent", series.sent);
        json_set_uint(row, "received", series.received);
    }
    json_set_number(row, "first_rtt_ms", isnan(series.mean_ms) ? NAN : first.mean_ms);
    json_set_number(row, "rtt_min_ms", series.min_ms);
    json_set_number(row, "rtt_median_ms", series.median_ms);
    json_set_number(row, "rtt_mean_ms", series.mean_ms);
    json_set_number(row, "rtt_max_ms", series.max_ms);
    return true;
}

double ping_estimate_s(const struct trial *trial)
{
    return trial->pings * interval_s(trial) + 3 * trial_rtt_s(trial);
}
