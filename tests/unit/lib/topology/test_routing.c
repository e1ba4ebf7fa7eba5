#include "controller/apps/router/config.h"
#include "experiments/format/load.h"
#include "experiments/format/model.h"
#include "experiments/steps/command.h"
#include "experiments/testbed/routing_files.h"
#include "lib/topology/routing.h"
#include "lib/topology/topology_json.h"
#include "lib/topology/topology_write.h"
#include "lib/topology/topology_yaml.h"
#include "tests/support/test.h"

#include <math.h>

#define MIXED                                                                                      \
    "{routing: bgp, control_path: fast, hello: 2s, as: 64600, switches: [s1, s2], "                \
    "routers: [r1, {name: r2, as: 7}], hosts: [{name: a, router: r1}, "                            \
    "{name: b, switch: s2, ip: 192.0.2.254, ip6: '2001:db8:5::fe'}], "                             \
    "links: [{between: [s1, s2]}, {between: [s1, r1], subnet: 198.51.100.4/30}, "                  \
    "{between: [r1, r2], subnet6: 'fd00:1::/112'}]}"
#define TRIANGLE                                                                                   \
    "{routers: [r1, r2, r3], links: [{between: [r1, r2], delay: 1ms}, "                            \
    "{between: [r2, r3], delay: 1ms}, {between: [r1, r3], delay: 9ms, bandwidth: 1Mbit}]}"

static void expect_address(const struct topology *topology, uint32_t cable, int side, bool ipv6,
                           const char *wanted)
{
    struct ip_prefix address = routing_address(topology, cable, side, ipv6);
    struct address_text text = ip_prefix_format(&address);
    ck_assert_str_eq(text.text, wanted);
}

START_TEST(addresses_are_given_or_follow_from_positions)
{
    struct topology *topology = test_topology(MIXED);
    expect_address(topology, 0, 0, false, "10.0.1.1/24");
    expect_address(topology, 0, 1, false, "10.0.1.254/24");
    expect_address(topology, 0, 1, true, "2001:db8:0:1::fe/64");
    expect_address(topology, 1, 1, false, "192.0.2.1/24"); /* The host has the usual one. */
    expect_address(topology, 1, 1, true, "2001:db8:5::1/64");
    ck_assert(!routing_has_subnet(topology, 2));
    expect_address(topology, 3, 1, false, "198.51.100.6/30");
    expect_address(topology, 3, 0, true, "2001:db8:100:2::1/64");
    expect_address(topology, 4, 0, false, "10.100.3.1/24");
    expect_address(topology, 4, 1, true, "fd00:1::2/112");
    const uint32_t as[] = {64600, 64600, 65001, 7};
    for (uint32_t node = 0; node < G_N_ELEMENTS(as); node++)
        ck_assert_uint_eq(routing_as(topology, node), as[node]);
    topology_destroy(topology);
}

START_TEST(both_writers_read_back_as_the_same_network)
{
    struct topology *topology = test_topology(MIXED);
    g_autoptr(json_object) wanted = topology_to_json(topology);
    g_autofree char *yaml = topology_to_yaml(topology);
    const char *texts[] = {yaml, json_line(wanted)};
    for (size_t i = 0; i < G_N_ELEMENTS(texts); i++) {
        struct topology *copy = test_topology(texts[i]);
        g_autoptr(json_object) found = topology_to_json(copy);
        ck_assert_msg(json_object_equal(found, wanted), "%s", json_line(found));
        ck_assert(copy->routing.fast_path && copy->routing.hello_s == 2);
        expect_address(copy, 4, 1, true, "fd00:1::2/112");
        topology_destroy(copy);
    }
    topology_destroy(topology);
}

