/* A lab's Open vSwitch daemons. One ovs-vswitchd polls all of its bridges for every packet, so a
 * hop costs more the more it has. Switches are therefore spread over several. The first is in the
 * lab's own network namespace, and each other in one of its own. */
#pragma once

#include "experiments/testbed/service.h"
#include "lib/topology/topology.h"

#define DAEMONS_FOLDER "/run/openvswitch" /* The first daemon's, with links to all bridges. */
#define DAEMONS_DEFAULT_SHARE 6

struct daemon {
    struct service database, vswitchd; /* The database's process holds the namespace. */
    char *folder;                      /* Its OVS_RUNDIR. */
};

struct daemons {
    struct daemon *all;
    uint32_t count, n_switches;
    uint32_t *places; /* Each switch's daemon. */
};

/* How many daemons are needed, with at most `limit` switches in each. */
uint32_t daemons_count(uint32_t n_switches, uint32_t limit);

/* The most switches that one daemon gets, when they are shared evenly with `limit` at most. */
uint32_t daemons_share(uint32_t n_switches, uint32_t limit);

/* Shares the switches evenly between `count` daemons, keeping neighbours together. Returns each
 * switch's daemon. Caller frees. */
uint32_t *daemons_place(const struct topology *topology, uint32_t count);

/* This makes the namespaces too. Tools that are started from here on use the first daemon. */
bool daemons_start_databases(struct daemons *daemons, const struct topology *topology,
                             uint32_t limit, const struct folder *logs, GError **error);

/* Call this once the interfaces exist, since ovs-vswitchd does work for each one that changes. */
bool daemons_start_switching(struct daemons *daemons, bool in_kernel, const struct folder *logs,
                             GError **error);

/* Gives the ports that the daemons have now room for a burst, as far as the kernel allows. */
void daemons_deepen_ports(const struct daemons *daemons);

/* Fails if one has exited. */
/* Waits until the daemons have had little to do for a moment, or until the deadline. */
void daemons_await_rest(const struct daemons *daemons, int64_t deadline_ns);

bool daemons_check(const struct daemons *daemons, GError **error);

/* The number of the daemon that has this switch. */
uint32_t daemons_find(const struct daemons *daemons, uint32_t sw);
