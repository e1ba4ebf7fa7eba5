#include "experiments/testbed/netem.h"
#include "tests/support/test.h"

static const struct link_model lossy = {
    .delay_ns = 5 * NS_PER_MS, .jitter_ns = NS_PER_MS, .rate_bps = 2000000, .loss = LOSS_ALL / 200};

static char *shape(const struct link_model *model, int64_t hop_cost_ns, uint64_t seed)
{
    GString *script = g_string_new(NULL);
    netem_shape(script, &(struct netem){"a", model, hop_cost_ns, seed, "q"});
    return g_string_free(script, FALSE);
}

START_TEST(a_queue_of_bytes_is_a_policer)
{
    g_autofree char *script = shape(&lossy, 40 * NS_PER_US, 7);
    ck_assert_str_eq(script, "qdisc replace dev a root handle 1: netem limit 4000000 delay 4960us "
                             "1000us loss 0.5000000% rate 250000bps seed 7\n"
                             "filter delete dev a egress\n"
                             "filter add dev a egress matchall action police rate 250000bps "
                             "burst 16514 mtu 65535 conform-exceed drop/ok\n");
}
END_TEST

START_TEST(a_queue_of_packets_comes_before_the_delay)
{
    struct link_model model = lossy;
    model.queue_packets = 3;
    g_autofree char *jittery = shape(&model, NS_PER_MS, 0);
    assert_contains(jittery, "4000us 1000us loss 0.0000000% rate 250000bps\n");
    assert_contains(jittery, "police rate 250000bps burst 6056 ");

    model.jitter_ns = 0;
    g_autofree char *script = shape(&model, NS_PER_MS, 0);
    ck_assert_str_eq(script, "qdisc replace dev a root handle 1: netem limit 4000000 delay 4000us "
                             "0us loss 0.0000000% rate 2000000000000bps\n"
                             "qdisc replace dev q root handle 1: netem limit 4000000 delay 0us 0us "
                             "loss 0.5000000% rate 2000000000000bps\n"
                             "qdisc replace dev q parent 1:1 handle 2: netem limit 4 delay 0us 0us "
                             "loss 0.0000000% rate 250000bps\n"
                             "filter delete dev a egress\n");
}
END_TEST

/* Linux folds a seed into 32 bits, and its generators all ignore the lowest. */
START_TEST(seeds_differ_in_the_bits_that_the_kernel_uses)
{
    g_autoptr(GHashTable) seen = g_hash_table_new(NULL, NULL);
    for (uint32_t i = 0; i < 1000; i++) {
        uint64_t seed = netem_seed(i / 100, i / 10 % 10, i % 10);
        uint32_t folded = (uint32_t)(seed >> 32 ^ seed << 10 ^ seed);
        ck_assert(g_hash_table_add(seen, GUINT_TO_POINTER(folded | 1)));
        ck_assert(seed == netem_seed(i / 100, i / 10 % 10, i % 10));
    }
}
END_TEST

static const char shown[] =
    "[{'kind': 'netem', 'handle': '1:', 'dev': 'a', 'packets': 90, 'drops': 3, 'options': {"
    "   'limit': 4000000, 'delay': {'delay': 0.005, 'jitter': 0.000999},"
    "   'loss-random': {'loss': 0.005}, 'rate': {'rate': 250000}}},"
    " {'kind': 'clsact', 'handle': 'ffff:', 'dev': 'a', 'drops': 7},"
    " {'kind': 'netem', 'handle': '1:', 'dev': 'b', 'packets': 5, 'drops': 0},"
    " {'kind': 'netem', 'handle': '1:', 'dev': 'q', 'packets': 6, 'drops': 6},"
    " {'kind': 'netem', 'handle': '2:', 'dev': 'q', 'packets': 6, 'drops': 4}]";

START_TEST(notices_each_value_that_was_not_applied)
{
    g_autoptr(json_object) qdiscs = json_tokener_parse(shown);
    ck_assert(netem_is_applied(&(struct netem){"a", &lossy, 0, 0, "q"}, qdiscs));
    ck_assert(!netem_is_applied(&(struct netem){"b", &lossy, 0, 0, "q"}, qdiscs));
    ck_assert(!netem_is_applied(&(struct netem){"c", &lossy, 0, 0, "q"}, qdiscs));
    struct link_model others[] = {lossy, lossy, lossy, lossy, lossy};
    others[0].delay_ns += 10 * NS_PER_US;
    others[1].jitter_ns = 0;
    others[2].rate_bps += 1000;
    others[3].loss = 0;
    others[4].queue_packets = 9;
    for (size_t i = 0; i < G_N_ELEMENTS(others); i++)
        REQUIRE(!netem_is_applied(&(struct netem){"a", &others[i], 0, 0, "q"}, qdiscs), "model %zu",
                i);
}
END_TEST

START_TEST(tells_loss_from_overflow)
{
    g_autoptr(json_object) qdiscs = json_tokener_parse(shown);
    struct link_model queued = {.queue_packets = 3};
    struct netem_counters a = netem_count(&(struct netem){"a", &lossy, 0, 0, "q"}, qdiscs);
    struct netem_counters b = netem_count(&(struct netem){"b", &queued, 0, 0, "q"}, qdiscs);
    ck_assert(a.delivered == 90 && a.lost == 3 && a.overflowed == 7);
    ck_assert(b.delivered == 5 && b.lost == 2 && b.overflowed == 4);
}
END_TEST

SUITE("netem", a_queue_of_bytes_is_a_policer, a_queue_of_packets_comes_before_the_delay,
      seeds_differ_in_the_bits_that_the_kernel_uses, notices_each_value_that_was_not_applied,
      tells_loss_from_overflow)
