/* The controller's promises, on random graphs under random sequences of events. That no frame ever
 * loops is checked by the simulation itself, after every message. */
#include "lib/kruskal.h"
#include "lib/topology_complete.h"
#include "tests/unit/random_graph.h"
#include "tests/unit/sim.h"
#include "tests/unit/test.h"

#define MAX_SWITCHES 7
#define MAX_LINKS 12
#define EVENTS 12

/* One host a switch, at first. */
static struct topology *random_topology(unsigned seed)
{
    g_autoptr(GRand) random = g_rand_new_with_seed(seed);
    struct graph *graph = random_graph(random, MAX_SWITCHES, MAX_LINKS);
    struct topology *topology = g_new0(struct topology, 1);
    topology->n_switches = topology->n_hosts = graph->n_nodes;
    topology->n_links = graph->n_edges;
    topology->switches = g_new0(struct topology_switch, graph->n_nodes);
    topology->hosts = g_new0(struct topology_host, graph->n_nodes);
    topology->links = g_new0(struct topology_link, graph->n_edges);
    for (uint32_t n = 0; n < graph->n_nodes; n++)
        topology->hosts[n] = (struct topology_host){.sw = n, .line = 1};
    for (uint32_t e = 0; e < graph->n_edges; e++) {
        const struct graph_edge *edge = &graph->edges[e];
        topology->links[e] = (struct topology_link){
            .sw = {edge->ends[0].node, edge->ends[1].node}, .model = edge->model, .line = 1};
    }
    graph_destroy(graph);
    REQUIRE(topology_complete(topology, NULL), "seed %u", seed);
    return topology;
}

static bool works(const struct sim *sim, uint32_t c)
{
    const struct sim_cable *cable = &sim->cables[c];
    for (int side = 0; side < 2; side++) {
        struct sim_end end = cable->ends[side];
        if (cable->loss[side] || !sim->connections[end.sw] || !sim->switches[end.sw].up[end.port])
            return false;
    }
    return true;
}

/* The true state of the network, in which a cable that does not work is a loop and so counts for
 * nothing. */
static struct graph *true_graph(const struct sim *sim)
{
    struct graph *whole = topology_graph(sim->topology);
    struct graph_edge *edges = g_memdup2(whole->edges, whole->n_edges * sizeof *edges);
    for (uint32_t c = 0; c < whole->n_edges; c++) {
        if (!works(sim, c))
            edges[c].ends[1] = edges[c].ends[0];
    }
    struct graph *graph = graph_create(whole->n_nodes, edges, whole->n_edges);
    graph_destroy(whole);
    kruskal(graph, sim->config.weight);
    return graph;
}

/* Nothing answers across such a cable, so its ports cannot be told from hosts' ports. */
static bool is_mute(const struct sim *sim, const struct sim_cable *cable)
{
    return (cable->loss[0] && cable->loss[1]) || !sim->connections[cable->ends[0].sw] ||
           !sim->connections[cable->ends[1].sw];
}

static void check_host(struct sim *sim, const struct graph *graph, uint32_t src)
{
    const struct graph_arc *next[MAX_SWITCHES];
    graph_tree_toward(graph, sim->hosts[src].sw, next);
    for (uint32_t dst = 0; dst < sim->topology->n_hosts; dst++) {
        bool broadcast = dst == src;
        sim_send(sim, src, sim_frame(SIM_MAC(src), broadcast ? BROADCAST : SIM_MAC(dst)));
        bool known =
            !broadcast && (sim->hosts[dst].sw == sim->hosts[src].sw || next[sim->hosts[dst].sw]);
        for (uint32_t h = 0; h < sim->topology->n_hosts; h++) {
            bool connected = sim->hosts[h].sw == sim->hosts[src].sw || next[sim->hosts[h].sw];
            unsigned expected = h != src && connected && (broadcast || h == dst);
            REQUIRE(sim->received[h] == expected || (!broadcast && !known && connected),
                    "seed %u: %u to %u: host %u got %u", sim->seed, src, dst, h, sim->received[h]);
        }
        for (uint32_t c = 0; c < graph->n_edges; c++)
            REQUIRE(!sim->cables[c].frames || graph->edges[c].in_tree ||
                        is_mute(sim, &sim->cables[c]),
                    "seed %u: a frame crossed link %u, outside the tree", sim->seed, c);
        REQUIRE(!sim->packet_ins, "seed %u: a known host's frame went to the controller",
                sim->seed);
    }
}

