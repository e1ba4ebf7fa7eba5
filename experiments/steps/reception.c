#include "experiments/steps/reception.h"

#include <glib.h>

#define SETUP_BYTES 37         /* No packet with which iperf3 opens a stream has more data. */
#define DATAGRAM_STAMP_BYTES 8 /* In iperf3's datagrams, the number follows a time stamp. */
#define MAX_HOLES 16384

/* A range of TCP's sequence numbers or of datagrams' numbers, which here do not wrap around. */
struct numbers {
    int64_t first, end;
};

struct stream_state {
    int64_t end;   /* Of the highest numbers that have come. */
    GArray *holes; /* The numbers below those that have not come, in order. */
};

struct reception {
    struct reception_setup setup;
    GHashTable *streams; /* By the sender's port. */
    GArray *bins;        /* Of double, from `first_ns` on. */
    int64_t first_ns, last_ns;
    uint64_t bytes;
    size_t last_bytes; /* They are spread when the next packet comes. */
};

static void stream_state_destroy(void *data)
{
    struct stream_state *stream = data;
    g_array_unref(stream->holes);
    g_free(stream);
}

struct reception *reception_create(struct reception_setup setup)
{
    struct reception *reception = g_new(struct reception, 1);
    *reception = (struct reception){
        .setup = setup,
        .streams = g_hash_table_new_full(NULL, NULL, NULL, stream_state_destroy),
        .bins = g_array_new(FALSE, TRUE, sizeof(double)),
        .first_ns = TIME_NEVER,
    };
    return reception;
}

void reception_destroy(struct reception *reception)
{
    if (!reception)
        return;
    g_hash_table_unref(reception->streams);
    g_array_unref(reception->bins);
    g_free(reception);
}

static struct stream_state *add_stream(struct reception *reception, uint16_t port, uint32_t number)
{
    struct stream_state *stream = g_new(struct stream_state, 1);
    *stream = (struct stream_state){number, g_array_new(FALSE, FALSE, sizeof(struct numbers))};
    /* The first packet to arrive may not be the first that was sent. */
    g_array_append_vals(stream->holes, &(struct numbers){INT64_MIN, number}, 1);
    g_hash_table_insert(reception->streams, GUINT_TO_POINTER(port), stream);
    return stream;
}

/* Takes the numbers out of the holes, and returns how many of them were in one. */
static int64_t fill_holes(GArray *holes, struct numbers come)
{
    int64_t filled = 0;
    for (guint i = holes->len; i-- > 0;) {
        struct numbers hole = g_array_index(holes, struct numbers, i);
        if (hole.end <= come.first)
            break;
        if (hole.first >= come.end)
            continue;
        filled += MIN(hole.end, come.end) - MAX(hole.first, come.first);
        g_array_remove_index(holes, i);
        if (come.end < hole.end)
            g_array_insert_vals(holes, i, &(struct numbers){come.end, hole.end}, 1);
        if (hole.first < come.first)
            g_array_insert_vals(holes, i, &(struct numbers){hole.first, come.first}, 1);
    }
    return filled;
}

/* Notes that `count` numbers from `number` on have come, and returns how many of them are new. */
static int64_t count_new(struct stream_state *stream, uint32_t number, size_t count)
{
    int64_t first = stream->end + (int32_t)(number - (uint32_t)stream->end);
    struct numbers come = {first, first + (int64_t)count};
    if (come.end > stream->end) {
        g_array_append_vals(stream->holes, &(struct numbers){stream->end, come.end}, 1);
        stream->end = come.end;
    }
    if (stream->holes->len > MAX_HOLES) /* A lost datagram leaves its hole for good. */
        g_array_remove_range(stream->holes, 0, MAX_HOLES / 2);
    return fill_holes(stream->holes, come);
}

static int64_t overlap_ns(const struct reception *reception, int64_t bin, int64_t from_ns,
                          int64_t to_ns)
{
    int64_t start_ns = reception->first_ns + bin * reception->setup.bin_ns;
    return MIN(to_ns, start_ns + reception->setup.bin_ns) - MAX(from_ns, start_ns);
}

static int64_t bin_of(const struct reception *reception, int64_t time_ns)
{
    return MAX(time_ns - reception->first_ns, 0) / reception->setup.bin_ns;
}

/* The last packet cannot have kept a link busy for longer than it took the next one to come. */
static void spread_last(struct reception *reception, int64_t next_ns)
{
    if (!reception->last_bytes)
        return;
    int64_t from_ns = reception->last_ns;
    int64_t busy_ns = CLAMP(next_ns - from_ns, 1, MAX(reception->setup.frame_ns, 1));
    int64_t span_ns = MAX(busy_ns, reception->setup.gap_ns);
    int64_t last_bin = bin_of(reception, from_ns + span_ns - 1);
    if (last_bin >= reception->bins->len)
        g_array_set_size(reception->bins, last_bin + 1);
    for (int64_t bin = bin_of(reception, from_ns); bin <= last_bin; bin++)
        g_array_index(reception->bins, double, bin) +=
            (double)reception->last_bytes *
            (double)overlap_ns(reception, bin, from_ns, from_ns + span_ns) / (double)span_ns;
    reception->last_bytes = 0;
}

void reception_add(struct reception *reception, const struct ip_packet *packet, int64_t time_ns)
{
    size_t bytes = packet->payload.left + packet->missing;
    bool udp = packet->protocol == IPPROTO_UDP;
    struct stream_state *stream =
        g_hash_table_lookup(reception->streams, GUINT_TO_POINTER(packet->src_port));
    if (bytes <= (udp || !stream ? SETUP_BYTES : 0))
        return;
    struct cursor data = packet->payload;
    cursor_skip(&data, DATAGRAM_STAMP_BYTES);
    uint32_t number = udp ? cursor_u32(&data) : packet->tcp_seq;
    if (!stream)
        stream = add_stream(reception, packet->src_port, number);
    size_t fresh =
        udp ? bytes * count_new(stream, number, 1) : (size_t)count_new(stream, number, bytes);
    if (!fresh)
        return;

    time_ns = MAX(time_ns, reception->last_ns);
    if (reception->first_ns == TIME_NEVER)
        reception->first_ns = time_ns - time_ns % reception->setup.bin_ns;
    spread_last(reception, time_ns);
    reception->last_ns = time_ns;
    reception->last_bytes = fresh;
    reception->bytes += fresh;
}

void reception_end(struct reception *reception)
{
    spread_last(reception, TIME_NEVER);
}

int64_t reception_first_ns(const struct reception *reception)
{
    return reception->first_ns;
}

int64_t reception_last_ns(const struct reception *reception)
{
    return reception->last_ns;
}

uint64_t reception_bytes(const struct reception *reception)
{
    return reception->bytes;
}

double reception_mbps(const struct reception *reception, int64_t from_ns, int64_t to_ns)
{
    if (to_ns <= reception->first_ns)
        return 0;
    double bytes = 0;
    int64_t end = MIN(bin_of(reception, to_ns - 1) + 1, reception->bins->len);
    for (int64_t bin = bin_of(reception, from_ns); bin < end; bin++)
        bytes += g_array_index(reception->bins, double, bin) *
                 (double)overlap_ns(reception, bin, from_ns, to_ns) /
                 (double)reception->setup.bin_ns;
    return 8e3 * bytes / (double)(to_ns - from_ns);
}
