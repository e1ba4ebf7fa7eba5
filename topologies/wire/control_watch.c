#include "topologies/wire/control_watch.h"

#include "lib/openflow/protocol.h"
#include "lib/packet/tcp_stream.h"
#include "topologies/wire/fingerprint.h"

#include <netinet/tcp.h>

#define OFP10_VERSION 1
#define LAST_VERSION 6
#define MAX_STREAMS 16384

/* One direction of a connection. */
struct stream {
    uint64_t key;
    struct tcp_stream tcp;
    struct buffer unread; /* Starts at the start of a message. */
};

struct control_watch {
    struct transit *transit;
    uint16_t port;
    GHashTable *streams;
};

static void stream_destroy(void *data)
{
    struct stream *stream = data;
    tcp_stream_uninit(&stream->tcp);
    buffer_uninit(&stream->unread);
    g_free(stream);
}

struct control_watch *control_watch_create(struct transit *transit, uint16_t port)
{
    struct control_watch *watch = g_new(struct control_watch, 1);
    *watch = (struct control_watch){
        transit, port, g_hash_table_new_full(g_int64_hash, g_int64_equal, NULL, stream_destroy)};
    return watch;
}

void control_watch_destroy(struct control_watch *watch)
{
    if (!watch)
        return;
    g_hash_table_unref(watch->streams);
    g_free(watch);
}

/* The frame in the body of a packet-in or packet-out. A lab's switches speak OpenFlow 1.0 and 1.3.
 */
static struct cursor find_frame(uint8_t version, uint8_t type, struct cursor body)
{
    bool old = version == OFP10_VERSION;
    if (type == OFPT_PACKET_OUT) {
        cursor_skip(&body, old ? 6 : 8); /* Buffer and port. */
        size_t actions_bytes = cursor_u16(&body);
        cursor_skip(&body, (old ? 0 : 6) + actions_bytes);
    } else if (old) {
        cursor_skip(&body, 10); /* Buffer, length, port, reason and padding. */
    } else {
        cursor_skip(&body, 18); /* Buffer, length, reason, table, cookie and the match's type. */
        size_t match_bytes = ((size_t)cursor_u16(&body) + 7) / 8 * 8;
        cursor_skip(&body, match_bytes - 4 + 2); /* Four of them are read, and padding follows. */
    }
    return body;
}

/* False if the bytes are not OpenFlow. */
static bool read_messages(struct control_watch *watch, struct stream *stream, int64_t time_ns)
{
    struct cursor rest = cursor_over(stream->unread.data, stream->unread.size);
    while (rest.left >= OFP_HEADER_BYTES) {
        struct cursor header = rest;
        uint8_t version = cursor_u8(&header), type = cursor_u8(&header);
        size_t size = cursor_u16(&header);
        if (!version || version > LAST_VERSION || size < OFP_HEADER_BYTES)
            return false;
        if (size > rest.left)
            break;
        struct cursor body = cursor_take(&rest, size);
        cursor_skip(&body, OFP_HEADER_BYTES);
        if (type == OFPT_PACKET_IN || type == OFPT_PACKET_OUT)
            transit_detour(watch->transit, fingerprint_of(find_frame(version, type, body)),
                           time_ns);
    }
    buffer_consume(&stream->unread, stream->unread.size - rest.left);
    return true;
}

static struct stream *find_stream(struct control_watch *watch, const struct ip_packet *segment)
{
    /* The controller has one address, so the switch's address and the two ports tell all. */
    const struct ip_address *sw = segment->src_port == watch->port ? &segment->dst : &segment->src;
    struct cursor address = cursor_over(sw->bytes, 4);
    uint64_t key = (uint64_t)cursor_u32(&address) << 32 | (uint64_t)segment->src_port << 16 |
                   segment->dst_port;
    struct stream *stream = g_hash_table_lookup(watch->streams, &key);
    if (stream && !(segment->tcp_flags & TH_SYN))
        return stream;
    if (g_hash_table_size(watch->streams) == MAX_STREAMS) /* Most have ended long ago. */
        g_hash_table_remove_all(watch->streams);
    stream = g_new0(struct stream, 1);
    stream->key = key;
    g_hash_table_replace(watch->streams, &stream->key, stream);
    return stream;
}

/* After a gap, or bytes that make no sense, it tries again with the next segment. A sender that is
 * not backed up starts each segment with a new message. */
void control_watch_see(struct control_watch *watch, struct cursor frame, int64_t time_ns)
{
    struct ip_packet segment;
    uint16_t type = ethernet_find_payload(&frame);
    if (!ip_decode_with_transport(type, frame, &segment) || segment.protocol != IPPROTO_TCP ||
        (segment.src_port != watch->port && segment.dst_port != watch->port))
        return;
    struct stream *stream = find_stream(watch, &segment);
    tcp_stream_add(&stream->tcp, &segment, time_ns);
    for (enum tcp_taken taken; (taken = tcp_stream_take(&stream->tcp, true, &stream->unread));) {
        if (taken == TCP_BYTES && read_messages(watch, stream, time_ns))
            continue;
        stream->unread.size = 0;
        transit_detour_any(watch->transit, time_ns);
    }
}
