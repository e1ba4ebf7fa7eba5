#include "experiments/steps/stream.h"
#include "tests/support/test.h"

#define START_NS (1000 * NS_PER_S)
#define AT(ms) (START_NS + (ms)*NS_PER_MS)

/* Packets `first` to `end` - 1 arrive, each `delay_ms` after it was sent. */
static void deliver(GArray *arrivals, uint32_t first, uint32_t end, int64_t delay_ms)
{
    for (uint32_t number = first; number < end; number++) {
        struct arrival arrival = {AT(number + delay_ms), number};
        g_array_append_val(arrivals, arrival);
    }
}

static GArray *no_arrivals(void)
{
    return g_array_new(FALSE, FALSE, sizeof(struct arrival));
}

static struct outage between(const GArray *arrivals, int64_t from_ms, int64_t to_ms)
{
    return outage_between(arrivals, START_NS, AT(from_ms), AT(to_ms));
}

START_TEST(delay_alone_is_no_outage)
{
    g_autoptr(GArray) arrivals = no_arrivals();
    deliver(arrivals, 0, 2000, 40);
    struct outage outage = between(arrivals, 1000, 2000);
    ck_assert_int_eq(outage.longest_ns, STREAM_GAP_NS);
    ck_assert(outage.recovered && !outage.lost);
}
END_TEST

START_TEST(each_event_gets_its_own_silence)
{
    g_autoptr(GArray) arrivals = no_arrivals();
    deliver(arrivals, 0, 1000, 0);
    deliver(arrivals, 1250, 1500, 0);
    deliver(arrivals, 1510, 2000, 0);
    deliver(arrivals, 2030, 3000, 0);
    struct outage first = between(arrivals, 1000, 2000), second = between(arrivals, 2000, 3000);
    ck_assert_int_eq(first.longest_ns, 251 * NS_PER_MS);
    ck_assert(first.recovered && first.lost == 260);
    ck_assert_int_eq(second.longest_ns, 31 * NS_PER_MS);
    ck_assert(second.recovered && second.lost == 30);
}
END_TEST

START_TEST(a_silence_that_outlasts_its_event)
{
    g_autoptr(GArray) arrivals = no_arrivals();
    struct outage nothing = between(arrivals, 0, 1000);
    ck_assert(!nothing.recovered && nothing.lost == 1000);

    deliver(arrivals, 0, 1000, 5); /* The last few are still under way at the cut. */
    deliver(arrivals, 2200, 3000, 5);
    struct outage cut = between(arrivals, 1000, 2000), repair = between(arrivals, 2000, 3000);
    ck_assert(!cut.recovered && cut.lost == 1000);
    ck_assert_int_eq(repair.longest_ns, 205 * NS_PER_MS);
    ck_assert(repair.recovered && repair.lost == 200);
}
END_TEST

SUITE("outage", delay_alone_is_no_outage, each_event_gets_its_own_silence,
      a_silence_that_outlasts_its_event)
