/* Least-cost paths from every node to one root, by Dijkstra's algorithm. Paths are counted and
 * numbered, never listed, so their number costs nothing. */
#pragma once

#include "lib/graph.h"

enum path_choice {
    PATHS_TREE, /* The one along edges that are `in_tree`. */
    PATHS_ONE,  /* One least-cost path, which is the same from either end. */
    PATHS_ALL,  /* Every least-cost path. */
};

#define PATHS_MAX_COUNT (UINT64_C(1) << 62) /* Counts stop here. */

/* What a path adds up to. Paths are ordered by these members in turn. */
struct length {
    double cost;
    uint32_t residue;   /* The cost's exact fraction, modulo a prime; see length_compare(). */
    uint32_t free_hops; /* Links that cost nothing. PATHS_ALL counts them, or paths would cycle. */
    int64_t delay_ns;
    uint32_t hops;
};

struct paths {
    const struct graph *graph;
    enum path_choice choice;
    struct length *edge_length;

    uint32_t root;
    uint32_t n_reached;
    uint32_t *order;               /* The nodes that have a path, nearest first. */
    struct length *distance;       /* By node, as are the next two. */
    uint64_t *count;               /* Of chosen paths; 0 if there is none. */
    const struct graph_arc **best; /* Where the best single path starts; null at the root. */
};

struct paths *paths_create(const struct graph *graph, enum path_choice choice, enum weight weight);
void paths_destroy(struct paths *paths);

/* Does nothing if `root` is the root already. */
void paths_toward(struct paths *paths, uint32_t root);

/* Whether a chosen path leaves `node` by this arc of its own. */
bool paths_use(const struct paths *paths, uint32_t node, const struct graph_arc *arc);

/* The first arc of the node's path number `*index`, which is less than its count. Makes `*index`
 * the number of the rest of that path at the next node. */
const struct graph_arc *paths_step(const struct paths *paths, uint32_t node, uint64_t *index);

/* The length of the best path that starts with this arc. */
struct length paths_length_via(const struct paths *paths, const struct graph_arc *arc);

int length_compare(const struct length *a, const struct length *b);
