/* What a topology predicts: the tree, each pair's paths, and its RTT and throughput. */
#pragma once

#include "lib/topology/mode.h"
#include "lib/topology/topology.h"

#define MODEL_PING_FRAME_BYTES 98
#define MODEL_TCP_PAYLOAD_BYTES 1448
/* A datagram of the iperf step has as much data as a segment. */
#define MODEL_UDP_FRAME_BYTES 1490

struct range {
    double low, high;
};

/* Over all the paths that frames may take. An unlimited rate is INFINITY. */
struct bounds {
    struct range rtt_ms, throughput_mbps;
};

struct model {
    const struct topology *topology;
    enum mode mode;
    struct graph *graph; /* With the tree marked. */
    uint32_t n_trees;
    bool knows_paths; /* If not, the graph's tree is only a stand-in. */
    bool ipv6;        /* Pings are IPv6's, whose frames are longer. */
    struct paths *paths;
    struct bounds *bounds; /* By switch, towards the root of `paths`. */
};

struct prediction {
    bool connected;
    uint64_t n_paths;               /* 0 if they are not known. */
    double rtt_ms, throughput_mbps; /* NAN unless the paths are known and all give one value. */
    struct bounds bounds;           /* Only a guess if the paths are not known. */
};

struct model *model_create(const struct topology *topology, enum mode mode, enum weight weight);
void model_destroy(struct model *model);

/* Gives the model the tree that a spanning tree protocol has chosen, by link. */
void model_set_tree(struct model *model, const bool *in_tree);

void model_set_family(struct model *model, bool ipv6);

/* The first link that closes a loop, if that causes a broadcast storm in this mode; or null. */
const struct topology_link *model_storm_link(const struct model *model);

/* The pair's pinned path, or null if it has none or the mode ignores pins. */
const struct topology_path *model_pin(const struct model *model, uint32_t src, uint32_t dst);

/* For two hosts. Calls with the same `src` in a row share their work. */
struct prediction model_predict(struct model *model, uint32_t src, uint32_t dst);

/* The switches, as uint32_t, of the pair's path number `index`. Caller frees. */
GArray *model_path(struct model *model, uint32_t src, uint32_t dst, uint64_t index);
