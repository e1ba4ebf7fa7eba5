#include "tests/support/test.h"
#include "topologies/wire/shaper.h"

#include <stdlib.h>

#define MS NS_PER_MS

static int count_accepted(const struct link_model *model, size_t size, int64_t gap_ns, int count)
{
    struct shaper shaper;
    shaper_init(&shaper, model, 1, 0);
    int accepted = 0;
    for (int i = 0; i < count; i++)
        accepted += shaper_put(&shaper, size, i * gap_ns) != TIME_NEVER;
    ck_assert_uint_eq(shaper.lost + shaper.overflowed, count - accepted);
    shaper_uninit(&shaper);
    return accepted;
}

START_TEST(leaves_out_the_cost_of_a_hop_and_keeps_the_rate)
{
    struct shaper shaper;
    shaper_init(&shaper, &(struct link_model){.delay_ns = MS, .rate_bps = 1000000}, 1, 0);
    shaper.hop_cost_ns = 3 * MS;
    const int64_t due_ms[] = {10, 10, 11, 12}; /* None leaves before it came. */
    for (int i = 0; i < 4; i++)
        ck_assert_int_eq(shaper_put(&shaper, 125, 10 * MS), due_ms[i] * MS);
    shaper_uninit(&shaper);
}
END_TEST

START_TEST(adds_serialisation_to_delay)
{
    struct shaper shaper;
    shaper_init(&shaper, &(struct link_model){.delay_ns = 5 * MS, .rate_bps = 1000000}, 1, 0);
    ck_assert_int_eq(shaper_put(&shaper, 125, 0), 6 * MS);
    ck_assert_int_eq(shaper_put(&shaper, 250, 0), 8 * MS);
    ck_assert_int_eq(shaper_put(&shaper, 125, 100 * MS), 106 * MS); /* It saves up no burst. */
    shaper_uninit(&shaper);
}
END_TEST

START_TEST(queues_only_what_waits)
{
    struct link_model model = {.delay_ns = 500 * MS, .rate_bps = 1000000, .queue_packets = 3};
    ck_assert_int_eq(count_accepted(&model, 125, 0, 100), 1 + 3);
    ck_assert_int_eq(count_accepted(&model, 125, MS, 400), 400); /* All in flight at once. */
    model.rate_bps = 0;
    ck_assert_int_eq(count_accepted(&model, 125, 0, 100), 100);
}
END_TEST

START_TEST(sizes_the_queue_from_rate_and_delay)
{
    struct link_model slow = {.rate_bps = 500000},
                      fat = {.delay_ns = 25 * MS, .rate_bps = 80000000};
    ck_assert_int_eq(count_accepted(&slow, 1514, 0, 100), 1 + 5);
    ck_assert_int_eq(count_accepted(&slow, 98, 0, 70), 70);
    ck_assert_int_eq(count_accepted(&fat, 1000, 0, 2000), 1 + 1000);
}
END_TEST

static uint64_t loss_pattern(uint32_t seed, uint32_t stream)
{
    struct shaper shaper;
    shaper_init(&shaper, &(struct link_model){.loss = LOSS_ALL / 2}, seed, stream);
    uint64_t pattern = 0;
    for (int i = 0; i < 64; i++)
        pattern = pattern << 1 | (shaper_put(&shaper, 60, i) != TIME_NEVER);
    shaper_uninit(&shaper);
    return pattern;
}

START_TEST(loses_the_stated_share_by_seed)
{
    int accepted = count_accepted(&(struct link_model){.loss = LOSS_ALL / 10}, 60, 1, 20000);
    ck_assert_int_lt(abs(accepted - 18000), 170); /* Four standard deviations. */
    ck_assert_int_eq(count_accepted(&(struct link_model){.loss = LOSS_ALL}, 60, 1, 100), 0);
    ck_assert(loss_pattern(1, 0) == loss_pattern(1, 0));
    ck_assert(loss_pattern(1, 0) != loss_pattern(2, 0));
    ck_assert(loss_pattern(1, 0) != loss_pattern(1, 1));
}
END_TEST

START_TEST(jitters_within_bounds_and_in_order)
{
    struct shaper shaper;
    shaper_init(&shaper, &(struct link_model){.delay_ns = 10 * MS, .jitter_ns = 2 * MS}, 1, 0);
    int64_t least = TIME_NEVER, most = 0, previous = 0;
    for (int i = 0; i < 1000; i++) {
        int64_t due_ns = shaper_put(&shaper, 60, i * NS_PER_S) - i * NS_PER_S;
        least = MIN(least, due_ns);
        most = MAX(most, due_ns);
    }
    ck_assert(least >= 8 * MS && least < 8 * MS + MS / 10);
    ck_assert(most <= 12 * MS && most > 12 * MS - MS / 10);

    for (int i = 0; i < 1000; i++) {
        int64_t due_ns = shaper_put(&shaper, 60, 1000 * NS_PER_S + i);
        REQUIRE(due_ns >= previous, "a frame overtook another");
        previous = due_ns;
    }
    shaper_uninit(&shaper);
}
END_TEST

START_TEST(jitter_brings_frames_no_closer_than_the_rate_allows)
{
    struct link_model model = {.delay_ns = 200 * MS, .jitter_ns = 150 * MS, .rate_bps = 1000000};
    struct shaper shaper;
    shaper_init(&shaper, &model, 1, 0);
    for (int64_t i = 0, previous = 0; i < 400; i++) {
        int64_t due_ns = shaper_put(&shaper, 1250, i * 20 * MS);
        REQUIRE(due_ns >= previous + 10 * MS && due_ns <= (i * 20 + 360) * MS, "frame %d", (int)i);
        previous = due_ns;
    }
    shaper_uninit(&shaper);
}
END_TEST

START_TEST(lets_no_frame_overtake_when_the_delay_falls)
{
    struct shaper shaper;
    shaper_init(&shaper, &(struct link_model){.delay_ns = 10 * MS}, 1, 0);
    ck_assert_int_eq(shaper_put(&shaper, 60, 0), 10 * MS);
    shaper_set_model(&shaper, &(struct link_model){.delay_ns = MS});
    ck_assert_int_eq(shaper_put(&shaper, 60, MS), 10 * MS);
    ck_assert_int_eq(shaper_put(&shaper, 60, 20 * MS), 21 * MS);
    shaper_uninit(&shaper);
}
END_TEST

SUITE("shaper", jitter_brings_frames_no_closer_than_the_rate_allows,
      lets_no_frame_overtake_when_the_delay_falls, leaves_out_the_cost_of_a_hop_and_keeps_the_rate,
      adds_serialisation_to_delay, queues_only_what_waits, sizes_the_queue_from_rate_and_delay,
      loses_the_stated_share_by_seed, jitters_within_bounds_and_in_order)
