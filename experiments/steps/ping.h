/* Round-trip times, measured by ping. */
#pragma once

#include "experiments/steps/measurement.h"

struct ping_result {
    unsigned sent, received, duplicates;
    double min_ms, median_ms, mean_ms, max_ms; /* Of first replies; NAN if nothing came back. */
};

/* Reads ping's output. The digits that it leaves out come from `heard`, the struct echo_reply of a
 * listener in its host. Appends the time of each request's first reply to `times_ms`. Both arrays
 * may be null. False if the output has no closing statistics. */
bool ping_parse(const char *output, const GArray *heard, struct ping_result *result,
                GArray *times_ms);

/* Sends `count` pings. Returns the status for a row, or null if the machine has failed. */
const char *ping_run(const struct measurement *measurement, const char *name, unsigned count,
                     struct ping_result *result, GError **error);

/* Sends the one ping that pays for ARP and for learning the hosts, and more if that is lost. Sets
 * the measurement's `first_rtt_ms`. */
bool ping_warm_up(struct measurement *measurement, GError **error);

/* The `frames_a_second` of a pair that sends each frame as soon as the one before is answered. */
double ping_pong_frames_a_second(const struct measurement *measurement);

/* The time of the warm-up, and of that with the step's pings. */
double ping_warm_up_estimate_s(const struct measurement *measurement);
double ping_estimate_s(const struct measurement *measurement);
