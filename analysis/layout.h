/* Where a topology's switches, hosts and link labels go in a drawing. */
#pragma once

#include "lib/topology.h"

struct point {
    double x, y; /* In points, from the lower left. */
};

struct layout {
    struct point *switches, *hosts;
    struct point *links; /* Each link runs through its label. */
    struct point size;
};

/* Asks Graphviz for the switches and hosts. `link_length` is in points. */
struct layout *layout_create(const struct topology *topology, double link_length, GError **error);
void layout_destroy(struct layout *layout);
