/* The input is both a frame on an emulated link, and what a switch says to its controller. */
#include "topologies/wire/wire.h"
#include "lib/packet/ip.h"
#include "tests/fuzz/common/fuzz.h"
#include "tests/fuzz/common/samples.h"
#include "topologies/wire/control_watch.h"

#define PORT 6653
#define SEGMENT_BYTES 100

static void show_stream(struct control_watch *watch, struct cursor stream, int64_t now_ns)
{
    struct buffer segment = {0}, frame = {0};
    for (uint32_t seq = 0; stream.left; seq += SEGMENT_BYTES) {
        struct cursor part = cursor_take(&stream, MIN(stream.left, SEGMENT_BYTES));
        segment.size = 0;
        buffer_u32(&segment, PORT);
        buffer_u32(&segment, seq);
        buffer_u32(&segment, 0);
        buffer_u64(&segment, UINT64_C(5) << 60); /* A header of five words. */
        buffer_put(&segment, part.data, part.left);
        sample_ip(&frame, 4, 1, IPPROTO_TCP, cursor_over(segment.data, segment.size));
        control_watch_see(watch, cursor_over(frame.data, frame.size), now_ns);
    }
    buffer_uninit(&segment);
    buffer_uninit(&frame);
}

void fuzz_one(const uint8_t *data, size_t size)
{
    static struct wire *wire;
    static int64_t now_ns;
    if (!wire) {
        wire = wire_create();
        wire_add_link(wire, &(struct wire_link){{.delay_ns = NS_PER_MS}, {0, WIRE_NO_SWITCH}, 0, 0},
                      1);
    }
    now_ns += 2 * NS_PER_S;
    struct cursor input = cursor_over(data, size);
    struct control_watch *watch = control_watch_create(wire_transit(wire), PORT);
    control_watch_see(watch, input, now_ns);
    show_stream(watch, input, now_ns);
    control_watch_destroy(watch);

    wire_receive(wire, 0, input, now_ns, now_ns);
    g_assert(!wire_take(wire, now_ns + NS_PER_MS - 1));
    struct frame *frame = wire_take(wire, now_ns + NS_PER_MS);
    g_assert(frame && frame->size == size && !memcmp(frame->bytes, data, size));
    wire_finish(wire, frame, true, now_ns + NS_PER_MS);
}

void fuzz_seeds(void)
{
    struct buffer sample = {0};
    for (unsigned i = 0; sample_frame(i, &sample); i++)
        fuzz_seed(sample.data, sample.size);
    for (unsigned i = 0; sample_message(i, &sample); i++)
        fuzz_seed(sample.data, sample.size);
    buffer_uninit(&sample);
}
