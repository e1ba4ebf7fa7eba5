#include "experiments/runner/preflight.h"

#include "experiments/format/model.h"
#include "experiments/format/sample.h"
#include "experiments/runner/run.h"
#include "experiments/steps/schedule.h"
#include "experiments/testbed/baseline.h"
#include "experiments/testbed/daemons.h"
#include "experiments/testbed/dhcp.h"
#include "experiments/testbed/machine.h"
#include "lib/base/process.h"
#include "lib/packet/lldp.h"
#include "lib/topology/routing.h"

#include <math.h>
#include <stdio.h>

#define MANY_PAIRS 500 /* From here, and LONG_RUN_S, a run suggests a sample. */
#define LONG_RUN_S 600
#define RIP_MAX_LINKS 14 /* A host's own subnet counts 1, and 16 is infinity. */

unsigned preflight_needs(const struct experiment *experiment)
{
    unsigned needs = 0;
    for (guint i = 0; i < experiment->cells->len; i++) {
        const struct cell *cell = experiment_cell(experiment, i);
        if (cell_needs_testbed(cell))
            needs |= (cell->arp == ARP_REDIRECT ? NEED_DHCP : 0) |
                     (cell->topology->n_routers ? NEED_BIRD : 0);
    }
    return needs;
}

static bool check_rip_reach(const struct topology *topology, GError **error)
{
    if (!topology->n_routers || topology->routing.protocol != ROUTING_RIP)
        return true;
    struct graph *graph = routing_graph(topology, WEIGHT_HOPS);
    struct paths *paths = paths_create(graph, PATHS_ALL, WEIGHT_COST);
    bool ok = true;
    for (uint32_t i = 0; ok && i < topology->n_hosts; i++) {
        const struct topology_host *host = &topology->hosts[i];
        paths_toward(paths, host->sw);
        uint32_t far = paths->order[paths->n_reached - 1], links = 0;
        for (uint32_t node = far; node != host->sw; node = paths->best[node]->to)
            links += routing_cost(topology, paths->best[node]->edge, WEIGHT_HOPS);
        ok = links <= RIP_MAX_LINKS ||
             FAIL(error, STATUS_USAGE,
                  "%s:%u: host %s is %u hops from %s, and RIP reaches only %d; use ospf or bgp",
                  topology->file, host->line, host->name, links + 1, topology->switches[far].name,
                  RIP_MAX_LINKS + 1);
    }
    paths_destroy(paths);
    graph_destroy(graph);
    return ok;
}

bool preflight_loops(const struct cell *cell, GError **error)
{
    const struct topology *topology = cell->topology;
    struct model *model = model_create(topology, cell->mode, WEIGHT_HOPS);
    const struct topology_link *link = model_storm_link(model);
    model_destroy(model);
    if (!link || cell->allow_loops)
        return true;
    g_autofree char *name = topology_link_name(topology, link);
    return FAIL(error, STATUS_USAGE,
                "%s:%u: link %s closes a loop, and %s mode would flood broadcasts round "
                "it without end (a broadcast storm).\nUse tree mode, or insist with "
                "--allow-loops (for make, ALLOW_LOOPS=yes).",
                topology->file, link->line, name, modes[cell->mode].name);
}

static bool check_probe_load(const struct cell *cell, GError **error)
{
    const struct topology *topology = cell->topology;
    for (uint32_t i = 0; modes[cell->mode].finds_links && i < topology->n_links; i++) {
        const struct topology_link *link = &topology->links[i];
        int64_t shortest_ns = link_model_serialise_ns(&link->model, LLDP_PROBE_BYTES) * 10;
        if (cell->probe_interval_ns >= shortest_ns)
            continue;
        g_autofree char *name = topology_link_name(topology, link);
        return FAIL(
            error, STATUS_USAGE,
            "%s:%u: link %s is so slow that the controller's probes would fill over a tenth of it; "
            "give --probe-interval %.0fms or more",
            topology->file, link->line, name, ceil(clock_to_ms(shortest_ns)));
    }
    return true;
}

/* Has Open vSwitch parse each rule. If it is not installed, the machine's check reports that. */
static bool check_rules(const struct experiment *experiment, const struct cell *cell,
                        GHashTable *checked, GError **error)
{
    g_autofree char *tool = g_find_program_in_path("ovs-ofctl");
    for (uint32_t i = 0; tool && modes[cell->mode].control == CONTROL_NONE && i < cell->n_rules;
         i++) {
        const struct static_rule *rule = &cell->rules[i];
        const char *argv[] = {"ovs-ofctl",  "-O",       "OpenFlow13", "--",
                              "parse-flow", rule->text, NULL};
        g_autoptr(GError) cause = NULL;
        if (g_hash_table_add(checked, (void *)rule->text))
            g_free(process_output(argv, NULL, 30 * NS_PER_S, &cause));
        if (cause)
            return FAIL(error, STATUS_USAGE, "%s:%u: rule of %s: %s", experiment->file, rule->line,
                        cell->topology->switches[rule->sw].name, cause->message);
    }
    return true;
}

static bool check_controller(const struct cell *cell, GError **error)
{
    if (modes[cell->mode].control != CONTROL_EXTERNAL)
        return true;
    if (!cell->controller)
        return FAIL(error, STATUS_USAGE,
                    "mode external needs --controller 'COMMAND {port}', or that key in the file");
    g_auto(GStrv) argv = baseline_command(cell->controller, error);
    return argv != NULL;
}

