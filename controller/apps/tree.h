/* The spanning tree: which links are in it, and opening and closing ports to match. */
#pragma once

#include "controller/network/network.h"

struct tree {
    struct network *network;
    struct graph *graph; /* As of the last change. */
    bool opening;        /* Some links wait for others to close. */
};

/* Builds the graph anew, runs Kruskal's algorithm and closes the ports that have to close. */
void tree_update(struct tree *tree);

/* Opens the links that were waiting, if that is safe by now. Returns when to call again. */
int64_t tree_run(struct tree *tree);
