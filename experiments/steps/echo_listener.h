/* The round-trip times of ping's replies to the microsecond, of which ping prints three digits.
 * A raw socket in ping's host gets a copy of each echo reply, with the same kernel timestamp as
 * ping gets, and the reply's payload starts with the time at which ping sent the request. Their
 * difference is the very number that ping rounds. The listener sends nothing. */
#pragma once

#include "experiments/steps/measurement.h"
#include "lib/base/cursor.h"
#include "lib/base/error.h"

#include <sys/types.h>

struct echo_reply {
    uint16_t sequence;
    int64_t rtt_us;
};

struct echo_listener {
    int fd;
    bool ipv6;
};

/* Listens in the network namespace of the process `host`. */
bool echo_listener_open(struct echo_listener *listener, pid_t host, bool ipv6, GError **error);
void echo_listener_close(const struct echo_listener *listener);

/* Appends each struct echo_reply to `replies`, in the order of arrival, until the process `ping`
 * ends or the deadline passes. The caller still has to wait for that process. */
void echo_listener_follow(const struct echo_listener *listener, const struct tool_run *ping,
                          int64_t deadline_ns, GArray *replies);

/* Decodes what a raw socket received at `arrived_us` of the wall clock: an IPv4 packet, or an
 * ICMPv6 message without its IP header. False unless it is an echo reply that holds a time. */
bool echo_reply_decode(struct cursor bytes, bool ipv6, int64_t arrived_us,
                       struct echo_reply *reply);
