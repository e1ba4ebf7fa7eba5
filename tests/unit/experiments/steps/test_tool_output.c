#include "experiments/steps/iperf.h"
#include "tests/support/test.h"

#include <math.h>

START_TEST(iperf_gives_what_only_it_knows)
{
    g_autoptr(json_object) row = json_object_new_object();
    ck_assert_ptr_null(iperf_parse(
        "warning: something\n{\"end\": {\"sum_sent\": {\"bytes\": 900000, \"seconds\": 2, "
        "\"retransmits\": 3}, \"sum_received\": {\"bytes\": 500000, \"seconds\": 2.5}, "
        "\"sender_tcp_congestion\": \"reno\"}}",
        row));
    ck_assert_double_eq(json_get_number(row, "retransmits"), 3);
    ck_assert_str_eq(json_get_text(row, "congestion"), "reno");
    ck_assert_ptr_null(json_get(row, "throughput_mbps"));
}
END_TEST

/* Some releases since 3.16 print the report twice, or a message after it. */
START_TEST(iperf_may_go_on_after_its_report)
{
    const char *report = "{\"end\": {\"sum_received\": {\"lost_percent\": 5, \"seconds\": 2}}}\n";
    const char *const endings[] = {report, "iperf3: error - no error\n"};
    for (size_t i = 0; i < G_N_ELEMENTS(endings); i++) {
        g_autoptr(json_object) row = json_object_new_object();
        g_autofree char *output = g_strconcat(report, endings[i], NULL);
        ck_assert_ptr_null(iperf_parse(output, row));
        ck_assert_double_eq(json_get_number(row, "loss_percent"), 5);
    }
}
END_TEST

START_TEST(iperf_is_judged_by_its_content)
{
    static const char *const cases[][2] = {
        {"", "without a report"},
        {"{\"start\": {", "without a report"},
        {"{\"end\": {}, \"error\": \"unable to connect\"}", "unable to connect"},
        {"{\"end\": {\"sum_received\": {\"lost_percent\": 0, \"seconds\": 1}}, "
         "\"error\": \"interrupt\"}",
         "interrupt"},
        {"{\"end\": {\"sum_received\": {\"bytes\": 9, \"seconds\": 0}}}", "without a report"},
        {"{\"end\": [1]}", "without a report"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        g_autoptr(json_object) row = json_object_new_object();
        g_autofree char *complaint = iperf_parse(cases[i][0], row);
        assert_contains(complaint, cases[i][1]);
        ck_assert_int_eq(json_object_object_length(row), 0);
    }
}
END_TEST

/* Text in a column of numbers would keep the result folder from opening. */
START_TEST(iperf_gives_only_numbers_for_numbers)
{
    g_autoptr(json_object) row = json_object_new_object();
    ck_assert_ptr_null(iperf_parse("{\"end\": {\"sum_sent\": {\"retransmits\": []}, "
                                   "\"sum_received\": {\"bytes\": 5, \"seconds\": 2}}}",
                                   row));
    ck_assert_ptr_null(json_get(row, "retransmits"));
}
END_TEST

SUITE("tool output", iperf_gives_only_numbers_for_numbers, iperf_gives_what_only_it_knows,
      iperf_may_go_on_after_its_report, iperf_is_judged_by_its_content)
