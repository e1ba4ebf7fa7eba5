#include "lib/packet/tcp_stream.h"

#include <netinet/tcp.h>

#define MAX_WAITING_BYTES (4u << 20)
#define MAX_WAITING_SEGMENTS 4096

struct segment {
    int64_t time_ns;
    uint32_t seq;
    size_t size, missing;
    uint8_t bytes[];
};

/* Sequence numbers wrap round. */
static int32_t distance(uint32_t from, uint32_t to)
{
    return (int32_t)(to - from);
}

void tcp_stream_uninit(struct tcp_stream *stream)
{
    g_queue_clear_full(&stream->waiting, g_free);
    stream->waiting_bytes = 0;
}

void tcp_stream_add(struct tcp_stream *stream, const struct ip_packet *segment, int64_t time_ns)
{
    bool is_syn = segment->tcp_flags & TH_SYN;
    uint32_t seq = segment->tcp_seq + is_syn;
    struct cursor payload = segment->payload;
    bool has_bytes = payload.left || segment->missing;
    if (!stream->started && (is_syn || has_bytes)) {
        stream->started = true;
        stream->next_seq = stream->lost_until = seq;
    }
    if (!has_bytes)
        return;
    struct segment *copy = g_malloc(sizeof *copy + payload.left);
    *copy = (struct segment){time_ns, seq, payload.left, segment->missing};
    cursor_copy(&payload, copy->bytes, copy->size);
    GList *before = stream->waiting.tail;
    while (before && distance(((struct segment *)before->data)->seq, seq) < 0)
        before = before->prev;
    g_queue_insert_after(&stream->waiting, before, copy);
    stream->waiting_bytes += sizeof *copy + copy->size;
}

void tcp_stream_acknowledge(struct tcp_stream *stream, uint32_t ack)
{
    if (distance(stream->lost_until, ack) > 0)
        stream->lost_until = ack;
}

enum tcp_taken tcp_stream_take(struct tcp_stream *stream, bool ended, struct buffer *out)
{
    for (struct segment *first; (first = g_queue_peek_head(&stream->waiting));) {
        int64_t known = distance(first->seq, stream->next_seq);
        if (known < 0) {
            if (!ended && distance(stream->lost_until, first->seq) > 0 &&
                stream->waiting_bytes < MAX_WAITING_BYTES &&
                stream->waiting.length < MAX_WAITING_SEGMENTS)
                return TCP_NOTHING;
            stream->next_seq = first->seq;
            return TCP_GAP;
        }
        if ((size_t)known < first->size + first->missing) {
            bool captured = (size_t)known < first->size;
            if (captured)
                buffer_put(out, first->bytes + known, first->size - known);
            stream->time_ns = MAX(stream->time_ns, first->time_ns);
            stream->next_seq = first->seq + first->size + (captured ? 0 : first->missing);
            tcp_stream_acknowledge(stream, stream->next_seq);
            return captured ? TCP_BYTES : TCP_GAP;
        }
        stream->waiting_bytes -= sizeof *first + first->size;
        g_free(g_queue_pop_head(&stream->waiting));
    }
    return TCP_NOTHING;
}
