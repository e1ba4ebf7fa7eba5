#include "analysis/results/warnings.h"
#include "tests/support/scratch.h"
#include "tests/support/test.h"

/* h1 and h2 are on s1, and h3 and h4 on s2. TCP gets 9.564 of 10 Mbit/s, and UDP 9.718. */
#define HOSTS                                                                                      \
    "hosts: [{name: h1, switch: s1}, {name: h2, switch: s1, bandwidth: 8Mbit},"                    \
    " {name: h3, switch: s2}, {name: h4, switch: s2}]"
#define LINK "{between: [s1, s2], bandwidth: 10Mbit}"
#define DUMBBELL "topology: {switches: [s1, s2], " HOSTS ", links: [" LINK "]}\n"
#define TWINS "topology: {switches: [s1, s2], " HOSTS ", links: [" LINK ", " LINK "]}\n"
#define TOGETHER "measure: [{iperf: {together: yes, pairs: [[h1, h3], [h2, h4], [h4, h1]]}}]"
#define TESTS "cell,repeat,step,status,protocol,streams,seconds,src,dst,throughput_mbps\n"
#define TCP "1,1,iperf,ok,tcp,1,3,"
#define MANY "1,1,iperf,ok,tcp,8,3,"
#define SAMPLES "cell,repeat,step,protocol,src,dst,time_s,throughput_mbps\n"
#define SAMPLE "1,1,iperf,tcp,"

/* `expected` is part of the warning, or null if there must be none. */
static void check(const char *yaml, const char *file, const char *rows, const char *expected)
{
    struct results *results = test_results(
        (const char *[]){RESULTS_EXPERIMENT, yaml, RESULTS_RECORD, "{}", file, rows, NULL});
    g_autoptr(json_object) warnings = warnings_about_rows(results);
    const char *found = strstr(json_line(warnings), "above what the links can carry");
    ck_assert_msg(expected ? found && strstr(found, expected) : !found, "%s gives %s", rows,
                  json_line(warnings));
    results_destroy(results);
}

START_TEST(one_flow_is_flagged_when_only_a_little_above)
{
    const char *yaml = DUMBBELL "measure: [iperf]";
    check(yaml, "iperf.csv", TESTS TCP "h1,h3,9.565\n" TCP "h1,h4,9.564\n" TCP "h3,h4,900\n", NULL);
    check(yaml, "iperf.csv", TESTS TCP "h1,h3,9.58\n", "h1-h3 over s1-s2, with 9.5800 against");
    check(yaml, "iperf.csv", TESTS TCP "h1,h2,7.7\n", "h2's link");
    check(yaml, "iperf.csv", TESTS "1,1,iperf,ok,udp,1,3,h1,h3,9.718\n", NULL);
    check(yaml, "iperf.csv", TESTS "1,1,iperf,ok,udp,1,3,h1,h3,9.73\n", "9.718");
}
END_TEST

START_TEST(flows_share_a_link_only_in_one_direction_and_one_repeat)
{
    const char *yaml = DUMBBELL "repeats: 2\n" TOGETHER;
    check(yaml, "iperf.csv",
          TESTS TCP "h1,h3,5\n" TCP "h2,h4,4.56\n" TCP "h4,h1,9\n1,2,iperf,ok,tcp,1,3,h2,h4,7\n",
          NULL);
    check(yaml, "iperf.csv", TESTS TCP "h1,h3,5\n" TCP "h2,h4,4.6\n",
          "the 2 pairs that share s1-s2 in repeat 1, with 9.6000");
    check(yaml, "timeline.csv", SAMPLES SAMPLE "h1,h3,0.1,7\n" SAMPLE "h2,h4,0.2,7\n", NULL);
    check(yaml, "timeline.csv", SAMPLES SAMPLE "h1,h3,0.2,7\n" SAMPLE "h2,h4,0.2,3\n", "at 0.2 s");
}
END_TEST

START_TEST(several_paths_add_up_only_for_several_streams)
{
    const char *alone = TWINS "mode: ecmf\nmeasure: [iperf]";
    check(alone, "iperf.csv", TESTS MANY "h1,h3,19.1\n", NULL);
    check(alone, "iperf.csv", TESTS MANY "h1,h3,19.2\n", "s1-s2 and s1-s2");
    check(alone, "iperf.csv", TESTS TCP "h1,h3,9.6\n", "s1-s2 or s1-s2");
    check(TWINS "mode: tree\nmeasure: [iperf]", "iperf.csv", TESTS MANY "h1,h3,9.6\n", "9.564");
    const char *together = TWINS "mode: ecmf\n" TOGETHER;
    check(together, "iperf.csv", TESTS MANY "h1,h3,12\n" MANY "h2,h4,7\n", NULL);
    check(together, "iperf.csv", TESTS MANY "h1,h3,12.5\n" MANY "h2,h4,7\n", "2 pairs");
}
END_TEST

START_TEST(events_move_the_limit)
{
    const char *yaml = DUMBBELL "measure: [{iperf: {pairs: [h1, h3], events: ["
                                "{at: 1s, link: 1, bandwidth: 20Mbit},"
                                "{at: 2s, link: 1, bandwidth: 1Mbit}]}},"
                                "traffic, {iperf: {name: after}}]";
    check(yaml, "timeline.csv", SAMPLES SAMPLE "h1,h3,0.5,12\n", "9.564");
    check(yaml, "timeline.csv", SAMPLES SAMPLE "h1,h3,1.5,19\n" SAMPLE "h1,h3,2,19\n", NULL);
    check(yaml, "timeline.csv", SAMPLES SAMPLE "h1,h3,2.8,1.1\n", "0.9564");
    check(yaml, "iperf.csv", TESTS TCP "h1,h3,9.9\n", NULL);
    check(yaml, "iperf.csv", TESTS TCP "h1,h3,13\n", "h1-h3");
    check(yaml, "iperf.csv", TESTS "1,1,after,ok,tcp,1,3,h1,h3,1\n", "in step after");
    check(yaml, "traffic.csv", "cell,repeat,step,link,mbps\n1,1,traffic,1,15\n", NULL);
    check(yaml, "traffic.csv", "cell,repeat,step,link,mbps\n1,1,traffic,1,20.1\n", "20.0000");
}
END_TEST

START_TEST(after_a_fault_any_path_may_be_taken)
{
    const char *yaml = "topology: {switches: [s1, s2, s3], links: [" LINK ","
                       "{between: [s1, s3], bandwidth: 50Mbit}, {between: [s3, s2]}]}\n"
                       "mode: shortest\nmeasure: [{iperf: {name: before}},"
                       "{iperf: {pairs: [h1, h2], events: [{at: 1s, link: 1, do: down}]}}]";
    check(yaml, "iperf.csv", TESTS "1,1,before,ok,tcp,1,3,h1,h2,20\n", "9.564");
    check(yaml, "iperf.csv", TESTS TCP "h1,h2,47\n", NULL);
    check(yaml, "iperf.csv", TESTS TCP "h1,h2,49\n", "47.82");
}
END_TEST

SUITE("excess", one_flow_is_flagged_when_only_a_little_above,
      flows_share_a_link_only_in_one_direction_and_one_repeat,
      several_paths_add_up_only_for_several_streams, events_move_the_limit,
      after_a_fault_any_path_may_be_taken)
