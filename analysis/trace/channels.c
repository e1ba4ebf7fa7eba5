#include "analysis/trace/channels.h"

#include "analysis/trace/openflow_types.h"
#include "lib/openflow/decode.h"
#include "lib/packet/tcp_stream.h"

#include <netinet/tcp.h>

#define MAX_CHANNELS 32768
#define MAX_HELD_BYTES (64u << 20)
#define MAX_SEARCHES 200 /* Segments after which a connection is taken for another protocol. */
#define CONVINCING_RUN 4 /* So many whole messages in a row are taken for OpenFlow. */
#define LOOK_BACK 64     /* Old bytes that are searched again for each new one. */

struct direction {
    struct tcp_stream stream;
    struct buffer bytes; /* In order, and not yet read. */
    bool in_step;        /* They start with a message. */
    bool from_start;     /* They are the first of the connection. */
    uint32_t syn_seq;
};

struct channel {
    GBytes *key;
    GList age; /* In `by_age`. */
    struct channel_ends *ends;
    struct direction directions[2];
    enum {
        UNDECIDED,
        OPENFLOW,
        FOREIGN
    } protocol;
    uint8_t version; /* Once agreed. */
    bool closed;
    unsigned n_searches;
    size_t held_bytes;
    const char *source;
};

struct channels {
    struct names *names;
    channel_listener *listener;
    void *context;
    GHashTable *by_key;
    GQueue by_age; /* The longest silent first. */
    size_t held_bytes;
    struct channel_losses losses;
};

struct channels *channels_create(struct names *names, channel_listener *listener, void *context)
{
    struct channels *channels = g_new(struct channels, 1);
    *channels = (struct channels){.names = names,
                                  .listener = listener,
                                  .context = context,
                                  .by_key = g_hash_table_new(g_bytes_hash, g_bytes_equal)};
    return channels;
}

static bool is_openflow_port(uint16_t port)
{
    return port == 6653 || port == 6633;
}

static void report(struct channels *channels, struct channel *channel, int sender,
                   struct message *message, int64_t time_ns)
{
    message->time_ns = time_ns;
    g_string_assign(message->seen_at, channel->source);
    channels->listener(message, channel->ends, sender, channels->context);
}

static void deliver(struct channels *channels, struct channel *channel, int sender,
                    const struct of_message *openflow)
{
    channel->protocol = OPENFLOW;
    if (openflow->type != OFPT_HELLO && openflow->type != OFPT_ERROR)
        channel->version = openflow->version;
    enum openflow_sender role = openflow_sender(openflow);
    if (role != SENT_BY_EITHER)
        channel->ends->controller = role == SENT_BY_CONTROLLER ? sender : !sender;
    report(channels, channel, sender,
           openflow_describe(channels->names, &channel->ends->history, openflow),
           channel->directions[sender].stream.time_ns);
}

static bool has_openflow_port(const struct channel *channel)
{
    return is_openflow_port(channel->ends->ports[0]) || is_openflow_port(channel->ends->ports[1]);
}

static void drop_bytes(struct channel *channel)
{
    for (int i = 0; i < 2; i++) {
        tcp_stream_uninit(&channel->directions[i].stream);
        buffer_uninit(&channel->directions[i].bytes);
    }
}

static void give_up(struct channels *channels, struct channel *channel)
{
    channel->protocol = FOREIGN;
    channels->losses.unreadable += has_openflow_port(channel);
    drop_bytes(channel);
}

/* Looks for the start of a message. The latest segment's bytes start at `latest`. Bytes can look
 * like one message by chance, so a single one counts only if it both starts and ends a segment. */
