/* iperf3 opens its UDP streams one after another, each with a request and a reply, and never sends
 * either again. With many streams on a lossy path it would hardly ever get through them all. This
 * follows the opening, and repeats the datagram that was lost. */
#pragma once

#include "experiments/steps/measurement.h"

/* For the streams to this port of the measurement's `dst`. */
struct iperf_opening *iperf_opening_create(const struct measurement *measurement, uint16_t port);
void iperf_opening_destroy(struct iperf_opening *opening);

/* How many streams' replies have reached the client so far. */
unsigned iperf_opening_count(struct iperf_opening *opening);

/* Repeats a datagram if the client has waited longer than `patience_ns` for a reply. True if so. */
bool iperf_opening_repeat(struct iperf_opening *opening, int64_t patience_ns);
