#include "lib/packet/lldp.h"
#include "tests/support/sim.h"
#include "tests/support/test.h"

#define TRIANGLE                                                                                   \
    "switches: [a, b, c]\nlinks: [{between: [a, b]}, {between: [b, c]}, {between: [a, c]}]"

static struct sim *create(const char *yaml)
{
    return sim_create(test_topology(yaml), MODE_TREE, WEIGHT_DELAY, 1);
}

static void send_lldp(struct sim *sim, uint32_t host, const struct buffer *bytes)
{
    struct model_frame frame = sim_frame(SIM_MAC(host), BROADCAST);
    frame.fields.eth_type = ETHERTYPE_LLDP;
    frame.bytes = cursor_over(bytes->data, bytes->size);
    sim_send(sim, host, frame);
}

START_TEST(finds_parallel_links_and_loops_with_their_own_values)
{
    struct sim *sim = create("switches: [a, b]\nlinks: [{between: [a, b], delay: 9ms},\n"
                             "  {between: [b, a], delay: 2ms}, {between: [a, a]}]");
    sim_start(sim);
    ck_assert_uint_eq(sim->controller->network->links->len, 3);
    for (uint32_t c = 0; c < 3; c++) {
        ck_assert_ptr_eq(sim_link(sim, c)->declared, &sim->topology->links[c]);
        ck_assert_int_eq(sim_link(sim, c)->in_tree, c == 1);
    }
    sim_destroy(sim);
}
END_TEST

START_TEST(hosts_cannot_forge_or_replay_a_link)
{
    struct sim *sim = create(TRIANGLE);
    sim_start(sim);
    sim_run(sim, 2 * NS_PER_S);
    struct buffer frames[3] = {{0}};
    lldp_encode(&frames[2], &(struct lldp_key){{0}}, 1, &(struct lldp_probe){2, 1, sim->now_ns});
    for (int h = 0; h < 2; h++)
        buffer_put(&frames[h], sim->probes[h].data, sim->probes[h].size);

    for (int round = 0; round < 40; round++) {
        for (int i = 0; i < 6; i++) {
            send_lldp(sim, i % 2, &frames[i / 2]);
            ck_assert_uint_eq(sim->controller->network->links->len, 3);
        }
        sim_run(sim, 10 * NS_PER_MS);
    }
    sim_send(sim, 0, sim_frame(SIM_MAC(0), BROADCAST));
    ck_assert(sim->received[1] == 1 && sim->received[2] == 1);
    for (int i = 0; i < 3; i++)
        buffer_uninit(&frames[i]);
    sim_destroy(sim);
}
END_TEST

START_TEST(finds_silent_and_one_way_loss_after_three_probes)
{
    static const int64_t intervals_ns[] = {20 * NS_PER_MS, 50 * NS_PER_MS, NS_PER_S};
    for (int i = 0; i < 9; i++) {
        struct sim *sim = create(TRIANGLE);
        int64_t interval_ns = sim->config.probe_interval_ns = intervals_ns[i / 3];
        sim_start(sim);
        sim_run(sim, 2 * interval_ns - sim->now_ns % interval_ns); /* Just after a probe. */
        sim->cables[0].loss[0] = i % 3 != 0;
        sim->cables[0].loss[1] = i % 3 != 1;
        sim_run(sim, 3 * interval_ns - NS_PER_MS);
        ck_assert_ptr_nonnull(sim_link(sim, 0));
        sim_run(sim, interval_ns / 5);
        ck_assert_ptr_null(sim_link(sim, 0));
        sim_run(sim, 10 * interval_ns);
        ck_assert_uint_eq(sim->controller->network->dropped_links, 1);

        sim->cables[0].loss[0] = sim->cables[0].loss[1] = 0;
        sim_run(sim, interval_ns);
        ck_assert(sim_link(sim, 0) && sim_link(sim, 0)->in_tree);
        sim_destroy(sim);
    }
}
END_TEST

START_TEST(keeps_a_lossy_link)
{
    struct sim *sim = create("switches: [a, b]\nhosts: []\nlinks: [{between: [a, b]}]");
    sim->config.probe_interval_ns = 20 * NS_PER_MS;
    sim->cables[0].loss[0] = sim->cables[0].loss[1] = 0.15;
    sim_start(sim);
    sim_run(sim, 300 * NS_PER_S);
    ck_assert_ptr_nonnull(sim_link(sim, 0));
    ck_assert_uint_eq(sim->controller->network->dropped_links, 0);
    sim_destroy(sim);
}
END_TEST

START_TEST(keeps_a_link_that_is_too_full_for_probes)
{
    struct sim *sim = create(TRIANGLE);
    sim_start(sim);
    sim->cables[0].loss[0] = 1;
    struct sim_end far = sim->cables[0].ends[1];
    for (int i = 0; i < 200; i++) {
        sim->switches[far.sw].rx_packets[far.port]++;
        sim_run(sim, 100 * NS_PER_MS);
    }
    ck_assert_uint_eq(sim->controller->network->dropped_links, 0);
    sim_destroy(sim);
}
END_TEST

START_TEST(does_not_blame_links_for_its_own_stall)
{
    struct sim *sim = create(TRIANGLE);
    sim->config.probe_interval_ns = 20 * NS_PER_MS;
    sim_start(sim);
    sim->now_ns += 3 * NS_PER_S;
    sim_run(sim, NS_PER_S);
    ck_assert_uint_eq(sim->controller->network->dropped_links, 0);
    sim_destroy(sim);
}
END_TEST

