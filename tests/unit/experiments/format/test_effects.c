/* What an experiment says to no effect, and the values of hosts' links. */
#include "experiments/format/load.h"
#include "experiments/steps/command.h"
#include "tests/support/test.h"

#define MESH "topology: mesh4\n"
#define ALONE                                                                                      \
    "topology: {switches: [s1], hosts: [{name: h1, switch: s1}, {name: server, switch: s1}]}\n"
#define EVENT(text) "measure: [{stream: {events: [{at: 1s, " text "}]}}]\n"
#define CHECK(text) "expect: [{" text "}]\n"
#define RUN(text) "measure: [{command: {host: h1, run: \"" text "\"}}]\n"

static struct experiment *parse(const char *yaml, const char *flags)
{
    GError *error = NULL;
    g_autoptr(json_object) given = flags ? json_tokener_parse(flags) : NULL;
    struct experiment *experiment = experiment_from_yaml("e.yaml", yaml, given, &error);
    REQUIRE(experiment, "%s: %s", yaml, error->message);
    return experiment;
}

/* Each is at fault in its second line. */
static const char *const idle[][2] = {
    {ALONE "links: {queue: [5, 20, 100]}", "no links between switches"},
    {"topology: [mesh4, 'line:1']\nlinks: {delay: [1ms, 2ms]}\nmeasure: []", "line:1 has no links"},
    {"topology: 'ring:3'\nlinks: {queue: 5}", "no frame ever waits"},
    {MESH "host_links: {queue: [5, 9]}", "no frame ever waits"},
    {MESH "links: {cost: [1, 2], only: 1}", "weight cost"},
    {MESH "split: hash", "split needs mode ecmf"},
    {MESH "split: path\nmode: ecmf\ninstall: reactive", "install proactive"},
    {MESH "arp_server: h2\narp: proxy", "arp_server needs arp redirect"},
    {MESH "weight: all\nmode: learning", "weight needs"},
    {"topology: peers3\nweight: [hops, delay]", "weight needs"},
    {MESH "routing: rip", "routers"},
    {"topology: routers4\ncontrol_path: fast", "switches"},
    {MESH "probe_interval: 2s\nmode: rstp", "probes"},
    {MESH "allow_loops: yes", "mode learning"},
    {MESH "capture: control\nmode: stp", "controller"},
    {ALONE "capture: [h1, links]", "no links between switches"},
    {MESH "capture: all\nmeasure: compute", "builds a network"},
    {MESH "arp: proxy\nmeasure: compute", "builds a network"},
    {"topology: 'ring:3'\nscale_bandwidth: 1/2", "has a bandwidth"},
    {MESH "pings: 5\nmeasure: iperf", "pings needs a step"},
    {MESH "duration: 5s\nmeasure: ping", "duration needs a step"},
    {MESH "sample: 2\nmeasure: stream", "sample needs a step"},
    {MESH "parallel: 2\nmeasure: path", "parallel needs a step"},
    {MESH "mode: tree\nparts: [{name: a, mode: stp}]", "every part has its own"},
    {MESH EVENT("link: 1, do: up"), "would undo"},
    {MESH EVENT("switch: s1, do: start"), "would undo"},
    {MESH RUN("ping {h9}"), "no host \"h9\""},
    {MESH RUN("ping {s1}"), "no host \"s1\""},
    {MESH RUN("ping {h2.ip}"), "no host \"h2.ip\""},
    {MESH RUN("ping {h2.ip6}"), "IPv6"},
    {ALONE RUN("ping {sever}"), "did you mean \"server\""},
    {MESH CHECK("value: throughput_mean_mbps, at_least: 1") "measure: ping", "no step fills"},
    {MESH CHECK("value: rtt_mean_ms, about: model_mbps, within: 1") "measure: ping", "model_mbps"},
    {MESH CHECK("of: iperf, value: seconds, at_least: 1") "measure: ping", "no step fills"},
    {MESH CHECK("of: iperf, value: jitter_ms, at_most: 1"), "no step fills jitter_ms"},
    {MESH CHECK("of: ping, where: {step: pong}, value: status, equals: ok"), "of that name"},
    {MESH CHECK("value: ready_ms, at_most: 1") "measure: compute", "no step fills ready_ms"},
    {MESH CHECK("reachable: all") "measure: iperf", "no step fills ping.csv"},
    {MESH CHECK("unreachable: []"), "empty"},
    {MESH CHECK("tree: [[s1, s2]]") "mode: router", "builds no tree"},
    {MESH CHECK("reachable: all, where: {mode: tree, split: hash}") "mode: [tree, ecmf]",
     "no cell"},
    {MESH CHECK("value: outage_ms, at_most: 1") "measure: [{transfer: {events: [{at: 1s, link: 1, "
                                                "do: down}]}}]",
     "no step fills outage_ms"},
    {MESH "links: {bandwidth: 2MBps}", "in bytes"},
    {MESH "default_bandwidth: 1..2kBps", "in bytes"},
    {MESH "measure: [{iperf: {protocol: udp, rate: 1MBps}}]", "in bytes"},
    {MESH EVENT("link: 1, bandwidth: 1GBps"), "in bytes"},
};

static void assert_refused(const char *yaml, const char *cause)
{
    g_autoptr(GError) error = NULL;
    ck_assert_msg(!experiment_from_yaml("e.yaml", yaml, NULL, &error), "accepted: %s", yaml);
    ck_assert_int_eq(error->code, STATUS_USAGE);
    ck_assert_msg(g_str_has_prefix(error->message, "e.yaml:2: "), "%s", error->message);
    assert_contains(error->message, cause);
}

START_TEST(what_changes_nothing_is_refused)
{
    for (size_t i = 0; i < G_N_ELEMENTS(idle); i++)
        assert_refused(idle[i][0], idle[i][1]);
}
END_TEST

