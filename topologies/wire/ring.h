/* One packet socket for all interfaces. The kernel writes their frames, in order and with its own
 * timestamps, into memory that it shares with this process. So reading takes no system call, and a
 * batch of frames for any interfaces is sent with one. */
#pragma once

#include "lib/base/cursor.h"
#include "lib/base/error.h"

#define RING_SLOTS 8192 /* Frames that can wait to be read. */
#define RING_BATCH 64

struct ring_frame {
    struct cursor bytes;
    int64_t time_ns; /* When the kernel got it, on the monotonic clock. */
    int interface;   /* Its index. */
    bool cut_short;
};

struct ring *ring_open(GError **error);
void ring_close(struct ring *ring);

/* It is readable when there are frames. */
int ring_fd(const struct ring *ring);

/* Chooses what is read: frames that come in at an interface with an index of `first` or more, all
 * frames of the interface `tapped`, and TCP to or from 127.0.0.1. */
bool ring_select(struct ring *ring, int first, int tapped, GError **error);

/* The next frame, which stays valid until the next call. False if there is none. */
bool ring_receive(struct ring *ring, struct ring_frame *frame);

/* Sends up to RING_BATCH frames, and says of each whether it went. */
void ring_send(struct ring *ring, const struct ring_frame *frames, size_t count, bool *sent);

/* Whether the kernel has dropped frames since the last call, because the ring was full. */
bool ring_has_overflowed(struct ring *ring);
