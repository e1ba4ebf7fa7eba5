/* Carries a frame's model time across a switch, so that the switch takes no time, as the model
 * says. The model time is when a frame would be at a place if only the links took time.
 *
 * Wherever the answer is in doubt, it is the later one. So a frame can be late, but never early. */
#pragma once

#include "lib/packet/ethernet.h"
#include "topologies/wire/histogram.h"

struct frame_time {
    int64_t model_ns;
    int64_t slip_ns; /* How far the machine's own delays have pushed `model_ns` back. */
    bool forgiven;   /* The last switch's real time was taken out. */
};

struct transit *transit_create(void);
void transit_destroy(struct transit *transit);

/* A frame was handed to a switch at `now_ns`. Switches are numbered from 0. */
void transit_enter(struct transit *transit, uint32_t sw, uint64_t fingerprint,
                   struct frame_time time, int64_t now_ns);

/* The time of a frame that came out of a switch at `left_ns`, and is read at `now_ns`. */
struct frame_time transit_leave(struct transit *transit, uint32_t sw, uint64_t fingerprint,
                                const struct ethernet *header, int64_t left_ns, int64_t now_ns);

/* A frame went up to a controller, or came down from one. That trip's time is real, and stays. */
void transit_detour(struct transit *transit, uint64_t fingerprint, int64_t time_ns);

/* Something went to or from a controller, and it may have been any frame. */
void transit_detour_any(struct transit *transit, int64_t time_ns);

/* How long the frames that were forgiven really took, from one link to the next. Floods are left
 * out, as their copies wait for one another. */
const struct histogram *transit_hop_costs(const struct transit *transit);
