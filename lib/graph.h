/* Switches and links as an undirected multigraph. The controller builds one from the links that it
 * finds and `spanlab plan` from a topology file, so both run the same algorithms. */
#pragma once

#include "lib/weight.h"

struct graph_end {
    uint32_t node;
    uint32_t port;
    uint64_t dpid;
};

struct graph_edge {
    struct graph_end ends[2];
    struct link_model model;
    bool in_tree;
};

/* An edge as one of its ends sees it. */
struct graph_arc {
    uint32_t edge;
    uint32_t port; /* Where it leaves this node. */
    uint32_t to;
};

struct graph {
    uint32_t n_nodes, n_edges;
    struct graph_edge *edges;
    struct graph_arc *arcs; /* Node n has those from first_arc[n] up to first_arc[n + 1]. */
    uint32_t *first_arc;
};

/* Takes `edges`, which come from g_new(). */
struct graph *graph_create(uint32_t n_nodes, struct graph_edge *edges, uint32_t n_edges);
void graph_destroy(struct graph *graph);

/* Sets next[n] to the arc by which node n's path along the tree leaves for `root`: null at the root
 * and in other trees of the forest. */
void graph_tree_toward(const struct graph *graph, uint32_t root, const struct graph_arc **next);