START_TEST(a_saved_result_opens_all_the_same)
{
    for (size_t i = 0; i < G_N_ELEMENTS(idle); i++) {
        g_autoptr(GError) error = NULL;
        struct experiment *saved =
            experiment_from_origin(ORIGIN_RESULT, "e.yaml", idle[i][0], &error);
        REQUIRE(saved, "%s", error->message);
        experiment_destroy(saved);
    }
}
END_TEST

START_TEST(an_effect_in_one_cell_is_enough)
{
    static const char *const cases[] = {
        MESH "split: path\nparts: [{name: a}, {name: b, mode: ecmf}]",
        MESH "arp: [proxy, redirect]\narp_server: h2",
        MESH "mode: learning\nweight: delay\narp: flood\narp_static: no",
        "topology: [mesh4, 'line:1']\nlinks: {delay: 1ms}\nmeasure: []",
        "topology: 'ring:3'\nlinks: {queue: 5}\n" EVENT("link: 2, bandwidth: 1Mbit"),
        MESH "mode: [tree, router]\n" RUN("ping {h2.ip6}"),
        MESH "links: {bandwidth: [2MBIT, 2mbps, 2MBPS, 2 Mbps, 2MBit/s]}",
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        struct experiment *experiment = parse(cases[i], NULL);
        experiment_destroy(parse(json_pretty(experiment->saved), NULL));
        experiment_destroy(experiment);
    }
}
END_TEST

START_TEST(options_may_narrow_a_file_but_must_have_an_effect_themselves)
{
    const char *yaml = MESH "mode: [tree, ecmf]\nsplit: path";
    experiment_destroy(parse(yaml, "{\"mode\": \"tree\"}"));
    g_autoptr(GError) error = NULL;
    g_autoptr(json_object) flags = json_tokener_parse("{\"mode\": \"tree\", \"split\": \"hash\"}");
    ck_assert(!experiment_from_yaml("e.yaml", yaml, flags, &error));
    assert_contains(error->message, "split needs mode ecmf");
}
END_TEST

#define OTHER_BRACES                                                                               \
    "awk '{print $1} {print} {next}' ${x} ${h1} {} {a,b} {1..3} {h1..h4} x{3} {x} %{http_code} { " \
    "h9 }"

START_TEST(only_hosts_fill_braces)
{
    struct experiment *experiment = parse(MESH RUN("{h2} {H3} {{h1}} " OTHER_BRACES), NULL);
    const struct command_options *options = experiment_cell(experiment, 0)->steps->options;
    ck_assert_str_eq(options->text, "10.0.0.2 10.0.0.3 {10.0.0.1} " OTHER_BRACES);
    experiment_destroy(experiment);
}
END_TEST

START_TEST(hosts_links_are_swept)
{
    struct experiment *experiment = parse(
        MESH "links: {delay: 1ms}\nhost_links: {bandwidth: 2Mbit, queue: [5, 20], only: [H2, h3]}",
        NULL);
    ck_assert_uint_eq(experiment->cells->len, 2);
    for (guint i = 0; i < 2; i++) {
        const struct cell *cell = experiment_cell(experiment, i);
        const struct topology_host *hosts = cell->topology->hosts;
        ck_assert(json_get_number(cell->keys, "host_link_queue_packets") == (i ? 20 : 5));
        ck_assert_int_eq(hosts[1].model.queue_packets, i ? 20 : 5);
        ck_assert(hosts[2].model.rate_bps == 2000000 && !hosts[2].model.delay_ns);
        ck_assert(!hosts[0].model.rate_bps && !cell->topology->links[0].model.queue_packets);
    }
    experiment_destroy(experiment);
    assert_refused(MESH "host_links: {delay: 1ms, only: h9}", "no host \"h9\"");
    assert_refused(MESH "host_links: {cost: 2}", "\"cost\"");
    assert_refused(MESH "links: {delay: 1ms, only: [h1, s1]}", "host_links");
}
END_TEST

START_TEST(events_name_hosts_links)
{
    static const char *const cases[] = {MESH EVENT("link: h3, do: down"),
                                        MESH EVENT("link: [H3, s3], delay: 1ms"),
                                        MESH EVENT("link: [s3, h3], do: one-way")};
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        struct experiment *experiment = parse(cases[i], NULL);
        const struct cell *cell = experiment_cell(experiment, 0);
        ck_assert_uint_eq(event_cable(cell->steps->events, cell->topology), 2);
        experiment_destroy(experiment);
    }
    assert_refused(MESH EVENT("link: [h3, s1], do: down"), "h3 starts on s3");
    assert_refused(MESH EVENT("link: h9, do: down"), "name a host");
    assert_refused(MESH EVENT("link: h3, do: one-way"), "name the switch first");
}
END_TEST

START_TEST(neighbouring_seeds_share_no_repeat)
{
    g_autoptr(GHashTable) seen = g_hash_table_new(NULL, NULL);
    for (struct cell cell = {.seed = 0}; cell.seed < 20; cell.seed++) {
        ck_assert_uint_eq(cell_repeat_seed(&cell, 1), cell.seed);
        for (uint32_t repeat = 1; repeat <= 50; repeat++)
            ck_assert(g_hash_table_add(seen, GUINT_TO_POINTER(cell_repeat_seed(&cell, repeat))));
    }
}
END_TEST

SUITE("effects", what_changes_nothing_is_refused, a_saved_result_opens_all_the_same,
      an_effect_in_one_cell_is_enough, options_may_narrow_a_file_but_must_have_an_effect_themselves,
      only_hosts_fill_braces, hosts_links_are_swept, events_name_hosts_links,
      neighbouring_seeds_share_no_repeat)
