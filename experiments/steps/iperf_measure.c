/* Runs the iperf step's tests, and works out their rates over the time in which data arrived. */
#include "experiments/steps/iperf.h"
#include "experiments/steps/iperf_session.h"
#include "experiments/steps/meter.h"
#include "experiments/steps/steps.h"
#include "experiments/steps/timeline.h"
#include "experiments/steps/traffic.h"
#include "lib/base/array.h"
#include "lib/packet/ethernet.h"

#include <math.h>

#define LONG_TEST_S 60               /* A longer one is counted in coarser bins. */
#define SILENCE_NS (500 * NS_PER_MS) /* After so long without data, a flow counts as cut off. */

/* Between the datagrams of one stream; 0 for TCP. */
static int64_t datagram_gap_ns(const struct measurement *measurement)
{
    const struct iperf_options *options = iperf_options_of(measurement);
    return options->udp ? NS_PER_S * 8 * MODEL_TCP_PAYLOAD_BYTES / options->rate_bps : 0;
}

/* Where events or unknown paths leave it open which links the data takes, any link counts. */
static int64_t slowest_frame_ns(const struct measurement *measurement)
{
    const struct testbed *testbed = measurement->testbed;
    const struct step *step = measurement->step;
    double bps = measurement->rate_bps * ETHERNET_FULL_BYTES / MODEL_TCP_PAYLOAD_BYTES;
    bool any_link = step->n_events || !measurement->prediction.n_paths;
    for (uint32_t i = 0; any_link && i < testbed_count_cables(testbed); i++)
        bps = fmin(bps, 1e6 * link_model_mbps(&testbed->cable_states[i].model));
    for (const struct event *event = step->events; event < step->events + step->n_events; event++) {
        if (event->kind == EVENT_LINK_CHANGE && event->change.rate_bps > 0)
            bps = fmin(bps, (double)event->change.rate_bps);
    }
    return (int64_t)(8.0 * ETHERNET_FULL_BYTES * NS_PER_S / bps);
}

/* A test between one pair. Hosts that are not connected get no meter, and are not tried. */
struct test {
    struct iperf_session session;
    struct meter *meter;
    struct reception *reception;
};

struct span {
    int64_t from_ns, to_ns;
};

G_GNUC_PRINTF(2, 3) static void add_word(GPtrArray *argv, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    g_ptr_array_add(argv, g_strdup_vprintf(format, args));
    va_end(args);
}

static void plan_session(struct iperf_session *session)
{
    const struct measurement *measurement = &session->measurement;
    const struct iperf_options *options = iperf_options_of(measurement);
    const char *congestion =
        options->congestion ? options->congestion : measurement->context->congestion;
    struct iperf_plan plan = iperf_plan_test(measurement);
    session->run_s = plan.duration_s + plan.warm_up_s;
    session->patience_s = plan.patience_s;
    GPtrArray *words = g_ptr_array_new();
    add_word(words, "-c%s", ip_format(measurement->dst->ip).text);
    add_word(words, "-t%.0f", plan.duration_s);
    add_word(words, "-O%.0f", plan.warm_up_s);
    add_word(words, "-l%u", plan.block_bytes);
    add_word(words, "-P%u", options->streams);
    add_word(words, "--connect-timeout=%.0f", session->patience_s * 500);
    if (options->udp)
        add_word(words, "-ub%.0f", (double)options->rate_bps);
    else if (congestion)
        add_word(words, "-C%s", congestion);
    g_ptr_array_add(words, NULL);
    session->client_options = (char **)g_ptr_array_free(words, FALSE);
}

static bool begin_test(struct test *test, GError **error)
{
    const struct measurement *measurement = &test->session.measurement;
    plan_session(&test->session);
    test->reception = reception_create((struct reception_setup){
        .bin_ns = test->session.run_s > LONG_TEST_S ? 10 * NS_PER_MS : NS_PER_MS,
        .frame_ns = slowest_frame_ns(measurement),
        .gap_ns = datagram_gap_ns(measurement)});
    return iperf_session_begin(&test->session, error) &&
           (test->meter = meter_create(measurement, error));
}

static bool start_meter(struct test *test, GError **error)
{
    const struct iperf_session *session = &test->session;
    bool udp = iperf_options_of(&session->measurement)->udp;
    struct meter_filter filter = {udp ? IPPROTO_UDP : IPPROTO_TCP, session->port,
                                  udp ? 0 : session->control_port};
    return session->state != SESSION_READY ||
           meter_start(test->meter, filter, test->reception, error);
}

/* When the test's data was arriving, without its warm-up. Empty if none came. The first datagrams
 * of UDP streams come one after another, so their first gap is left out too. */
