/* One running network: Open vSwitch, the controller, the Mininet driver and the links. All of this
 * is for use inside a sandbox. It ends with the sandbox, so there is nothing to free or stop. */
#pragma once

#include "experiments/format/experiment.h"
#include "experiments/testbed/backend.h"
#include "experiments/testbed/daemons.h"

#define TESTBED_CONTROLLER_PORT 6653 /* In the testbed's own namespace. */
#define TESTBED_FOLDER "/run/spanlab"
#define TESTBED_CONTROL TESTBED_FOLDER "/control.sock"
#define TESTBED_LOGS TESTBED_FOLDER "/logs"

struct testbed_setup {
    const struct cell *cell;
    uint32_t seed;
    struct backends backends;
    const char *python;
    bool interactive;    /* The driver gets the terminal. */
    int64_t hop_cost_ns; /* What emulated links leave out of their delay. */
};

/* A cable as it is now, after any events. A host's own end is the first, and has no switch. */
struct cable_state {
    uint32_t sw[2];
    struct link_model model;
    bool shaped; /* It passes through the links back end. */
    bool down, silent[2];
};

struct testbed {
    const struct testbed_setup *setup;
    const struct folder *logs;
    struct daemons daemons;
    struct service controller, driver, wire;
    struct service dnsmasq, responder; /* On the host that redirect trusts. */
    struct service *birds;             /* By router; null if there are none. */
    json_object *cables;               /* As the driver was told to build them. */
    json_object *built;                /* Its answer. */
    struct cable_state *cable_states;
    bool *stopped;      /* By switch. */
    int64_t started_ns; /* When the switches were told to start. */
};

/* Makes TESTBED_LOGS, for a testbed that has no result folder. */
bool testbed_claim_logs(struct folder *logs, GError **error);

/* For files below TESTBED_FOLDER. */
bool testbed_write_file(const char *file, const char *text, GError **error);

/* Starts all but the switches. */
bool testbed_build(struct testbed *testbed, const struct testbed_setup *setup,
                   const struct folder *logs, GError **error);
bool testbed_start_switches(struct testbed *testbed, GError **error);

bool testbed_start_controller(struct testbed *testbed, GError **error);

/* In a large lab, probes and the daemons' periodic work hold up measured packets. So they are made
 * rare if the lab is calm: if nothing in it can depend on them. */
bool testbed_is_calm(const struct testbed_setup *setup);

/* Gives a switch its hand-written rules, if the mode has those. */
bool testbed_install_rules(const struct testbed *testbed, uint32_t sw, GError **error);

/* Fails if one of the testbed's programs has exited. */
bool testbed_check(const struct testbed *testbed, GError **error);

/* Has the driver do something that needs no arguments, and returns its reply. */
json_object *testbed_drive(struct testbed *testbed, const char *action, int64_t timeout_ns,
                           GError **error);

/* How long any one action may take before the testbed counts as broken. */
int64_t testbed_timeout_ns(const struct testbed *testbed);

/* A process in the host's network namespace. Switches and routers are numbered after hosts. */
pid_t testbed_host_pid(const struct testbed *testbed, uint32_t host);

/* A process in the network namespace of a switch or router, where its interfaces are. */
pid_t testbed_switch_pid(const struct testbed *testbed, uint32_t sw);

/* Cables are the hosts' links and then the links between switches. */
uint32_t testbed_count_cables(const struct testbed *testbed);
const char *testbed_interface(const struct testbed *testbed, uint32_t cable, int side);

/* A process in the network namespace of that interface. */
pid_t testbed_interface_pid(const struct testbed *testbed, uint32_t cable, int side);

/* Its `interfaces`, and `loose_ends` if it has them. */
json_object *testbed_cable(const struct testbed *testbed, uint32_t cable);

/* Open vSwitch's name for the switch. */
const char *testbed_bridge(const struct testbed *testbed, uint32_t sw);

/* A socket in that process's network namespace, or -1. */
int testbed_socket(const struct testbed *testbed, pid_t pid, int domain, int type, int protocol);

/* An IPv4 socket of this type in the host, or -1. */
int testbed_host_socket(const struct testbed *testbed, uint32_t host, int type);

/* A number that the kernel shows about an interface, such as "statistics/rx_bytes"; or 0. */
uint64_t testbed_interface_value(const struct testbed *testbed, uint32_t cable, int side,
                                 const char *name);
