/* A testbed has two back ends: one switches packets, and one shapes links.
 * The rest of the runner knows a back end only through these structs. */
#pragma once

#include "lib/base/error.h"
#include "lib/base/json.h"

struct testbed;

/* A switching back end is just this, and its name is also Mininet's for the datapath. */
struct backend {
    const char *name;
    int64_t true_rate_bps; /* Faster links may not reach their bandwidth. */

    /* Checks that it works, inside a sandbox. Null if it works on every kernel. */
    bool (*try_out)(GError **error);
    const char *modules; /* The kernel modules that it needs. */
};

/* The driver builds a shaped link as two veth pairs. The back end joins their two loose ends. */
struct links_backend {
    struct backend base;

    /* If it is not null, the back end keeps frames to the model's time by itself, and needs no
     * calibration. Before the lab is built, this marks the plain cables that it needs for that. */
    void (*claim)(struct testbed *testbed);

    /* Gives the links, which the driver has built, their values, and reads them back. */
    bool (*apply)(struct testbed *testbed, GError **error);

    /* Applies a shaped cable's model anew. */
    bool (*change)(struct testbed *testbed, uint32_t cable, GError **error);

    /* The counters of each shaped link as `links`, and `lateness` and `hop_cost` if it measures
     * those. Null if no link is shaped. */
    json_object *(*report)(struct testbed *testbed);
};

#define CALIBRATE_MEASURE (-1)

struct backends {
    const struct backend *switching;
    const struct links_backend *links;
    bool any_switching, any_links; /* The user left the choice to backends_try(). */
    uint32_t switches_per_daemon;
    int64_t calibrate_ns; /* The cost of a hop as the user gave it, or CALIBRATE_MEASURE. */
};

/* The options as typed. Null where one was not given. */
struct backend_options {
    const char *switching, *links, *switches_per_daemon, *calibrate;
};

extern const struct links_backend wire_backend, netem_backend;
extern const struct backend user_backend, kernel_backend;

/* Reads the options. What they leave open is in user space until backends_try(). */
bool backends_choose(struct backends *backends, const struct backend_options *options,
                     GError **error);

/* Where the user left the choice open, takes the kernel's back end if it works. Fails if one that
 * the user asked for does not work. */
bool backends_try(struct backends *backends, GError **error);

/* Why this machine cannot use the back end, or null if it can. Caller frees. */
char *backend_obstacle(const struct backend *backend);

/* Adds the choices to a run's record. */
void backends_describe(const struct backends *backends, json_object *record);

/* Fills in the options that were not given from a run's record, which they then point into. */
void backends_recall(struct backend_options *options, json_object *record);
