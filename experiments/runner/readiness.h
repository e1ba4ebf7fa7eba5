/* When a lab is ready: every switch connected, every link found, every rule acknowledged. */
#pragma once

#include "experiments/runner/lab.h"

/* What the controller's `status` lacks, in the user's names, or null if nothing. Caller frees. */
char *readiness_missing(const struct topology *topology, json_object *status);

/* Waits, and returns the controller's status. A time-out is STATUS_FAILED and names what lacks. */
json_object *readiness_wait(const struct lab *lab, GError **error);

/* For each link of the topology, whether `status` has it in the tree. */
json_object *readiness_tree(const struct topology *topology, json_object *status);
