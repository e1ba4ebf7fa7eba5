/* Puts the captured segments of one direction of a TCP connection in order, each byte once. */
#pragma once

#include "lib/base/buffer.h"
#include "lib/packet/ip.h"

#include <glib.h>

/* All zeros is a stream that starts with the first segment it gets. */
struct tcp_stream {
    bool started;
    uint32_t next_seq;
    uint32_t lost_until; /* Bytes from next_seq to here will never come. */
    GQueue waiting;      /* Segments, by sequence number. */
    size_t waiting_bytes;
    int64_t time_ns; /* When the last byte that was taken became readable. */
};

enum tcp_taken {
    TCP_NOTHING,
    TCP_BYTES,
    TCP_GAP, /* The capture lacks some bytes here. */
};

void tcp_stream_uninit(struct tcp_stream *stream);
void tcp_stream_add(struct tcp_stream *stream, const struct ip_packet *segment, int64_t time_ns);

/* The receiver has all before `ack`, so what the capture lacks of that is not sent again. */
void tcp_stream_acknowledge(struct tcp_stream *stream, uint32_t ack);

/* Appends the next segment's new bytes to `out`. It waits for missing ones unless they were
 * acknowledged, too much waits behind them, or the capture has `ended`. */
enum tcp_taken tcp_stream_take(struct tcp_stream *stream, bool ended, struct buffer *out);
