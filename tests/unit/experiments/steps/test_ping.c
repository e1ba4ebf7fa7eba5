#include "experiments/steps/echo_listener.h"
#include "experiments/steps/ping.h"
#include "tests/support/test.h"

#include <math.h>
#include <sys/time.h>

static const char output[] = "64 bytes from 10.0.0.2: icmp_seq=1 ttl=64 time=9.10 ms\n"
                             "64 bytes from 10.0.0.2: icmp_seq=1 ttl=64 time=300 ms (DUP!)\n"
                             "64 bytes from 10.0.0.2: icmp_seq=3 ttl=64 time=120 ms\n"
                             "64 bytes from 10.0.0.2: icmp_seq=4 ttl=64 time=10.5 ms\n\n"
                             "4 packets transmitted, 3 received, +1 duplicates, 25% packet loss\n"
                             "rtt min/avg/max/mdev = 9.104/109.960/300.001/52.044 ms, pipe 2\n";

START_TEST(only_first_replies_are_timed_and_to_the_microsecond)
{
    /* The third belongs to another ping in the same host. */
    static const struct echo_reply replies[] = {
        {1, 9104}, {1, 300001}, {3, 77000}, {3, 120199}, {4, 10537}};
    g_autoptr(GArray) heard = g_array_new(FALSE, FALSE, sizeof *replies);
    g_array_append_vals(heard, replies, G_N_ELEMENTS(replies));
    struct ping_result result;
    g_autoptr(GArray) times_ms = g_array_new(FALSE, FALSE, sizeof(double));
    ck_assert(ping_parse(output, heard, &result, times_ms));
    ck_assert(result.sent == 4 && result.received == 3 && result.duplicates == 1);
    ck_assert_uint_eq(times_ms->len, 3);
    ck_assert_double_eq(g_array_index(times_ms, double, 1), 120.199);
    ck_assert_double_eq(result.min_ms, 9.104);
    ck_assert_double_eq(result.median_ms, 10.537);
    ck_assert_double_eq(result.mean_ms, 46.614); /* Rounded up from 46.6133. */
    ck_assert_double_eq(result.max_ms, 120.199);
}
END_TEST

START_TEST(a_reply_that_was_not_heard_is_rounded_up)
{
    struct ping_result result;
    ck_assert(ping_parse(output, NULL, &result, NULL));
    ck_assert(result.min_ms == 9.105 && result.median_ms == 10.55 && result.max_ms == 120.5);
    ck_assert(ping_parse("64 bytes from 10.0.0.2: icmp_seq=1 ttl=64 time=120 ms\n"
                         "1 packets transmitted, 1 received, 0% packet loss\n"
                         "rtt min/avg/max/mdev = 120.199/120.199/120.199/0.000 ms\n",
                         NULL, &result, NULL));
    ck_assert(result.mean_ms == 120.199 && !result.duplicates);
}
END_TEST

START_TEST(a_lost_ping_is_not_zero)
{
    struct ping_result result;
    ck_assert(ping_parse("2 packets transmitted, 0 received, +2 errors, 100% packet loss\n", NULL,
                         &result, NULL));
    ck_assert(result.sent == 2 && isnan(result.mean_ms) && isnan(result.median_ms));
    ck_assert(!ping_parse("ping: connect: Network is unreachable\n", NULL, &result, NULL));
    ck_assert(
        !ping_parse("2 packets transmitted, 2 received, 0% packet loss\n", NULL, &result, NULL));
}
END_TEST

START_TEST(an_echo_reply_holds_the_time_of_its_request)
{
    /* ICMPv6: echo reply, code, checksum, identifier and sequence number 258. */
    uint8_t bytes[8 + sizeof(struct timeval)] = {129, 0, 0, 0, 0, 7, 1, 2};
    memcpy(bytes + 8, &(struct timeval){5, 999000}, sizeof(struct timeval));
    struct echo_reply reply;
    ck_assert(echo_reply_decode(cursor_over(bytes, sizeof bytes), true, 6011345, &reply));
    ck_assert(reply.sequence == 258 && reply.rtt_us == 12345);
    ck_assert(!echo_reply_decode(cursor_over(bytes, sizeof bytes), true, 5998999, &reply));
    ck_assert(!echo_reply_decode(cursor_over(bytes, sizeof bytes - 1), true, 6011345, &reply));
    bytes[0] = 128; /* A request. */
    ck_assert(!echo_reply_decode(cursor_over(bytes, sizeof bytes), true, 6011345, &reply));
}
END_TEST

SUITE("ping", only_first_replies_are_timed_and_to_the_microsecond,
      a_reply_that_was_not_heard_is_rounded_up, a_lost_ping_is_not_zero,
      an_echo_reply_holds_the_time_of_its_request)