static struct span find_own_span(const struct test *test, int64_t start_ns)
{
    const struct iperf_session *session = &test->session;
    const struct measurement *measurement = &session->measurement;
    int64_t first_ns = session->started ? reception_first_ns(test->reception) : TIME_NEVER;
    if (first_ns == TIME_NEVER)
        return (struct span){0};
    int64_t run_ns = (int64_t)(session->run_s * NS_PER_S);
    int64_t skipped_ns = (int64_t)(iperf_plan_test(measurement).warm_up_s * NS_PER_S) +
                         MIN(datagram_gap_ns(measurement), run_ns / 10);
    /* If an event keeps the first data away, the sender still stops on time. */
    int64_t due_ns = measurement->step->together ? start_ns + session->rtt_ns / 2 : first_ns;
    return (struct span){first_ns + skipped_ns, MIN(first_ns, due_ns) + run_ns};
}

/* The time in which all the tests that got any data through were running. */
static struct span find_common_span(const struct test *tests, uint32_t count, int64_t start_ns)
{
    struct span common = {0, TIME_NEVER};
    for (uint32_t i = 0; i < count; i++) {
        struct span own = find_own_span(&tests[i], start_ns);
        if (own.from_ns < own.to_ns)
            common = (struct span){MAX(common.from_ns, own.from_ns), MIN(common.to_ns, own.to_ns)};
    }
    return common;
}

static void report_timeline(const struct test *test, int64_t start_ns)
{
    const struct measurement *measurement = &test->session.measurement;
    for (int64_t at_ns = 0; at_ns < measurement->step->duration_ns; at_ns += TIMELINE_SLOT_NS) {
        json_object *row = measurement_row(measurement);
        measurement->step->type->label_row(measurement->step, row);
        json_set_number(row, "time_s", (double)at_ns / NS_PER_S);
        json_set_number(
            row, "throughput_mbps",
            reception_mbps(test->reception, start_ns + at_ns, start_ns + at_ns + TIMELINE_SLOT_NS));
        measurement_report_to(measurement, &timeline_table, row);
    }
}

/* For a test that iperf3 could not finish. Its rate stands if only the closing exchange failed: the
 * data came to the end, or else the links' random loss explains why it did not. */
static bool was_cut_short(const struct test *test, int64_t start_ns, struct span own)
{
    const struct iperf_session *session = &test->session;
    if (session->ended_ns < start_ns + (int64_t)(session->run_s * NS_PER_S))
        return true;
    int64_t silence_ns = own.to_ns - reception_last_ns(test->reception);
    bool by_chance = session->lossy && session->timed_out && !session->measurement.step->n_events;
    return silence_ns > SILENCE_NS + datagram_gap_ns(&session->measurement) && !by_chance;
}

/* Why the test has no rate, or null. `complaint` is iperf3's. Caller frees. */
static char *find_failure(const struct test *test, int64_t start_ns, struct span common,
                          const char *complaint)
{
    const struct iperf_session *session = &test->session;
    if (!session->started)
        return g_strdup(session->failure);
    struct span own = find_own_span(test, start_ns);
    if (own.from_ns >= own.to_ns)
        return g_strdup("the set-up's short packets arrived, but no data came in time; "
                        "is the path cut, or do full frames not fit it?");
    int64_t last_ns = reception_last_ns(test->reception);
    if (complaint && was_cut_short(test, start_ns, own))
        return g_strdup_printf("no data arrived after %.1f s, and %s",
                               (double)(last_ns - start_ns) / NS_PER_S,
                               session->timed_out ? "iperf3 could not finish" : complaint);
    if (meter_finish(test->meter))
        return g_strdup_printf("the machine was too busy to count %u of the packets",
                               meter_finish(test->meter));
    if (common.from_ns >= common.to_ns)
        return g_strdup("there was no time in which the data of all pairs was arriving; "
                        "give the step a longer duration");
    return NULL;
}

/* iperf3's own count of lost datagrams misses those after the last that a stream got through. */
static void add_report(const struct test *test, const struct iperf_report *report, json_object *row)
{
    double lost = 1 - (double)reception_bytes(test->reception) / report->sent_bytes;
    if (iperf_options_of(&test->session.measurement)->udp)
        json_set_number(row, "loss_percent", lost < 0 ? 0 : 100 * lost);
    json_set_number(row, "retransmits", report->retransmits);
    json_set_number(row, "jitter_ms", report->jitter_ms);
    json_set_text(row, "congestion", *report->congestion ? report->congestion : NULL);
}

