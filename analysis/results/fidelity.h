/* Warns where RTTs and throughputs are far from the model, and says why, from each network's own
 * record of how late its frames were. */
#pragma once

#include "analysis/results/results.h"

/* A network's frames count as late if a tenth of them were later than this. */
#define FIDELITY_LATE_MS 1.0

/* `record` is the run's. */
void fidelity_warn(json_object *warnings, const struct cell_result *result, json_object *record);

/* A network's `lateness` in a phrase. Caller frees. */
char *fidelity_describe(json_object *lateness);
