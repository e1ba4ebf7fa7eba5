#include "lib/openflow/encode.h"
#include "lib/openflow/encode_switch.h"
#include "tests/support/test.h"
#include "topologies/wire/agenda.h"
#include "topologies/wire/control_watch.h"
#include "topologies/wire/fingerprint.h"
#include "topologies/wire/shaper.h"
#include "topologies/wire/wire.h"

#define MS NS_PER_MS
#define US NS_PER_US
#define START (100 * NS_PER_S)
#define LEAD (2 * MS)
#define HOST WIRE_NO_SWITCH

#define MACS "000000000002 000000000001"
#define IP "4500 0028 0007 4000 40 06 abcd 0a000001 0a000002"
#define TCP "1234 5678 00000001 00000002 5010 ffff abcd 0000"
#define SEGMENT MACS "0800" IP TCP
#define ARP_REQUEST "ffffffffffff 000000000001 0806 0001 0800 0604 0001 000000000001 0a000001"
#define ARP_REPLY "000000000001 000000000002 0806 0001 0800 0604 0002 000000000002 0a000002"

static void add_link(struct wire *wire, uint32_t a, uint32_t b, struct link_model model)
{
    wire_add_link(wire, &(struct wire_link){model, {a, b}, LEAD, 0}, 1);
}

/* A host, switch 0, switch 1 and a host. Frames from the first host come in at the even ends. */
static struct wire *create_line(void)
{
    struct wire *wire = wire_create();
    add_link(wire, HOST, 0, (struct link_model){0});
    add_link(wire, 0, 1, (struct link_model){.delay_ns = 10 * MS});
    add_link(wire, 1, HOST, (struct link_model){0});
    return wire;
}

static void put(struct wire *wire, uint32_t end, const char *hex, int64_t time_ns)
{
    wire_receive(wire, end, test_bytes(hex), START + time_ns, START + time_ns);
}

/* Runs until a frame is sent, which must go to this end, and returns when that was. */
static int64_t await_frame(struct wire *wire, uint32_t end, int64_t from_ns)
{
    struct frame *frame = NULL;
    int64_t now_ns = START + from_ns;
    while (!(frame = wire_take(wire, now_ns))) {
        now_ns = wire_next_ns(wire, &(bool){0});
        ck_assert(now_ns != TIME_NEVER);
    }
    ck_assert_uint_eq(frame->to, end);
    wire_finish(wire, frame, true, now_ns);
    return now_ns - START;
}

static int64_t cross(struct wire *wire, uint32_t end, const char *hex, int64_t time_ns)
{
    put(wire, end, hex, time_ns);
    return await_frame(wire, end ^ 1, time_ns);
}

static double reported(struct wire *wire, const char *histogram, const char *key)
{
    g_autoptr(json_object) report = wire_report(wire);
    return json_get_number(json_get(report, histogram), key);
}

/* Takes a frame from the first host to the last switch, which gets it at 8 ms. */
static struct wire *reach_last_switch(const char *hex)
{
    struct wire *wire = create_line();
    ck_assert_int_eq(cross(wire, 0, hex, 0), 0);
    ck_assert_int_eq(cross(wire, 2, hex, 300 * US), 10 * MS - LEAD);
    return wire;
}

START_TEST(switches_take_no_time)
{
    struct wire *wire = reach_last_switch(SEGMENT);
    ck_assert_int_eq(cross(wire, 4, SEGMENT, 8300 * US), 10 * MS);
    ck_assert_double_eq(reported(wire, "lateness", "worst_ms"), 0);
    ck_assert_double_eq(reported(wire, "hop_cost", "median_ms"), 0.3);
    wire_destroy(wire);
}
END_TEST

START_TEST(a_stall_that_cannot_be_made_up_is_recorded)
{
    struct wire *wire = reach_last_switch(SEGMENT);
    ck_assert_int_eq(cross(wire, 4, SEGMENT, 15 * MS), 15 * MS);
    ck_assert_double_eq(reported(wire, "lateness", "median_ms"), 5);
    wire_destroy(wire);
}
END_TEST

START_TEST(recognises_routed_translated_and_tagged_frames)
{
    const char *const same[] = {
        "0000000000aa 0000000000bb 0800 4504 0028 0007 4000 3f 06 1111 c0a80001 0a000009"
        "4321 0050 00000001 00000002 5010 ffff 2222 0000",
        MACS "88a8 0005 8100 0006 0800" IP TCP,
        MACS "8847 00014040 00015140" IP TCP,
        SEGMENT "000000000000",
    };
    uint64_t plain = fingerprint_of(test_bytes(SEGMENT));
    for (size_t i = 0; i < G_N_ELEMENTS(same); i++)
        ck_assert(fingerprint_of(test_bytes(same[i])) == plain);
    ck_assert(fingerprint_of(test_bytes(
                  MACS "0800" IP "1234 5678 00000002 00000002 5010 ffff abcd 0000")) != plain);
}
END_TEST

