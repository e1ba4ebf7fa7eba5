/* What a link is: the values that the emulator applies, the weights use and the model predicts
 * from. Each holds for both directions. */
#pragma once

#include "lib/base/clock.h"
#include "lib/base/units.h"

/* Every field is an int64_t, and has a row in the table of link_property.c. */
struct link_model {
    int64_t delay_ns;      /* One way. */
    int64_t jitter_ns;     /* The delay varies evenly by up to this much either way. */
    int64_t rate_bps;      /* 0: no limit. */
    int64_t loss;          /* Parts of LOSS_ALL. */
    int64_t queue_packets; /* 0: sized from rate and delay. */
    int64_t cost;          /* Parts of COST_ONE. */
};

#define LINK_MODEL_PLAIN ((struct link_model){.cost = COST_ONE})

/* Whether the link needs a back end to shape it, or can be a plain cable. */
bool link_model_is_shaped(const struct link_model *model);

static inline bool link_model_takes_time(const struct link_model *model)
{
    return model->delay_ns > 0 || model->rate_bps > 0;
}

/* How long a frame takes to get onto the link. */
int64_t link_model_serialise_ns(const struct link_model *model, size_t bytes);

/* How many bytes may wait for a link whose model gives no `queue_packets`. */
int64_t link_model_queue_bytes(const struct link_model *model);

/* The rate in Mbit/s, or NAN if it has no limit. */
double link_model_mbps(const struct link_model *model);

/* The longest that a full frame takes to cross the link when it is idle. */
int64_t link_model_crossing_ns(const struct link_model *model);
