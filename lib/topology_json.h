/* The writer of topologies. */
#pragma once

#include "lib/json.h"
#include "lib/topology.h"

/* The topology with every default written out. JSON is YAML, so this is a topology file that
 * reads back as the same network. */
json_object *topology_to_json(const struct topology *topology);
