#include "experiments/steps/iperf.h"
#include "tests/support/test.h"

#include <math.h>

START_TEST(iperf_reports_the_receiver)
{
    g_autoptr(json_object) row = json_object_new_object();
    iperf_parse("warning: something\n{\"end\": {\"sum_sent\": {\"bytes\": 900000, \"seconds\": 2, "
                "\"retransmits\": 3}, \"sum_received\": {\"bytes\": 500000, \"seconds\": 2.5}, "
                "\"sender_tcp_congestion\": \"reno\"}}",
                row);
    ck_assert_str_eq(json_get_text(row, "status"), "ok");
    ck_assert_double_eq(json_get_number(row, "throughput_mbps"), 1.6);
    ck_assert_double_eq(json_get_number(row, "retransmits"), 3);
    ck_assert_str_eq(json_get_text(row, "congestion"), "reno");
}
END_TEST

/* Some releases since 3.16 print the report twice, or a message after it. */
START_TEST(iperf_may_go_on_after_its_report)
{
    const char *report = "{\"end\": {\"sum_received\": {\"bytes\": 500000, \"seconds\": 2}}}\n";
    const char *const endings[] = {report, "iperf3: error - no error\n"};
    for (size_t i = 0; i < G_N_ELEMENTS(endings); i++) {
        g_autoptr(json_object) row = json_object_new_object();
        g_autofree char *output = g_strconcat(report, endings[i], NULL);
        iperf_parse(output, row);
        ck_assert_str_eq(json_get_text(row, "status"), "ok");
        ck_assert_double_eq(json_get_number(row, "throughput_mbps"), 2);
    }
}
END_TEST

START_TEST(iperf_is_judged_by_its_content)
{
    static const char *const outputs[] = {
        "",
        "{\"start\": {",
        "{\"end\": {}, \"error\": \"unable to connect\"}",
        "{\"end\": {\"sum_received\": {\"bytes\": 9, \"seconds\": 1}}, \"error\": \"interrupt\"}",
        "{\"end\": {\"sum_received\": {\"bytes\": 0, \"seconds\": 3}}}",
        "{\"end\": {\"sum_received\": {\"bytes\": 9, \"seconds\": 0}}}",
        "{\"end\": [1]}",
    };
    for (size_t i = 0; i < G_N_ELEMENTS(outputs); i++) {
        g_autoptr(json_object) row = json_object_new_object();
        iperf_parse(outputs[i], row);
        ck_assert_str_eq(json_get_text(row, "status"), "error");
        ck_assert_ptr_null(json_get(row, "throughput_mbps"));
    }
}
END_TEST

/* Text in a column of numbers would keep the result folder from opening. */
START_TEST(iperf_gives_only_numbers_for_numbers)
{
    g_autoptr(json_object) row = json_object_new_object();
    iperf_parse("{\"end\": {\"sum_sent\": {\"retransmits\": []}, "
                "\"sum_received\": {\"bytes\": 5, \"seconds\": 2}}}",
                row);
    ck_assert_str_eq(json_get_text(row, "status"), "ok");
    ck_assert_ptr_null(json_get(row, "retransmits"));
}
END_TEST

SUITE("tool output", iperf_gives_only_numbers_for_numbers, iperf_reports_the_receiver,
      iperf_may_go_on_after_its_report, iperf_is_judged_by_its_content)