START_TEST(an_unknown_frame_is_never_early)
{
    struct wire *wire = reach_last_switch(SEGMENT);
    ck_assert_int_eq(cross(wire, 4, ARP_REPLY, 8300 * US), 10 * MS);
    ck_assert_int_eq(cross(wire, 4, ARP_REPLY, 12 * MS), 12 * MS);
    ck_assert_int_eq(cross(wire, 3, SEGMENT, 2 * NS_PER_S),
                     2 * NS_PER_S + 10 * MS); /* Forgotten. */
    wire_destroy(wire);
}
END_TEST

START_TEST(an_equal_frame_cannot_take_the_time_of_one_that_a_switch_dropped)
{
    struct wire *wire = create_line();
    cross(wire, 0, SEGMENT, 0);
    cross(wire, 0, SEGMENT, 5 * MS);
    ck_assert_int_eq(cross(wire, 2, SEGMENT, 5300 * US), 15 * MS - LEAD);
    wire_destroy(wire);
}
END_TEST

START_TEST(each_copy_of_a_flood_keeps_its_own_time)
{
    struct wire *wire = create_line();
    add_link(wire, 0, 2, (struct link_model){.delay_ns = 11 * MS});
    add_link(wire, 2, HOST, (struct link_model){0});
    cross(wire, 0, ARP_REQUEST, 0);
    put(wire, 2, ARP_REQUEST, 300 * US);
    put(wire, 6, ARP_REQUEST, 300 * US);
    ck_assert_int_eq(await_frame(wire, 3, MS), 8 * MS);
    ck_assert_int_eq(await_frame(wire, 7, MS), 9 * MS);
    put(wire, 8, ARP_REQUEST, 9300 * US);
    put(wire, 4, ARP_REQUEST, 9400 * US);
    ck_assert_int_eq(await_frame(wire, 5, 9400 * US), 10 * MS);
    ck_assert_int_eq(await_frame(wire, 9, 10 * MS), 11 * MS);
    ck_assert_double_eq(reported(wire, "lateness", "frames"), 0);
    wire_destroy(wire);
}
END_TEST

START_TEST(a_queue_takes_frames_in_the_order_of_their_model_times)
{
    struct wire *wire = reach_last_switch(SEGMENT);
    add_link(wire, HOST, 1, (struct link_model){0});
    /* The segment's 54 bytes take 1 ms. */
    wire_set_link(wire, 2, &(struct wire_link){{.rate_bps = 432000}, {1, HOST}, LEAD, 0});
    put(wire, 4, SEGMENT, 8300 * US);
    const char *other = MACS "0800" IP "1234 5678 00000009 00000002 5010 ffff abcd 0000";
    cross(wire, 6, other, 9200 * US);
    ck_assert_int_eq(cross(wire, 4, other, 9500 * US), 10200 * US);
    ck_assert_int_eq(await_frame(wire, 5, 10200 * US), 11200 * US);
    wire_destroy(wire);
}
END_TEST

START_TEST(a_quiet_short_link_keeps_the_lead_and_its_rate)
{
    struct wire *wire = reach_last_switch(SEGMENT);
    add_link(wire, 1, 2, (struct link_model){.rate_bps = 4320000}); /* A segment takes 0.1 ms. */
    add_link(wire, 2, HOST, (struct link_model){0});
    ck_assert_int_eq(cross(wire, 6, SEGMENT, 8300 * US), 8300 * US);
    ck_assert_int_eq(cross(wire, 8, SEGMENT, 8600 * US), 10100 * US);

    wire_destroy(wire);
    struct shaper shaper;
    shaper_init(&shaper, &(struct link_model){.rate_bps = 1000000}, 1, 0);
    ck_assert(shaper_is_quiet(&shaper, 10 * MS, 0));
    ck_assert_int_eq(shaper_put_ahead(&shaper, 125, 10 * MS), 11 * MS);
    ck_assert(!shaper_is_quiet(&shaper, 12 * MS, MS));
    ck_assert_int_eq(shaper_put(&shaper, 125, 5 * MS), 6 * MS);
    ck_assert_int_eq(shaper_put(&shaper, 125, 10 * MS), 12 * MS);
    ck_assert(!shaper_is_quiet(&shaper, 30 * MS, 29 * MS));
    ck_assert(shaper_is_quiet(&shaper, 32 * MS, 31 * MS));
    shaper_uninit(&shaper);
}
END_TEST

