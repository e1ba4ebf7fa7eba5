/* From what the user names to a topology. */
#pragma once

#include "lib/topology.h"

/* Loads the file that `name` is the path of, or else the bundled or generated topology of that
 * name. */
struct topology *topology_load(const char *name, GError **error);
