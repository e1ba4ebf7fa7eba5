/* Graphviz scripts that draw the topology, with a panel for each cell. */
#pragma once

#include "analysis/results.h"

/* `group` has outcomes that share a topology. Without `traffic`, the panels show the links' values
 * and the tree; with it, the load that this step counted. Caller frees. */
char *drawing_script(GPtrArray *group, const struct step *traffic, GError **error);
