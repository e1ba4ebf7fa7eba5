/* What a topology predicts: the tree, each pair's path, and its RTT and throughput. */
#pragma once

#include "lib/mode.h"
#include "lib/topology.h"

#define MODEL_PING_FRAME_BYTES 98
#define MODEL_TCP_PAYLOAD_BYTES 1448

struct model {
    const struct topology *topology;
    enum mode mode;
    struct graph *graph; /* With the tree marked. */
    uint32_t n_trees;
    const struct graph_arc **next; /* Towards `root`. */
    uint32_t root;
};

/* A value is NAN where no model applies. */
struct prediction {
    bool connected;
    double rtt_ms, throughput_mbps;
};

struct model *model_create(const struct topology *topology, enum mode mode, enum weight weight);
void model_destroy(struct model *model);

/* The first link that closes a loop which the mode cannot bear, or null. */
const struct topology_link *model_storm_link(const struct model *model);

/* For two hosts. Appends the path's switches, as uint32_t, to `path` unless that is null. Calls
 * with the same `src` in a row share their work. */
struct prediction model_predict(struct model *model, uint32_t src, uint32_t dst, GArray *path);
