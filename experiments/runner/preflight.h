/* Refusing, before anything starts, what could not or should not be built. */
#pragma once

#include "experiments/format/experiment.h"
#include "experiments/runner/capacity.h"
#include "experiments/testbed/backend.h"

/* Refuses a loop that the cell's mode would flood without end, unless the user insists. */
bool preflight_loops(const struct cell *cell, GError **error);

/* That and all else, for every cell that needs a network: last, whether it fits the machine.
 * Says on standard error if measuring all pairs will take long. */
bool preflight(const struct experiment *experiment, uint32_t switches_per_daemon, GError **error);

/* backends_try(), and whether the experiment still fits the machine with what that chose. */
bool preflight_backends(const struct experiment *experiment, struct backends *backends,
                        GError **error);

/* What the cell's network takes of the machine. `handlers` are further threads of each daemon. */
struct testbed_size preflight_size(const struct cell *cell, uint32_t switches_per_daemon,
                                   uint32_t handlers);

/* The tools that only some experiments need, as bits of enum need. */
unsigned preflight_needs(const struct experiment *experiment);
