/* Throughput. iperf3 sends and receives the data, and a meter counts it as it reaches the host.
 * iperf3's own rates are not used: its time includes a round trip without data, each of its servers
 * has a clock of its own, and it counts whole reads. */
#pragma once

#include "experiments/steps/measurement.h"

struct iperf_options {
    bool udp;
    uint32_t streams;
    int64_t rate_bps;       /* Of each UDP stream. */
    const char *congestion; /* May be null. */
};

static inline const struct iperf_options *iperf_options_of(const struct measurement *measurement)
{
    return measurement->step->options;
}

/* How a pair's test is sized for its path. */
struct iperf_plan {
    double duration_s, warm_up_s;
    double patience_s; /* How long its set-up may stand still, or its end may take. */
    unsigned block_bytes;
    double model_mbps; /* NAN if the model has no value for it. */
};

struct iperf_plan iperf_plan_test(const struct measurement *measurement);

/* Measures the pair, or all of the step's pairs if they run together. */
bool iperf_measure(const struct measurement *measurement, GError **error);

/* What only iperf3 knows. NAN and "" stand for what it did not say. */
struct iperf_report {
    double sent_bytes, retransmits, jitter_ms;
    char congestion[32];
};

/* Reads a client's JSON. Returns null for a test that ended well, or else what went wrong, since
 * iperf3's exit status is not to be trusted. Caller frees. */
char *iperf_parse(const char *output, struct iperf_report *report);
