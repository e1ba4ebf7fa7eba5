/* A numbered 1 kHz UDP stream between two hosts, which shows loss and outages. It is a step
 * of its own, and can run beside another. */
#pragma once

#include "experiments/steps/measurement.h"

#define STREAM_GAP_NS NS_PER_MS

extern const struct step_type stream_step;

struct arrival {
    int64_t time_ns; /* By the kernel, on the monotonic clock. */
    uint32_t number;
};

/* Starts once a first packet has come through, or after a few seconds without one. It then sends
 * for the step's duration from a thread of its own. */
struct stream *stream_start(const struct measurement *measurement, int64_t *start_ns,
                            GError **error);

/* Waits for the end, and returns each packet's first arrival, in order. They last as long as the
 * stream does. */
const GArray *stream_finish(struct stream *stream);
void stream_destroy(struct stream *stream);

/* Reports the rows of stream.csv and timeline.csv. */
void stream_report(const struct stream *stream, const struct measurement *measurement);

struct outage {
    int64_t longest_ns; /* The longest silence that overlaps the span, up to the span's end. */
    uint32_t lost;      /* Of the packets that were due to be sent in it. */
    bool recovered;     /* Packets were coming at its end. */
};

/* For the span of time from `from_ns` to `to_ns`, of a stream that began at `start_ns`. */
struct outage outage_between(const GArray *arrivals, int64_t start_ns, int64_t from_ns,
                             int64_t to_ns);