START_TEST(what_cannot_be_routed_is_refused)
{
    static const char *const cases[][2] = {
        {"routers: [r1]\nrouting: isis", "test.yaml:2: "},
        {"routers: [r1]\nhello: 1500ms", "whole seconds"},
        {"routers: [r1, {name: r2, as: 65001}]", "AS 65001 is also that of r1"},
        {"routers: [{name: r1, as: 23456}]", "reserved"},
        {"routers: [r1]\nlinks: [{between: [r1, r1]}]", "linked to itself"},
        {"routers: [r1]\nswitches: [s1, s2]", "must join it to s1"},
        {"routers: [r1]\nhosts: [{name: a}]", "router is missing"},
        {"routers: [r1]\nhosts: [{name: a, router: r1, ip: 10.1.1.1/31}]", "room for its router"},
        {"routers: [r1]\nhosts: [{name: a, router: r1, ip: 10.1.1.255}]", "room for its router"},
        {"routers: [r1]\nhosts: [{name: a, router: r1, ip6: 'fe80::1'}]", "link-local"},
        {"routers: [r1]\nhosts:\n- {name: a, router: r1}\n- {name: b, router: r1, ip: 10.0.1.9}",
         "overlaps 10.0.1.0/24"},
        {"routers: [r1, r2]\nlinks: [{between: [r1, r2], subnet: 10.9.0.1/24}]",
         "its network is 10.9.0.0/24"},
        {"routers: [r1, r2]\nlinks: [{between: [r1, r2], subnet: 'fd00::/64'}]", "192.0.2.0/24"},
        {"routing: rip\nswitches: [s1, s2]\nlinks: [{between: [s1, s2], subnet: 10.9.0.0}]",
         "has no subnet"},
        {"switches: [s1]\nhosts: [{name: a, switch: s1, ip6: 'fd00::1'}]", "for routed networks"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        g_autoptr(GError) error = NULL;
        ck_assert_msg(!topology_from_yaml("test.yaml", cases[i][0], &error), "%s", cases[i][0]);
        assert_contains(error->message, cases[i][1]);
    }
}

static struct experiment *load(const char *text)
{
    GError *error = NULL;
    struct experiment *experiment = experiment_from_yaml("e.yaml", text, NULL, &error);
    REQUIRE(experiment, "%s", error->message);
    return experiment;
}

static double rtt_ms(const struct cell *cell, uint32_t src, uint32_t dst, bool ipv6)
{
    struct model *model = model_create(cell->topology, cell->mode, cell->weight);
    model_set_family(model, ipv6);
    double value = model_predict(model, src, dst).rtt_ms;
    model_destroy(model);
    return value;
}

START_TEST(only_ospf_heeds_the_weight)
{
    struct experiment *experiment = load("{topology: " TRIANGLE ", routing: [ospf, rip], "
                                         "weight: [delay, hops]}");
    ck_assert_uint_eq(experiment->cells->len, 3);
    ck_assert_double_eq_tol(rtt_ms(experiment_cell(experiment, 0), 0, 2, false), 4, 1e-9);
    const struct cell *rip = experiment_cell(experiment, 1);
    ck_assert_str_eq(json_get_text(rip->keys, "routing"), "rip");
    ck_assert_double_eq_tol(rtt_ms(rip, 0, 2, false), 18 + 2 * 0.784, 1e-9);
    ck_assert_double_eq_tol(rtt_ms(rip, 0, 2, true), 18 + 2 * 0.944, 1e-9);
    experiment_destroy(experiment);
}

START_TEST(a_plain_topology_becomes_one_router)
{
    struct experiment *experiment = load("{topology: mesh4, mode: [router, tree], measure: "
                                         "[{command: {host: h1, run: 'ping {h2}'}}]}");
    const struct cell *routed = experiment_cell(experiment, 0);
    const struct command_options *in_router_mode = routed->steps->options;
    const struct command_options *in_tree_mode = experiment_cell(experiment, 1)->steps->options;
    ck_assert_str_eq(in_router_mode->text, "ping 10.0.2.1");
    ck_assert_str_eq(in_tree_mode->text, "ping 10.0.0.2");
    ck_assert(isnan(rtt_ms(routed, 0, 2, false))); /* The way between its switches is not known. */
    experiment_destroy(experiment);
}

START_TEST(steps_that_cannot_work_are_refused)
{
    static const char *const cases[][2] = {
        {"topology: routers4\nmode: tree", "e.yaml:2: experiment: routers4 is a routed network"},
        {"topology: routers4\nmeasure: [path]", "e.yaml:2: path: it does not follow routers"},
        {"topology: routers4\nmeasure: [ping, router]", "needs switches in router mode"},
        {"topology: peers3\nmeasure: [router]", "so it needs one"},
        {"topology: mesh4\nmeasure: [{ping: {ipv6: yes}}]", "only in router mode"},
        {"topology: mesh4\nmode: tree\nrouting: rip", "only in mode router"},
        {"topology: mesh4\nmeasure: [{stream: {events: [{at: 1s, host: h1, do: withdraw}]}}]",
         "need a topology with routers"},
        {"topology: routers4\nmeasure: [{stream: {events: [{at: 1s, host: h1, to: r2}]}}]",
         "cannot move"},
        {"topology: routers4\nmeasure: [{stream: {events: [{at: 1s, controller: kill}]}}]",
         "no controller"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        g_autoptr(GError) error = NULL;
        ck_assert_msg(!experiment_from_yaml("e.yaml", cases[i][0], NULL, &error), "%s",
                      cases[i][0]);
        assert_contains(error->message, cases[i][1]);
    }
}

START_TEST(the_controller_accepts_its_generated_file)
{
    struct topology *topology = test_topology(MIXED);
    g_autofree char *text = routing_controller_config(topology);
    GError *error = NULL;
    struct router_config *config = router_config_parse("router.yaml", text, &error);
    REQUIRE(config, "%s", error->message);
    ck_assert_uint_eq(config->n_switches, 2);
    ck_assert_uint_eq(config->switches[0].fastpath_port, 3);
    ck_assert_uint_eq(config->switches[0].links->peer_port, 2);
    ck_assert_str_eq(config->switches[1].ports->tap, "sw2-p1");
    ck_assert_uint_eq(config->switches[1].ports->n_addresses, 2);
    router_config_destroy(config);
    topology_destroy(topology);
}

SUITE("routing", addresses_are_given_or_follow_from_positions,
      both_writers_read_back_as_the_same_network, what_cannot_be_routed_is_refused,
      only_ospf_heeds_the_weight, a_plain_topology_becomes_one_router,
      steps_that_cannot_work_are_refused, the_controller_accepts_its_generated_file)