static void report(const struct test *test, int64_t start_ns, struct span common)
{
    const struct iperf_session *session = &test->session;
    const struct measurement *measurement = &session->measurement;
    if (measurement->step->together && session->started && !meter_finish(test->meter))
        report_timeline(test, start_ns);
    json_object *row = measurement_row(measurement);
    struct iperf_report from_iperf;
    g_autofree char *complaint = iperf_parse(session->report, &from_iperf);
    g_autofree char *failure = find_failure(test, start_ns, common, complaint);
    measurement->step->type->label_row(measurement->step, row);
    json_set_uint(row, "streams", iperf_options_of(measurement)->streams);
    json_set_number(row, "model_mbps", iperf_plan_test(measurement).model_mbps);
    json_set_number(row, "attempts", session->attempts ? (double)session->attempts : NAN);
    json_set_text(row, "reason", failure);
    json_set_text(row, "status",
                  !test->meter         ? "disconnected"
                  : !failure           ? "ok"
                  : session->timed_out ? "timeout"
                                       : "error");
    if (test->meter && !failure) {
        add_report(test, &from_iperf, row);
        json_set_number(row, "throughput_mbps",
                        reception_mbps(test->reception, common.from_ns, common.to_ns));
        json_set_number(row, "start_s", (double)(common.from_ns - start_ns) / NS_PER_S);
        json_set_number(row, "seconds", (double)(common.to_ns - common.from_ns) / NS_PER_S);
    }
    measurement_report(measurement, row);
}

/* A client that runs alone has yet to get the word to start, which takes half a round trip. */
static void start_senders(const struct measurement *measurement, GPtrArray *sessions,
                          int64_t start_ns)
{
    struct span flowing = {0};
    ARRAY_FOR_EACH (struct iperf_session, session, sessions) {
        iperf_session_start(session);
        if (!session->started)
            continue;
        int64_t sending_ns = start_ns + (measurement->step->together ? 0 : session->rtt_ns / 2);
        int64_t warm_ns = (int64_t)(iperf_plan_test(measurement).warm_up_s * NS_PER_S);
        flowing.from_ns = MAX(flowing.from_ns, sending_ns + session->rtt_ns / 2 + warm_ns);
        flowing.to_ns = sending_ns + (int64_t)(session->run_s * NS_PER_S);
    }
    traffic_note_span(measurement, flowing.from_ns, flowing.to_ns);
}

/* Sets all the tests up, and only then starts the step's clock and the senders. */
static bool run_tests(const struct measurement *measurement, struct test *tests, uint32_t count,
                      int64_t *start_ns, GError **error)
{
    g_autoptr(GPtrArray) sessions = g_ptr_array_new();
    bool ok = true;
    for (uint32_t i = 0; ok && i < count; i++) {
        if (!tests[i].session.measurement.prediction.connected)
            continue;
        ok = begin_test(&tests[i], error);
        g_ptr_array_add(sessions, &tests[i].session);
    }
    ok = ok && iperf_sessions_await(sessions, SESSION_READY, error);
    for (uint32_t i = 0; ok && i < count; i++)
        ok = start_meter(&tests[i], error);

    struct timeline timeline;
    if (!ok || !timeline_start(&timeline, measurement, error))
        return false;
    *start_ns = timeline.start_ns;
    start_senders(measurement, sessions, timeline.start_ns);
    timeline_finish(&timeline);

    ok = iperf_sessions_await(sessions, SESSION_CLOSING, error);
    for (uint32_t i = 0; i < count; i++) {
        if (tests[i].meter)
            meter_stop(tests[i].meter);
    }
    ok = ok && iperf_sessions_await(sessions, SESSION_OVER, error);
    for (uint32_t i = 0; i < count; i++) {
        if (tests[i].meter)
            meter_finish(tests[i].meter);
    }
    return ok;
}

bool iperf_measure(const struct measurement *measurement, GError **error)
{
    const struct step *step = measurement->step;
    uint32_t count = step->together ? step->n_pairs : 1;
    g_autofree struct test *tests = g_new0(struct test, count);
    for (uint32_t i = 0; i < count; i++)
        tests[i].session.measurement =
            step->together ? step_measurement(measurement->context, step, i) : *measurement;
    int64_t start_ns = 0;
    bool ok = run_tests(measurement, tests, count, &start_ns, error);
    struct span common = ok ? find_common_span(tests, count, start_ns) : (struct span){0};
    for (uint32_t i = 0; i < count; i++) {
        if (ok)
            report(&tests[i], start_ns, common);
        meter_destroy(tests[i].meter);
        reception_destroy(tests[i].reception);
        iperf_session_uninit(&tests[i].session);
    }
    return ok;
}