START_TEST(a_place_lost_in_a_queue_counts_as_lateness)
{
    struct wire *wire = reach_last_switch(SEGMENT);
    add_link(wire, HOST, 1, (struct link_model){0});
    wire_set_link(wire, 2, &(struct wire_link){{.rate_bps = G_MAXINT64 / 4}, {1, HOST}, LEAD, 0});
    cross(wire, 6, ARP_REQUEST, 20 * MS);
    cross(wire, 4, ARP_REQUEST, 20 * MS);
    ck_assert_int_eq(cross(wire, 4, SEGMENT, 21 * MS), 21 * MS);
    ck_assert_double_eq(reported(wire, "lateness", "worst_ms"), 11);
    wire_destroy(wire);
}
END_TEST

/* Shows the watch some bytes of the one connection, as a frame on loopback. */
static void show(struct control_watch *watch, uint32_t seq, struct cursor bytes, int64_t time_ns)
{
    g_autofree char *hex = g_strdup_printf(
        MACS "0800 4500 %04zx 0000 4000 4006 0000 7f000001 7f000001 c000 19fd %08x 00000000 5010 "
             "ffff 0000 0000",
        40 + bytes.left, seq);
    g_autofree uint8_t *payload = g_memdup2(bytes.data, bytes.left);
    struct cursor header = test_bytes(hex);
    struct buffer frame = {0};
    buffer_put(&frame, header.data, header.left);
    buffer_put(&frame, payload, bytes.left);
    control_watch_see(watch, cursor_over(frame.data, frame.size), START + time_ns);
    buffer_uninit(&frame);
}

/* The last switch has the segment from 8 to 8.7 ms, while these bytes pass to or from the
 * controller, cut at `split` and each part seen twice. Returns when the host gets the segment. */
static int64_t arrival_beside(struct cursor message, size_t split)
{
    g_autofree uint8_t *bytes = g_memdup2(message.data, message.left);
    struct wire *wire = reach_last_switch(SEGMENT);
    struct control_watch *watch = control_watch_create(wire_transit(wire), 6653);
    for (int i = 0; i < 2; i++)
        show(watch, 1, cursor_over(bytes, split), 8200 * US);
    for (int i = 0; i < 2; i++)
        show(watch, 1 + split, cursor_over(bytes + split, message.left - split), 8200 * US);
    int64_t arrival_ns = cross(wire, 4, SEGMENT, 8700 * US);
    control_watch_destroy(watch);
    wire_destroy(wire);
    return arrival_ns;
}

START_TEST(time_in_a_controller_stays)
{
    struct buffer message = {0};
    of_encode_hello(&message);
    of_encode_packet_in(&message, 1, test_bytes(SEGMENT));
    for (size_t split = 1; split < message.size; split++)
        ck_assert_int_eq(arrival_beside(cursor_over(message.data, message.size), split),
                         10700 * US);
    buffer_uninit(&message);

    const char *const others[] = {
        "04 0d 005e 00000000 ffffffff fffffffd 0010 000000000000 0000 0010 00000001 0000 "
        "000000000000" SEGMENT,
        "01 0a 0048 00000000 ffffffff 0036 0001 00 00" SEGMENT,
        "01 0d 004e 00000000 ffffffff ffff 0008 0000 0008 fffb 0000" SEGMENT,
        "17 03 03 0004 01020304", /* TLS, which may hold any frame. */
    };
    for (size_t i = 0; i < G_N_ELEMENTS(others); i++)
        ck_assert_int_eq(arrival_beside(test_bytes(others[i]), 3), 10700 * US);
}
END_TEST

START_TEST(other_messages_cost_a_frame_nothing)
{
    struct buffer message = {0};
    of_encode_hello(&message);
    of_encode_packet_in(&message, 1, test_bytes(ARP_REQUEST));
    ck_assert_int_eq(arrival_beside(cursor_over(message.data, message.size), 20), 10 * MS);
    buffer_uninit(&message);
}
END_TEST

START_TEST(an_answer_to_an_early_frame_is_put_back_but_a_probe_is_not)
{
    struct wire *wire = reach_last_switch(ARP_REQUEST);
    transit_detour(wire_transit(wire), fingerprint_of(test_bytes(ARP_REQUEST)), START + 8200 * US);
    transit_detour(wire_transit(wire), fingerprint_of(test_bytes(ARP_REPLY)), START + 8500 * US);
    ck_assert_int_eq(cross(wire, 1, ARP_REPLY, 8700 * US), 10700 * US);
    ck_assert_int_eq(cross(wire, 2, "0180c200000e 000000000001 88cc 0000", 20 * MS), 30 * MS);
    wire_destroy(wire);
}
END_TEST

#define SWITCHES 5
#define FRAMES 200
#define FRAME_BYTES 125

/* A frame inside a switch, or not yet sent by its host. */
struct held {
    uint32_t end;
    uint8_t bytes[FRAME_BYTES];
};