static void find_step(struct channel *channel, struct direction *direction, size_t latest)
{
    struct buffer *bytes = &direction->bytes;
    /* The search goes back in proportion to the new bytes, or tiny segments would take minutes. */
    size_t reach = LOOK_BACK * (bytes->size - latest + LOOK_BACK);
    for (size_t at = latest - MIN(latest, reach); at + OFP_HEADER_BYTES <= bytes->size; at++) {
        bool exact;
        unsigned count = openflow_count(cursor_over(bytes->data + at, bytes->size - at),
                                        channel->version, CONVINCING_RUN, &exact);
        if (count == CONVINCING_RUN ||
            (exact && (count > 1 || !at || at == latest || channel->version))) {
            buffer_consume(bytes, at);
            direction->in_step = true;
            return;
        }
    }
    if (bytes->size > OFP_MAX_BYTES)
        buffer_consume(bytes, bytes->size - OFP_MAX_BYTES);
}

static void read_messages(struct channels *channels, struct channel *channel, int sender)
{
    struct direction *direction = &channel->directions[sender];
    struct cursor rest = cursor_over(direction->bytes.data, direction->bytes.size);
    while (direction->in_step && rest.left >= OFP_HEADER_BYTES) {
        struct of_message openflow;
        struct cursor after = rest;
        enum of_framing framing = of_decode_message(&after, &openflow);
        if (framing == FRAMING_BROKEN || !openflow.version || openflow.version > OPENFLOW_1_5) {
            channels->losses.gaps++;
            direction->in_step = false;
        } else if (framing == FRAMING_MESSAGE) {
            deliver(channels, channel, sender, &openflow);
            rest = after;
        } else {
            break;
        }
    }
    if (rest.left < direction->bytes.size)
        buffer_consume(&direction->bytes, direction->bytes.size - rest.left);
}

static void read_bytes(struct channels *channels, struct channel *channel, int sender,
                       size_t latest)
{
    struct direction *direction = &channel->directions[sender];
    if (direction->from_start) {
        struct cursor bytes = cursor_over(direction->bytes.data, direction->bytes.size);
        struct of_message first;
        if (bytes.left < OFP_HEADER_BYTES)
            return;
        direction->from_start = false;
        direction->in_step = openflow_take(&bytes, 0, &first) && first.type == OFPT_HELLO;
        if (!direction->in_step && channel->protocol == UNDECIDED) {
            give_up(channels, channel);
            return;
        }
    }
    if (!direction->in_step)
        find_step(channel, direction, latest);
    read_messages(channels, channel, sender);
    if (channel->protocol == UNDECIDED && ++channel->n_searches > MAX_SEARCHES)
        give_up(channels, channel);
}

/* Shows the messages that start in the unread bytes, when a gap or the end follows them. */
static void read_remnant(struct channels *channels, struct channel *channel, int sender)
{
    struct direction *direction = &channel->directions[sender];
    struct cursor bytes = cursor_over(direction->bytes.data, direction->bytes.size);
    struct of_message openflow;
    while ((channel->protocol == OPENFLOW || has_openflow_port(channel)) &&
           openflow_take(&bytes, channel->version, &openflow))
        deliver(channels, channel, sender, &openflow);
    direction->bytes.size = 0;
    direction->in_step = direction->from_start = false;
}

static void advance(struct channels *channels, struct channel *channel, int sender, bool ended)
{
    struct direction *direction = &channel->directions[sender];
    while (channel->protocol != FOREIGN) {
        size_t latest = direction->bytes.size;
        enum tcp_taken taken = tcp_stream_take(&direction->stream, ended, &direction->bytes);
        if (taken == TCP_BYTES) {
            read_bytes(channels, channel, sender, latest);
        } else if (taken == TCP_GAP || (ended && latest)) {
            read_remnant(channels, channel, sender);
            channels->losses.gaps += channel->protocol == OPENFLOW;
        } else {
            break;
        }
    }
}

static void remove_channel(struct channels *channels, struct channel *channel)
{
    for (int sender = 0; sender < 2; sender++)
        advance(channels, channel, sender, true);
    drop_bytes(channel);
    channels->held_bytes -= channel->held_bytes;
    g_hash_table_remove(channels->by_key, channel->key);
    g_queue_unlink(&channels->by_age, &channel->age);
    g_bytes_unref(channel->key);
    g_rc_box_release(channel->ends);
    g_free(channel);
}

