/* The warning about packets that arrived more than once. */
#pragma once

#include "analysis/results/results.h"

/* Adds one for the cell's pings and one for its streams, if they had duplicates. */
void duplicates_warn(json_object *warnings, const struct cell_result *result);
