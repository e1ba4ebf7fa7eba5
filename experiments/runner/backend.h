/* The two choices of how a lab is made real: where packets are switched, and what shapes links.
 * The rest of the runner knows a back end only through these structs. */
#pragma once

#include "lib/error.h"
#include "lib/json.h"

struct lab;

struct switching_backend {
    const char *name;          /* Also Mininet's name for the datapath. */
    const char *vswitchd_flag; /* May be null. */
};

struct links_backend {
    const char *name;
    bool cuts_cables; /* The driver must give each shaped link two loose ends. */

    /* Gives the links, which the driver has built, their values, and reads them back. */
    bool (*apply)(struct lab *lab, GError **error);

    /* Applies a shaped cable's model anew. */
    bool (*change)(struct lab *lab, uint32_t cable, GError **error);

    /* Counters of each shaped link, or null. */
    json_object *(*report)(struct lab *lab);
};

struct backends {
    const struct switching_backend *switching;
    const struct links_backend *links;
};

extern const struct links_backend wire_backend;

/* Takes the values of --switching and --links; null picks the best that works here. */
bool backends_choose(struct backends *backends, const char *switching, const char *links,
                     GError **error);
