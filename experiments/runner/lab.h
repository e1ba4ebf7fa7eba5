/* One running network: Open vSwitch, the controller, the Mininet driver and the links. All of this
 * is for use inside a sandbox, whose end is also the lab's, so there is nothing to free or stop. */
#pragma once

#include "experiments/runner/backend.h"
#include "experiments/runner/service.h"
#include "lib/mode.h"
#include "lib/topology.h"

#define LAB_CONTROLLER_PORT 6653 /* In the lab's own namespace. */
#define LAB_FOLDER "/run/spanlab"
#define LAB_CONTROL LAB_FOLDER "/control.sock"

struct lab_setup {
    const struct topology *topology;
    enum mode mode;
    enum weight weight;
    enum split split;
    int64_t probe_interval_ns;
    char **outside_controller; /* For MODE_EXTERNAL. */
    uint32_t seed;
    struct backends backends;
    const char *python;
    bool interactive; /* The driver gets the terminal. */
};

struct lab {
    const struct lab_setup *setup;
    const struct folder *logs;
    struct service database, vswitchd, controller, driver, wire;
    json_object *cables; /* As the driver was told to build them. */
    json_object *built;  /* Its answer. */
    int64_t started_ns;  /* When the switches were told to start. */
};

/* Builds the network and starts the switches. */
bool lab_start(struct lab *lab, const struct lab_setup *setup, const struct folder *logs,
               GError **error);

/* Fails if one of the lab's programs has exited. */
bool lab_check(const struct lab *lab, GError **error);

/* Has the driver do something that needs no arguments, and returns its reply. */
json_object *lab_drive(struct lab *lab, const char *action, int64_t timeout_ns, GError **error);

/* How long any one step may take before the lab counts as broken. */
int64_t lab_patience_ns(const struct lab *lab);

/* A process in the host's network namespace. */
pid_t lab_host_pid(const struct lab *lab, uint32_t host);

/* Cables are the hosts' links and then the links between switches. */
uint32_t lab_count_cables(const struct lab *lab);
const struct link_model *lab_cable_model(const struct lab *lab, uint32_t cable);

/* Its `interfaces`, and `loose_ends` if it has them. */
json_object *lab_cable(const struct lab *lab, uint32_t cable);
