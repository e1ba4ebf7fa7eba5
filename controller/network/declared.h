/* Matches links that probes found with the links of a topology file. */
#pragma once

#include "controller/network/network.h"

/* `topology` may be null, and must outlive the result. */
struct declared *declared_create(const struct topology *topology);
void declared_destroy(struct declared *declared);

/* The file's link between these two switches; of parallel ones, the one that shares most ports.
 * Null if there is none. */
const struct topology_link *declared_find(const struct declared *declared, const struct port *a,
                                          const struct port *b);

/* The longest that a frame needs to cross any one link of the file. */
int64_t declared_longest_ns(const struct declared *declared);
