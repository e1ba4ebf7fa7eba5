/* How much new data of one pair's streams has reached the receiving host, and when. It is given
 * packets and their times, and has no socket or clock of its own.
 *
 * A byte counts once, when it first arrives. It does not wait for an earlier segment that was lost,
 * so the count never jumps as that of an application's reads does.
 *
 * A tenth of a second holds only a few packets of a slow flow. So a packet's bytes are spread over
 * the time that the packet stands for: its time on the slowest link, or the gap that its sender
 * leaves between datagrams. */
#pragma once

#include "lib/base/clock.h"
#include "lib/packet/ip.h"

struct reception_setup {
    int64_t bin_ns;   /* Bytes are added up in bins of this length. */
    int64_t frame_ns; /* The longest that a link of the path may need to send a full frame. */
    int64_t gap_ns;   /* Between the datagrams of one UDP stream; 0 for TCP. */
};

struct reception *reception_create(struct reception_setup setup);
void reception_destroy(struct reception *reception);

/* Takes a TCP segment or a UDP datagram of iperf3, of which the headers and the first 12 bytes are
 * enough. */
void reception_add(struct reception *reception, const struct ip_packet *packet, int64_t time_ns);

/* Call this after the last packet, and before the questions below. */
void reception_end(struct reception *reception);

/* The start of the bin in which data first came, or TIME_NEVER; and when data last came. */
int64_t reception_first_ns(const struct reception *reception);
int64_t reception_last_ns(const struct reception *reception);

uint64_t reception_bytes(const struct reception *reception);

/* The mean rate of new data in that span of time. */
double reception_mbps(const struct reception *reception, int64_t from_ns, int64_t to_ns);