static struct channel *find_channel(struct channels *channels, const struct ip_packet *segment,
                                    int *sender)
{
    int order = memcmp(&segment->src, &segment->dst, sizeof segment->src);
    int from = *sender = order ? order > 0 : segment->src_port > segment->dst_port;
    struct channel_ends ends = {0};
    ends.addresses[from] = segment->src;
    ends.addresses[!from] = segment->dst;
    ends.ports[from] = segment->src_port;
    ends.ports[!from] = segment->dst_port;
    g_autoptr(GBytes) key = g_bytes_new(&ends, sizeof ends.addresses + sizeof ends.ports);
    struct channel *channel = g_hash_table_lookup(channels->by_key, key);

    bool opens = (segment->tcp_flags & (TH_SYN | TH_ACK)) == TH_SYN;
    if (channel && (!opens || channel->directions[from].syn_seq == segment->tcp_seq)) {
        g_queue_unlink(&channels->by_age, &channel->age);
        return channel;
    }
    if (channel)
        remove_channel(channels, channel); /* Its ports are being used again. */

    /* A guess, until a message that only one of them sends. */
    if (is_openflow_port(ends.ports[0]) != is_openflow_port(ends.ports[1]))
        ends.controller = is_openflow_port(ends.ports[1]);
    else
        ends.controller = opens ? !from : ends.ports[1] < ends.ports[0];
    channel = g_new0(struct channel, 1);
    channel->key = g_steal_pointer(&key);
    channel->age.data = channel;
    channel->ends = g_rc_box_dup(sizeof ends, &ends);
    g_hash_table_insert(channels->by_key, channel->key, channel);
    return channel;
}

static void keep_within_bounds(struct channels *channels, struct channel *channel)
{
    channels->held_bytes -= channel->held_bytes;
    channel->held_bytes = 0;
    for (int i = 0; i < 2; i++)
        channel->held_bytes +=
            channel->directions[i].stream.waiting_bytes + channel->directions[i].bytes.capacity;
    channels->held_bytes += channel->held_bytes;
    while (channels->by_age.length > MAX_CHANNELS || channels->held_bytes > MAX_HELD_BYTES) {
        struct channel *oldest = g_queue_peek_head(&channels->by_age);
        channels->losses.forgotten += oldest->protocol == OPENFLOW && !oldest->closed;
        remove_channel(channels, oldest);
    }
}

bool channels_add(struct channels *channels, const struct ip_packet *segment, int64_t time_ns,
                  const char *source)
{
    int sender;
    struct channel *channel = find_channel(channels, segment, &sender);
    struct direction *direction = &channel->directions[sender];
    g_queue_push_tail_link(&channels->by_age, &channel->age);
    channel->source = source;
    if (segment->tcp_flags & TH_SYN && !direction->stream.started) {
        direction->from_start = true;
        direction->syn_seq = segment->tcp_seq;
    }
    if (segment->tcp_flags & TH_ACK) {
        tcp_stream_acknowledge(&channel->directions[!sender].stream, segment->tcp_ack);
        advance(channels, channel, !sender, false);
    }
    if (channel->protocol != FOREIGN)
        tcp_stream_add(&direction->stream, segment, time_ns);
    advance(channels, channel, sender, false);

    bool is_openflow = channel->protocol == OPENFLOW;
    if (is_openflow && !channel->closed && segment->tcp_flags & (TH_FIN | TH_RST)) {
        struct message *message = message_create(KIND_OPENFLOW);
        message->name = g_strdup(segment->tcp_flags & TH_RST ? "TCP reset" : "TCP close");
        report(channels, channel, sender, message, time_ns);
        channel->closed = true;
    }
    is_openflow |= channel->protocol == UNDECIDED && has_openflow_port(channel);
    keep_within_bounds(channels, channel);
    return is_openflow;
}

struct channel_losses channels_finish(struct channels *channels)
{
    while (channels->by_age.length)
        remove_channel(channels, g_queue_peek_head(&channels->by_age));
    struct channel_losses losses = channels->losses;
    g_hash_table_unref(channels->by_key);
    g_free(channels);
    return losses;
}
