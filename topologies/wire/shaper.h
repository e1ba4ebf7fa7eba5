/* The timing of one direction of an emulated link, with no frames, no sockets and no clock. A frame
 * may be lost; otherwise it waits in a drop-tail queue, takes its bits' time to be sent, and then
 * travels for the delay. Frames in flight take no room in the queue, and never overtake. */
#pragma once

#include "lib/graph/link_model.h"

struct shaper {
    struct link_model model;
    int64_t hop_cost_ns; /* Frames arrive this much early, though never before they came. */
    GRand *random;
    GArray *queue; /* When each frame leaves it, and its size. Those before `first` have left. */
    guint first;
    int64_t queued_bytes;
    int64_t entry_ns;   /* When the last frame came. */
    int64_t free_ns;    /* When it will have been sent. */
    int64_t due_ns;     /* When it will have arrived. */
    int64_t floor_ns;   /* When the last frame from before a change of the model arrives. */
    int64_t quiet_ns;   /* From when the link counts as quiet. */
    int64_t booked_ns;  /* When the frame comes that was put ahead. */
    size_t booked_size; /* 0 if there is none. */
    uint64_t lost, overflowed;
};

/* The same `seed` and `stream` give the same losses and jitter to the same series of frames. */
void shaper_init(struct shaper *shaper, const struct link_model *model, uint32_t seed,
                 uint32_t stream);
void shaper_uninit(struct shaper *shaper);

/* Frames under way keep their times. */
void shaper_set_model(struct shaper *shaper, const struct link_model *model);

/* Whether a frame's time depends on those before it, so that frames must be offered in order. */
static inline bool shaper_needs_order(const struct shaper *shaper)
{
    return shaper->model.rate_bps || shaper->model.jitter_ns;
}

/* Offers a frame that comes at `entry_ns`. Returns when it reaches the far end, or TIME_NEVER if
 * the link drops it. */
int64_t shaper_put(struct shaper *shaper, size_t size, int64_t entry_ns);

/* Whether the link has been idle for so long that a frame which comes at `entry_ns` is unlikely to
 * meet another. It then need not wait for that time, and can be given to shaper_put_ahead(). */
bool shaper_is_quiet(struct shaper *shaper, int64_t entry_ns, int64_t now_ns);

/* Like shaper_put(), but frames that come earlier may still be offered afterwards. They do not hold
 * this one up. It takes its share of the bandwidth all the same. */
int64_t shaper_put_ahead(struct shaper *shaper, size_t size, int64_t entry_ns);
