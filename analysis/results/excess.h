/* Rates that are above what the links can carry, and so cannot be the topology's. */
#pragma once

#include "analysis/results/results.h"

/* Adds a warning for each table of the cell that has any: of one flow, of flows that share links,
 * of a timeline's samples, or of a link's load. */
void excess_warn(json_object *warnings, const struct cell_result *result);
