/* Which networks run side by side, for --jobs. A group is a stretch of the run's networks, in
 * order, whose traffic the processors can switch with ease and which fit the machine together. A
 * network with a result that the processors decide is a group by itself. */
#pragma once

#include "experiments/format/experiment.h"
#include "experiments/testbed/backend.h"

#define GROUP_MAX_NETWORKS 64

struct group_member {
    const struct cell *cell;
    uint32_t repeat;
};

struct group {
    GArray *members;  /* Of struct group_member. */
    double build_s;   /* They are built in turn, so this is a sum. */
    double longest_s; /* The time of the steps, for the network that takes longest. */
    double in_turn_s; /* The same for one network after another. */
};

struct groups {
    GArray *list; /* Of struct group. */
    size_t measurements;
    double estimate_s;
    GPtrArray *remarks; /* Sentences that say why fewer than `jobs` networks run at once. */
};

/* Groups the experiment's networks, leaving out those whose STORE_KEY() is in `done`, which may be
 * null. */
void groups_init(struct groups *groups, const struct experiment *experiment, GHashTable *done,
                 uint32_t jobs, const struct backends *backends);
void groups_uninit(struct groups *groups);

/* The first step whose need of the processors cannot be known, or null. */
const struct step *groups_unknown_step(const struct cell *cell);
