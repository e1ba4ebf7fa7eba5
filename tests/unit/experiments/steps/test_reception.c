#include "experiments/steps/reception.h"
#include "tests/support/test.h"

#include <arpa/inet.h>

#define BYTES 1448
#define START_NS (1000 * NS_PER_S)
#define SLOT_NS (100 * NS_PER_MS)

static void add_segment(struct reception *reception, uint16_t port, uint32_t seq, size_t bytes,
                        int64_t after_ns)
{
    struct ip_packet packet = {
        .protocol = IPPROTO_TCP, .src_port = port, .tcp_seq = seq, .missing = bytes};
    reception_add(reception, &packet, START_NS + after_ns);
}

static void add_datagram(struct reception *reception, uint16_t port, uint32_t number,
                         int64_t after_ns)
{
    uint32_t start[3] = {0, 0, htonl(number)};
    struct ip_packet packet = {.protocol = IPPROTO_UDP,
                               .src_port = port,
                               .payload = cursor_over(start, sizeof start),
                               .missing = BYTES - sizeof start};
    reception_add(reception, &packet, START_NS + after_ns);
}

static double slot_mbps(const struct reception *reception, int slot)
{
    return reception_mbps(reception, START_NS + slot * SLOT_NS, START_NS + (slot + 1) * SLOT_NS);
}

/* Four or five frames fit a slot, and the line is level all the same. */
START_TEST(a_full_slow_link_gives_its_rate_in_every_slot)
{
    int64_t frame_ns = NS_PER_S * 1514 * 8 / 512000;
    struct reception *reception =
        reception_create((struct reception_setup){NS_PER_MS, frame_ns, 0});
    for (uint32_t i = 0; i < 200; i++)
        add_segment(reception, 1 + i % 3, i / 3 * BYTES, BYTES, i * frame_ns);
    reception_end(reception);
    for (int slot = 0; slot < 40; slot++)
        ck_assert_double_eq_tol(slot_mbps(reception, slot), 0.48968, 1e-5);
    ck_assert_double_eq(slot_mbps(reception, -1), 0);
    ck_assert_double_eq(slot_mbps(reception, 50), 0);
    reception_destroy(reception);
}
END_TEST

START_TEST(sparse_datagrams_give_their_rate_and_show_an_outage)
{
    int64_t gap_ns = NS_PER_S * BYTES * 8 / 100000;
    struct reception *reception =
        reception_create((struct reception_setup){NS_PER_MS, NS_PER_MS, gap_ns});
    for (uint32_t i = 0; i < 40; i++) {
        for (int copy = 0; copy < 2 && (i < 20 || i >= 30); copy++)
            add_datagram(reception, 1, i + 1, i * gap_ns + copy);
    }
    reception_end(reception);
    for (int slot = 0; slot < 23; slot++)
        ck_assert_double_eq_tol(slot_mbps(reception, slot), 0.1, 1e-6);
    for (int slot = 24; slot < 34; slot++)
        ck_assert_double_eq(slot_mbps(reception, slot), 0);
    reception_destroy(reception);
}
END_TEST

START_TEST(the_set_up_is_no_data)
{
    struct reception *reception = reception_create((struct reception_setup){NS_PER_MS, 0, 0});
    add_segment(reception, 1, 0, 0, 0);
    add_segment(reception, 1, 0, 37, 0);
    ck_assert_int_eq(reception_first_ns(reception), TIME_NEVER);
    ck_assert_double_eq(slot_mbps(reception, 0), 0);
    add_segment(reception, 1, 37, BYTES, NS_PER_S + 5);
    ck_assert_int_eq(reception_first_ns(reception), START_NS + NS_PER_S);
    reception_destroy(reception);
}
END_TEST

/* Segments of any size come in any order, again and again, while the numbers wrap around. */
START_TEST(each_byte_counts_once_when_it_first_comes)
{
    for (unsigned seed = 0; seed < test_seeds(20); seed++) {
        g_autoptr(GRand) random = g_rand_new_with_seed(seed);
        struct reception *reception = reception_create((struct reception_setup){SLOT_NS, 0, 0});
        bool seen[20000] = {false};
        int fresh[100] = {0};
        for (int slot = 0; slot < 100; slot++) {
            int bytes = g_rand_int_range(random, 40, 1000);
            int first = g_rand_int_range(random, 0, (int)G_N_ELEMENTS(seen) - bytes);
            add_segment(reception, 1, UINT32_MAX - 9000 + first, bytes, slot * SLOT_NS);
            for (int i = first; i < first + bytes; i++) {
                fresh[slot] += !seen[i];
                seen[i] = true;
            }
        }
        reception_end(reception);
        for (int slot = 0; slot < 100; slot++)
            ck_assert_double_eq_tol(slot_mbps(reception, slot), fresh[slot] * 80e-6, 1e-9);
        reception_destroy(reception);
    }
}
END_TEST

SUITE("reception", a_full_slow_link_gives_its_rate_in_every_slot,
      sparse_datagrams_give_their_rate_and_show_an_outage, the_set_up_is_no_data,
      each_byte_counts_once_when_it_first_comes)
