/* Recognises a frame again after a switch has had it. */
#pragma once

#include "lib/base/cursor.h"

/* A hash of what stays the same when a switch routes a frame, translates its addresses and ports,
 * or adds or removes VLAN tags and MPLS labels. The frame's first 128 bytes are enough, which is
 * what a packet-in holds by default. */
uint64_t fingerprint_of(struct cursor frame);

/* Spreads `value` over all bits of a hash. */
static inline uint64_t fingerprint_mix(uint64_t hash, uint64_t value)
{
    hash = (hash ^ value) * UINT64_C(0x9e3779b97f4a7c15);
    return hash ^ hash >> 32;
}