static uint32_t most_ports_of_a_daemon(const struct topology *topology, uint32_t n_daemons)
{
    g_autofree uint32_t *places = daemons_place(topology, n_daemons);
    g_autofree uint32_t *ports = g_new0(uint32_t, n_daemons);
    uint32_t most = 0;
    for (uint32_t end = 0; end < 2 * (topology->n_hosts + topology->n_links); end++) {
        uint32_t node = routing_node(topology, end / 2, (int)(end % 2));
        if (node >= topology_count_bridges(topology))
            continue;
        ports[places[node]]++;
        most = MAX(most, ports[places[node]]);
    }
    return most;
}

struct testbed_size preflight_size(const struct cell *cell, uint32_t switches_per_daemon,
                                   uint32_t handlers)
{
    const struct topology *topology = cell->topology;
    struct testbed_size size = {
        topology->n_switches,
        topology->n_hosts,
        topology->n_links,
        daemons_count(topology_count_bridges(topology), switches_per_daemon),
        .neighbours = cell->n_steps ? schedule_count_neighbours(cell)
                                    : CAPACITY_NEIGHBOURS_A_HOST * topology->n_hosts,
        .handlers = handlers,
        .shells = cell->n_steps ? topology->n_routers : topology->n_switches + topology->n_hosts};
    size.daemon_switches = daemons_share(topology_count_bridges(topology), switches_per_daemon);
    size.daemon_ports = most_ports_of_a_daemon(topology, size.daemons);
    if (topology->routing.on) /* Each end of a cable knows only the other. */
        size.neighbours = 2 * ((uint64_t)topology->n_hosts + topology->n_links);
    for (const struct step *step = cell->steps; step < cell->steps + cell->n_steps; step++) {
        uint32_t at_once = step->together ? step->n_pairs : MIN(step->parallel, step->n_pairs);
        size.pairs_at_once = MAX(size.pairs_at_once, at_once);
    }
    return size;
}

static bool check_fit(const struct experiment *experiment, uint32_t switches_per_daemon,
                      uint32_t handlers, GError **error)
{
    struct capacity capacity;
    capacity_read(&capacity, "/");
    for (guint i = 0; i < experiment->cells->len; i++) {
        const struct cell *cell = experiment_cell(experiment, i);
        if (!cell_needs_testbed(cell))
            continue;
        struct testbed_size size = preflight_size(cell, switches_per_daemon, handlers);
        if (!capacity_check(&capacity, &size, cell->topology->name, error))
            return false;
    }
    return true;
}

static void suggest_sample(const struct experiment *experiment)
{
    uint32_t most = 0;
    for (guint i = 0; i < experiment->cells->len; i++) {
        const struct cell *cell = experiment_cell(experiment, i);
        for (const struct step *step = cell->steps; step < cell->steps + cell->n_steps; step++) {
            if (!step->sample && step->n_pairs == sample_count_pairs(cell->topology->n_hosts))
                most = MAX(most, step->n_pairs);
        }
    }
    double total_s = 0;
    for (guint i = 0; most >= MANY_PAIRS && i < experiment->cells->len; i++) {
        const struct cell *cell = experiment_cell(experiment, i);
        total_s += cell->repeats * run_estimate_s(cell, &(size_t){0});
    }
    bool hours = total_s >= 2 * 3600;
    if (total_s >= LONG_RUN_S)
        fprintf(stderr,
                "spanlab: with all %u pairs of hosts, the whole run takes about %.0f %s; to "
                "measure only some, give --sample 200 (for make, SAMPLE=200)\n",
                most, total_s / (hours ? 3600 : 60), hours ? "hours" : "minutes");
}

bool preflight(const struct experiment *experiment, uint32_t switches_per_daemon, GError **error)
{
    g_autoptr(GHashTable) checked = g_hash_table_new(g_str_hash, g_str_equal);
    for (guint i = 0; i < experiment->cells->len; i++) {
        const struct cell *cell = experiment_cell(experiment, i);
        const struct topology *topology = cell->topology;
        if (!cell_needs_testbed(cell))
            continue;
        if (topology->n_switches + topology->n_hosts > CAPACITY_MAX_NODES)
            return FAIL(error, STATUS_USAGE,
                        "%s: %u switches and %u hosts are more than a lab's limit of %d together",
                        topology->file, topology->n_switches, topology->n_hosts,
                        CAPACITY_MAX_NODES);
        if (!preflight_loops(cell, error) || !check_probe_load(cell, error) ||
            !check_rip_reach(topology, error) || !dhcp_check(cell, error) ||
            !check_controller(cell, error) || !check_rules(experiment, cell, checked, error))
            return false;
    }
    if (!check_fit(experiment, switches_per_daemon, 0, error))
        return false;
    suggest_sample(experiment);
    return true;
}

/* For the kernel's datapath, ovs-vswitchd has a handler for each processor, whatever it is told. */
bool preflight_backends(const struct experiment *experiment, struct backends *backends,
                        GError **error)
{
    return backends_try(backends, error) &&
           (backends->switching != &kernel_backend ||
            check_fit(experiment, backends->switches_per_daemon, g_get_num_processors(), error));
}