START_TEST(does_not_blame_links_for_the_switches_stall)
{
    struct sim *sim = create(TRIANGLE);
    sim->config.probe_interval_ns = 20 * NS_PER_MS;
    sim_start(sim);
    sim->stalled[0] = sim->stalled[1] = sim->stalled[2] = true;
    sim_run(sim, 500 * NS_PER_MS);
    for (int s = 0; s < 3; s++) { /* One daemon catches up with each bridge in turn. */
        sim->stalled[s] = false;
        sim_run(sim, NS_PER_MS);
    }
    sim_run(sim, NS_PER_S);
    ck_assert_uint_eq(sim->controller->network->dropped_links, 0);
    sim_destroy(sim);
}
END_TEST

START_TEST(blocks_a_link_that_only_ever_worked_one_way)
{
    struct sim *sim = create(TRIANGLE);
    sim->cables[0].loss[1] = 1;
    sim_start(sim);
    ck_assert_ptr_null(sim_link(sim, 0));
    sim_send(sim, 0, sim_frame(SIM_MAC(0), BROADCAST));
    ck_assert(sim->received[1] == 1 && sim->cables[0].frames == 0);
    sim_destroy(sim);
}
END_TEST

START_TEST(a_link_that_comes_alive_unannounced_is_found_by_its_first_frame)
{
    struct sim *sim = create(TRIANGLE);
    sim->cables[0].loss[0] = sim->cables[0].loss[1] = 1;
    sim_start(sim);
    sim->cables[0].loss[0] = sim->cables[0].loss[1] = 0;
    sim->may_loop = true;
    sim_send(sim, 2, sim_frame(SIM_MAC(2), BROADCAST));
    ck_assert_ptr_nonnull(sim_link(sim, 0));
    sim->may_loop = false;
    sim_run(sim, 300 * NS_PER_MS); /* Floods pause while the tree takes it in. */
    sim_send(sim, 2, sim_frame(SIM_MAC(2), BROADCAST));
    ck_assert(sim->received[0] == 1 && sim->received[1] == 1);
    sim_destroy(sim);
}
END_TEST

/* Stops just after a round of probes on the settled ports. */
static struct sim *start_with_a_settled_interval(void)
{
    struct sim *sim = create(TRIANGLE);
    int64_t interval_ns = sim->config.settled_interval_ns = 60 * NS_PER_S;
    sim->config.alone = true;
    sim_start(sim);
    sim_run(sim, 2 * interval_ns - sim->now_ns % interval_ns);
    return sim;
}

START_TEST(settled_ports_are_left_alone_between_their_probes)
{
    struct sim *sim = start_with_a_settled_interval();
    int64_t heard_ns = sim_link(sim, 0)->ends[0]->probing.heard_ns;
    int64_t echo_ns = sim->connections[0]->deadline_ns;
    sim->probes[0].size = 0;
    sim_run(sim, 59 * NS_PER_S);
    ck_assert_int_eq(sim_link(sim, 0)->ends[0]->probing.heard_ns, heard_ns);
    ck_assert_int_eq(sim->connections[0]->deadline_ns, echo_ns);
    ck_assert_uint_eq(sim->probes[0].size, 0);
    sim_run(sim, 2 * NS_PER_S);
    ck_assert_int_gt(sim_link(sim, 0)->ends[0]->probing.heard_ns, heard_ns);
    ck_assert_uint_gt(sim->probes[0].size, 0);
    sim_destroy(sim);
}
END_TEST

START_TEST(a_settled_link_is_lost_slowly_and_found_again_quickly)
{
    struct sim *sim = start_with_a_settled_interval();
    sim->cables[0].loss[0] = sim->cables[0].loss[1] = 1;
    sim_run(sim, 179 * NS_PER_S);
    ck_assert_ptr_nonnull(sim_link(sim, 0));
    sim_run(sim, 12 * NS_PER_S);
    ck_assert_ptr_null(sim_link(sim, 0));
    sim->cables[0].loss[0] = sim->cables[0].loss[1] = 0;
    sim_run(sim, NS_PER_S);
    ck_assert_ptr_nonnull(sim_link(sim, 0));
    sim_destroy(sim);
}
END_TEST

START_TEST(a_settled_link_returns_quickly_after_one_end_has_flapped)
{
    struct sim *sim = start_with_a_settled_interval();
    sim_set_port(sim, sim->cables[0].ends[0], false);
    sim_run(sim, 10 * NS_PER_MS);
    ck_assert_ptr_null(sim_link(sim, 0));
    sim_set_port(sim, sim->cables[0].ends[0], true);
    sim_run(sim, 2 * NS_PER_S);
    ck_assert_ptr_nonnull(sim_link(sim, 0));
    sim_destroy(sim);
}
END_TEST

SUITE("discovery", settled_ports_are_left_alone_between_their_probes,
      a_settled_link_is_lost_slowly_and_found_again_quickly,
      a_settled_link_returns_quickly_after_one_end_has_flapped,
      a_link_that_comes_alive_unannounced_is_found_by_its_first_frame,
      finds_parallel_links_and_loops_with_their_own_values, hosts_cannot_forge_or_replay_a_link,
      finds_silent_and_one_way_loss_after_three_probes, keeps_a_lossy_link,
      keeps_a_link_that_is_too_full_for_probes, does_not_blame_links_for_its_own_stall,
      does_not_blame_links_for_the_switches_stall, blocks_a_link_that_only_ever_worked_one_way)
