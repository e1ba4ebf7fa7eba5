/* The checks and defaults that a topology needs whichever reader it came from. */
#pragma once

#include "lib/topology.h"

/* Refuses repeated dpids, ports and addresses, and chooses each of them that is still zero. */
bool topology_complete(struct topology *topology, GError **error);
