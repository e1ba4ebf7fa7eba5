/* The link model in the words of tc(8), one direction at a time. Frames that come in on one loose
 * end of a cut cable are sent out of the other, whose queueing discipline is netem. */
#pragma once

#include "lib/base/json.h"
#include "lib/graph/link_model.h"

#include <net/if.h>

struct netem {
    const char *device; /* The loose end that sends. */
    const struct link_model *model;
    int64_t hop_cost_ns; /* Left out of the delay, as far as there is one. */
    uint64_t seed;       /* 0 where tc knows of none. */
    /* For a model with a queue of packets: a device whose frames go on to `device`. */
    char queue_device[IF_NAMESIZE];
};

struct netem_counters {
    uint64_t delivered, lost, overflowed;
};

/* The keys of the link properties that netem_shape() applies. Null-terminated. */
extern const char *const netem_keys[];

/* A seed for one direction of one cable, never 0. A change of values starts a netem's draws anew,
 * so it needs a new seed. */
uint64_t netem_seed(uint32_t seed, uint32_t direction, uint32_t n_changes);

/* These two add lines to a script for `tc -batch`. The ends are joined first. */
void netem_join(GString *script, const char *a, const char *b);
void netem_shape(GString *script, const struct netem *netem);

/* `qdiscs` is what `tc -json -statistics qdisc show` prints. */
bool netem_is_applied(const struct netem *netem, json_object *qdiscs);
struct netem_counters netem_count(const struct netem *netem, json_object *qdiscs);
