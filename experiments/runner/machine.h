/* What this machine has, and how to mend what it lacks. */
#pragma once

#include "lib/error.h"
#include "lib/json.h"

struct finding {
    const char *name;
    char *text; /* The version or state; or else what is wrong and how to mend it. */
    bool ok;
    bool is_tool;
};

struct machine {
    GArray *findings;
    char *python;           /* One that can import Mininet; may be null. */
    const char *congestion; /* The TCP congestion control to ask for; null for the default. */
};

/* Tries the tools and privileges that a lab needs, and with `measuring`, those of a whole run.
 * Fails with every problem that it finds, and fills in `machine` either way. */
bool machine_require(struct machine *machine, bool measuring, GError **error);
void machine_uninit(struct machine *machine);

/* Fails if the kernel's neighbour table, which all hosts share, is too small for them. */
bool machine_fits_hosts(uint32_t n_hosts, GError **error);

/* Adds `versions`, `kernel` and `cpus` to a run's record. */
void machine_describe(const struct machine *machine, json_object *record);
