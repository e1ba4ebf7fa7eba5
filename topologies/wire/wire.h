/* All of a lab's emulated links and the frames on them, with no sockets and no clock.
 *
 * A frame's model time starts when it leaves its host, and each link adds its own time to it. An
 * end at a switch gets the frame a little before that time, and the frame carries on from it on the
 * next link (see transit.h). Any other end gets the frame at the model time itself. */
#pragma once

#include "lib/base/cursor.h"
#include "lib/base/json.h"
#include "lib/graph/link_model.h"
#include "topologies/wire/transit.h"

#define WIRE_NO_SWITCH UINT32_MAX

struct wire_link {
    struct link_model model;
    uint32_t switches[2]; /* At its two ends. Switches that a plain cable joins count as one. */
    int64_t lead_ns;      /* How early a switch may get a frame. */
    int64_t hop_cost_ns;  /* Left out of the delay. */
};

/* Links are numbered from 0 in the order of their adding. Link N has the ends 2N and 2N + 1. */
struct frame {
    struct frame_time time;
    uint64_t fingerprint;
    uint32_t to;  /* The end that it goes to. */
    bool on_link; /* Otherwise it still waits for its time to enter the link. */
    size_t size;
    uint8_t bytes[];
};

struct wire *wire_create(void);
void wire_destroy(struct wire *wire);
struct transit *wire_transit(struct wire *wire);

void wire_add_link(struct wire *wire, const struct wire_link *link, uint32_t seed);

/* Null if there is no such link. */
const struct wire_link *wire_get_link(const struct wire *wire, uint64_t index);

/* Frames under way keep their times. */
void wire_set_link(struct wire *wire, uint32_t index, const struct wire_link *link);

/* Takes a frame that came in at an end at `came_ns`. */
void wire_receive(struct wire *wire, uint32_t end, struct cursor bytes, int64_t came_ns,
                  int64_t now_ns);

/* Counts frames that came in at an end but could not be read. */
void wire_overrun(struct wire *wire, uint32_t end, uint64_t count);

/* When there is next something to do, and whether a host is waiting for it. */
int64_t wire_next_ns(const struct wire *wire, bool *for_host);

/* The next frame to send now, or null. It must go to wire_finish(). */
struct frame *wire_take(struct wire *wire, int64_t now_ns);

/* Counts a frame that was sent by `now_ns`, or could not be, and frees it. */
void wire_finish(struct wire *wire, struct frame *frame, bool sent, int64_t now_ns);

/* Each link's values and counters as `links`, and the histograms `lateness` and `hop_cost`. */
json_object *wire_report(const struct wire *wire);
