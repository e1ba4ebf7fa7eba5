/* What is sent to every switch once an interval goes to a tenth of them at a time. All at once
 * would hold up the network's traffic, and each by itself would wake the controller too often. */
#pragma once

#include <stdint.h>

#define TURNS_AN_INTERVAL 10

/* When the switch next has its turn. */
static inline int64_t turn_after(uint64_t dpid, int64_t interval_ns, int64_t now_ns)
{
    /* By the golden section, which spreads dpids evenly whatever step they go up in. */
    uint64_t turn = (dpid * UINT64_C(0x9e3779b97f4a7c15) >> 32) * TURNS_AN_INTERVAL >> 32;
    int64_t at_ns =
        now_ns - now_ns % interval_ns + (int64_t)turn * (interval_ns / TURNS_AN_INTERVAL);
    return at_ns > now_ns ? at_ns : at_ns + interval_ns;
}
