#include "experiments/steps/iperf.h"
#include "tests/support/test.h"

#include <math.h>

START_TEST(iperf_gives_what_only_it_knows)
{
    struct iperf_report report;
    ck_assert_ptr_null(iperf_parse(
        "warning: something\n{\"end\": {\"sum_sent\": {\"bytes\": 900000, \"seconds\": 2, "
        "\"retransmits\": 3}, \"sum_received\": {\"bytes\": 500000, \"seconds\": 2.5}, "
        "\"sender_tcp_congestion\": \"reno\"}}",
        &report));
    ck_assert_double_eq(report.retransmits, 3);
    ck_assert_str_eq(report.congestion, "reno");
    ck_assert_double_eq(report.sent_bytes, 900000);
}
END_TEST

/* Some releases since 3.16 print the report twice, or a message after it. */
START_TEST(iperf_may_go_on_after_its_report)
{
    const char *text = "{\"end\": {\"sum_received\": {\"jitter_ms\": 5, \"seconds\": 2}}}\n";
    const char *const endings[] = {text, "iperf3: error - no error\n"};
    for (size_t i = 0; i < G_N_ELEMENTS(endings); i++) {
        struct iperf_report report;
        g_autofree char *output = g_strconcat(text, endings[i], NULL);
        ck_assert_ptr_null(iperf_parse(output, &report));
        ck_assert_double_eq(report.jitter_ms, 5);
    }
}
END_TEST

START_TEST(iperf_is_judged_by_its_content)
{
    static const char *const cases[][2] = {
        {"", "without a report"},
        {"{\"start\": {", "without a report"},
        {"{\"end\": {}, \"error\": \"unable to connect\"}", "unable to connect"},
        {"{\"end\": {\"sum_received\": {\"jitter_ms\": 0, \"seconds\": 1}}, "
         "\"error\": \"interrupt\"}",
         "interrupt"},
        {"{\"end\": {\"sum_received\": {\"bytes\": 9, \"seconds\": 0}}}", "without a report"},
        {"{\"end\": [1]}", "without a report"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        struct iperf_report report;
        g_autofree char *complaint = iperf_parse(cases[i][0], &report);
        assert_contains(complaint, cases[i][1]);
        ck_assert_double_nan(report.jitter_ms);
    }
}
END_TEST

/* Text in a column of numbers would keep the result folder from opening. */
START_TEST(iperf_gives_only_numbers_for_numbers)
{
    struct iperf_report report;
    ck_assert_ptr_null(iperf_parse("{\"end\": {\"sum_sent\": {\"retransmits\": []}, "
                                   "\"sum_received\": {\"bytes\": 5, \"seconds\": 2}}}",
                                   &report));
    ck_assert_double_nan(report.retransmits);
}
END_TEST

SUITE("tool output", iperf_gives_only_numbers_for_numbers, iperf_gives_what_only_it_knows,
      iperf_may_go_on_after_its_report, iperf_is_judged_by_its_content)
