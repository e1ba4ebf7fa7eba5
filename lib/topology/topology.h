/* A checked description of a network, with every default filled in. */
#pragma once

#include "lib/graph/graph.h"
#include "lib/packet/ip_address.h"

#define TOPOLOGY_FORMAT 1
#define TOPOLOGY_MAX_SWITCHES 10000
#define TOPOLOGY_MAX_HOSTS 65536
#define TOPOLOGY_MAX_LINKS 100000
#define TOPOLOGY_MAX_NAME_BYTES 255
#define TOPOLOGY_MAX_PORT 65279 /* The highest that Open vSwitch can be asked for. */

/* `line` is where the item stands in the file. */

/* A switch, or a router that runs BIRD. */
struct topology_switch {
    char *name;
    uint64_t dpid;
    uint32_t as;                /* A router's, if the file gives one. */
    bool placed;                /* It has coordinates. */
    double latitude, longitude; /* In degrees. */
    unsigned line;
};

struct topology_host {
    char *name;
    uint32_t sw, port;
    uint32_t ip; /* In host byte order. */
    unsigned prefix_length;
    struct ip_prefix ip6; /* All zeros unless the file gives one; see routing.h. */
    uint64_t mac;
    struct link_model model;
    unsigned line;
};

struct topology_link {
    uint32_t sw[2], port[2];
    struct link_model model;
    struct ip_prefix subnet[2]; /* IPv4 and IPv6, likewise. */
    bool has_delay;             /* The file gives one, even if it is zero. */
    unsigned line;
};

/* A path that is pinned between two hosts, both ways; see pinned.h. */
struct topology_path {
    uint32_t hosts[2];
    uint32_t n_links;
    uint32_t *switches, *links; /* From the first host on. There is one more switch than links. */
    bool has_ports;             /* It takes a parallel link other than the file's first. */
    unsigned line;
};

enum routing_protocol {
    ROUTING_OSPF,
    ROUTING_RIP,
    ROUTING_BGP,
    N_ROUTING_PROTOCOLS,
};

/* All zeros for a network that is one Ethernet. */
struct routing {
    bool on, ipv6, fast_path;
    enum routing_protocol protocol;
    unsigned hello_s; /* All of the protocols' timers follow from it. */
    uint32_t as;      /* The switches'. */
};

struct topology {
    char *file;
    char *name;     /* By default the file's, without folder or ending. */
    char *warning;  /* What the user should hear about how it was read, or null. */
    bool generated; /* Then its name is enough to make it again. */
    struct topology_switch *switches;
    struct topology_host *hosts;
    struct topology_link *links;
    struct topology_path *paths;
    uint32_t n_switches, n_hosts, n_links, n_paths;
    uint32_t n_routers; /* So many of the last `switches` are routers. */
    struct routing routing;
    uint32_t n_default_delays, n_default_bandwidths; /* Links that were given the default. */
    GHashTable *path_of_pair;                        /* Null if there are no paths. */
};

struct ip_text {
    char text[16];
};

void topology_destroy(struct topology *topology);

/* The host that switch number `sw` gets if a file lists none. */
struct topology_host topology_default_host(uint32_t sw, unsigned line);

/* Node n is switch n and edge e is link e. */
struct graph *topology_graph(const struct topology *topology);

/* "s1-s2". Caller frees. */
char *topology_link_name(const struct topology *topology, const struct topology_link *link);

/* Equal for names that differ only in letter case or in how accents are coded. Caller frees. */
char *name_fold(const char *name);

/* Finds the connected parts that the first `count` switches form among themselves. Returns, by
 * switch, the first switch of its part. Caller frees. */
uint32_t *topology_parts(const struct topology *topology, uint32_t count);

/* IPv4 addresses in host byte order. */
struct ip_text ip_format(uint32_t ip);
bool ip_parse(const char *text, uint32_t *ip);
