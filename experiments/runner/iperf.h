/* TCP throughput, measured by iperf3. */
#pragma once

#include "experiments/runner/measurement.h"

/* Reads a client's JSON, and sets `status` and, for a sound test, the measured columns of
 * iperf.csv. iperf3's exit status is not to be trusted, and its sender's figure counts unsent
 * bytes. */
void iperf_parse(const char *output, json_object *row);

/* Runs one test against a fresh server. Fails only if the machine does, not the measurement. */
bool iperf_measure(const struct trial *trial, json_object *row, GError **error);

/* Roughly how long that takes. */
double iperf_estimate_s(const struct trial *trial);
