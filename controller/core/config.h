/* What the controller was told at its start. */
#pragma once

#include "lib/topology/mode.h"
#include "lib/topology/topology.h"

/* The host that --arp redirect trusts, by its port or its address. What is not known is 0. */
struct arp_server {
    uint64_t mac, dpid;
    uint32_t port;
};

struct arp_config {
    enum arp_mode mode;
    struct arp_server server;
    bool fixed; /* The topology's addresses are static bindings. */
    bool one_per_port;
};

struct config {
    enum mode mode;
    enum weight weight;
    enum split split;
    struct arp_config arp;
    enum install install;
    bool standby;
    bool alone;                      /* No standby listens for heartbeats. */
    const struct topology *topology; /* Gives links their values; may be null. */
    int64_t probe_interval_ns;
    int64_t settled_interval_ns; /* Takes its place on edges and working links, unless it is 0. */
    int64_t ageing_ns;
    int64_t wall_clock_ns; /* Add this to the controller's time to get Unix time. */
    uint32_t max_hosts;
};