static void check_network(struct sim *sim)
{
    sim_announce_hosts(sim);
    REQUIRE(controller_is_ready(sim->controller) || !sim->controller->network->datapaths->len,
            "seed %u: not ready", sim->seed);
    struct graph *graph = true_graph(sim);
    for (uint32_t c = 0; c < graph->n_edges; c++) {
        const struct link *link = sim_link(sim, c);
        REQUIRE(works(sim, c) == (link != NULL), "seed %u: link %u is wrong", sim->seed, c);
        REQUIRE(!link || link->in_tree == graph->edges[c].in_tree, "seed %u: wrong tree",
                sim->seed);
    }
    for (uint32_t h = 0; h < sim->topology->n_hosts; h++) {
        if (sim->connections[sim->hosts[h].sw])
            check_host(sim, graph, h);
    }
    graph_destroy(graph);
}

static void power_off(struct sim *sim, uint32_t sw)
{
    sim_disconnect(sim, sw);
    g_array_set_size(sim->switches[sw].rules, 0);
    g_hash_table_remove_all(sim->switches[sw].groups);
    for (uint32_t c = 0; c < sim->topology->n_links; c++) {
        if (sim->cables[c].ends[0].sw == sw || sim->cables[c].ends[1].sw == sw)
            sim_set_cable(sim, c, false);
    }
}

static void random_event(struct sim *sim)
{
    uint32_t n_links = sim->topology->n_links;
    uint32_t sw = g_rand_int_range(sim->random, 0, (int)sim->topology->n_switches);
    uint32_t host = g_rand_int_range(sim->random, 0, (int)sim->topology->n_hosts);
    uint32_t c = n_links ? g_rand_int_range(sim->random, 0, (int)n_links) : 0;
    switch (g_rand_int_range(sim->random, n_links ? 0 : 6, 12)) {
    case 0:
    case 1:
        sim_set_cable(sim, c, false);
        break;
    case 2:
    case 3:
    case 4:
        sim->cables[c].loss[0] = sim->cables[c].loss[1] = 0;
        sim_set_cable(sim, c, true);
        break;
    case 5:
        sim->cables[c].loss[g_rand_boolean(sim->random)] = 1;
        break;
    case 6:
        power_off(sim, sw);
        break;
    case 7:
        sim_disconnect(sim, sw);
        sim_connect(sim, sw);
        break;
    case 8:
        sim_move_host(sim, host, sw);
        sim_send(sim, host, sim_frame(SIM_MAC(host), BROADCAST));
        break;
    case 9:
        model_switch_expire(&sim->switches[sw]);
        break;
    default:
        sim_connect(sim, sw);
    }
}

static void churn(enum mode mode, unsigned n_seeds)
{
    for (unsigned seed = 0; seed < n_seeds; seed++) {
        struct sim *sim = sim_create(random_topology(seed), mode, seed % N_WEIGHTS, seed);
        for (uint32_t s = 0; s < sim->topology->n_switches; s++) { /* They start one by one. */
            sim_connect(sim, s);
            sim_run(sim, g_rand_int_range(sim->random, 0, 400) * NS_PER_MS);
            sim_announce_hosts(sim);
        }
        for (int event = 0; event < EVENTS; event++) {
            if (!event || g_rand_boolean(sim->random)) { /* Otherwise events overlap. */
                sim_run(sim, 17 * NS_PER_S);
                check_network(sim);
            }
            random_event(sim);
        }
        sim_destroy(sim);
    }
}

START_TEST(tree_mode_keeps_its_promises)
{
    churn(MODE_TREE, 150);
}
END_TEST

SUITE("churn", tree_mode_keeps_its_promises)