static void hold(struct agenda *held, uint32_t end, const uint8_t *bytes, int64_t until_ns)
{
    struct held *one = g_new(struct held, 1);
    one->end = end;
    memcpy(one->bytes, bytes, FRAME_BYTES);
    agenda_add(held, until_ns, one);
}

/* Sends frames 50 ms apart along a random line, whose switches each take up to `most_cost_ns`.
 * Returns the most that one was late. */
static int64_t try_line(uint32_t seed, int64_t most_cost_ns, bool rewrite)
{
    g_autoptr(GRand) random = g_rand_new_with_seed(seed);
    struct wire *wire = wire_create();
    int64_t path_ns = 0, worst_ns = 0;
    for (uint32_t i = 0; i <= SWITCHES; i++) {
        struct link_model model = {.delay_ns =
                                       i % SWITCHES ? g_rand_int_range(random, 4, 9) * MS : 0,
                                   .rate_bps = g_rand_boolean(random) ? 10000000 : 0};
        add_link(wire, i ? i - 1 : HOST, i < SWITCHES ? i : HOST, model);
        path_ns += model.delay_ns + link_model_serialise_ns(&model, FRAME_BYTES);
    }
    struct agenda held = {0};
    for (int64_t i = 0; i < FRAMES; i++)
        hold(&held, 0, (uint8_t[FRAME_BYTES]){[14] = i}, START + i * 50 * MS);

    int arrived = 0;
    for (int64_t now_ns = 0; arrived < FRAMES;) {
        int64_t next_ns = MIN(agenda_first(&held).time_ns, wire_next_ns(wire, &(bool){0}));
        now_ns = MAX(now_ns, next_ns);
        g_autofree struct held *one = agenda_take(&held, now_ns);
        if (one)
            wire_receive(wire, one->end, cursor_over(one->bytes, FRAME_BYTES), now_ns, now_ns);
        struct frame *frame = wire_take(wire, now_ns);
        if (frame && frame->to < 2 * SWITCHES) {
            frame->bytes[15] += rewrite && g_rand_boolean(random);
            hold(&held, frame->to + 1, frame->bytes,
                 now_ns + g_rand_int_range(random, 1, (int)most_cost_ns));
        } else if (frame) {
            int64_t late_ns = now_ns - (START + 50 * MS * frame->bytes[14] + path_ns);
            REQUIRE(late_ns >= 0, "seed %u: a frame was early", seed);
            worst_ns = MAX(worst_ns, late_ns);
            arrived++;
        }
        if (frame)
            wire_finish(wire, frame, true, now_ns);
    }
    agenda_uninit(&held);
    wire_destroy(wire);
    return worst_ns;
}

START_TEST(frames_are_exact_while_switches_keep_up_and_never_early)
{
    for (uint32_t seed = 0; seed < test_seeds(10); seed++) {
        REQUIRE(try_line(seed, LEAD, false) == 0, "seed %u: a frame was late", seed);
        REQUIRE(try_line(seed, 60 * MS, false) > 0, "seed %u: stalls did not show", seed);
        REQUIRE(try_line(seed, 5 * MS, true) > 0, "seed %u: unknown frames were forgiven", seed);
    }
}
END_TEST

START_TEST(a_histogram_is_within_three_percent_and_never_low)
{
    g_autofree struct histogram *histogram = g_new0(struct histogram, 1);
    histogram_add(histogram, -5);
    ck_assert_int_eq(histogram_quantile_ns(histogram, 0.5), 0);
    for (int64_t i = 1; i < 1000; i++)
        histogram_add(histogram, i * i * i);
    for (int64_t i = 0; i < 1000; i += 37) {
        int64_t found_ns = histogram_quantile_ns(histogram, ((double)i + 0.5) / 1000);
        ck_assert(found_ns >= i * i * i && found_ns <= i * i * i * 33 / 32);
    }
    ck_assert_int_eq(histogram_quantile_ns(histogram, 1), 997002999);
}
END_TEST

SUITE("wire", switches_take_no_time, a_stall_that_cannot_be_made_up_is_recorded,
      recognises_routed_translated_and_tagged_frames, an_unknown_frame_is_never_early,
      an_equal_frame_cannot_take_the_time_of_one_that_a_switch_dropped,
      each_copy_of_a_flood_keeps_its_own_time,
      a_queue_takes_frames_in_the_order_of_their_model_times,
      a_quiet_short_link_keeps_the_lead_and_its_rate, a_place_lost_in_a_queue_counts_as_lateness,
      time_in_a_controller_stays, other_messages_cost_a_frame_nothing,
      an_answer_to_an_early_frame_is_put_back_but_a_probe_is_not,
      frames_are_exact_while_switches_keep_up_and_never_early,
      a_histogram_is_within_three_percent_and_never_low)
