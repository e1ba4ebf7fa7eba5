/* Round-trip times, measured by ping. */
#pragma once

#include "experiments/runner/measurement.h"

struct ping_result {
    unsigned sent, received;
    double min_ms, median_ms, mean_ms, max_ms; /* NAN if nothing came back. */
};

/* Reads ping's output. False if that has no closing statistics. */
bool ping_parse(const char *output, struct ping_result *result);

/* Sends one ping, which pays for ARP and for learning the hosts, and then the series. Sets the
 * columns of ping.csv from `status` on. Fails only if the machine does, not the measurement. */
bool ping_measure(const struct trial *trial, json_object *row, GError **error);

/* Roughly how long that takes. */
double ping_estimate_s(const struct trial *trial);
