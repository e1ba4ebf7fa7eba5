#include "experiments/runner/preflight.h"

#include "analysis/model.h"
#include "experiments/runner/baseline.h"
#include "experiments/runner/machine.h"
#include "lib/lldp.h"
#include "lib/process.h"

#include <math.h>

#define MAX_LAB_NODES 1024 /* Each switch and host costs Mininet a shell and a terminal. */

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
                "%s:%u: link %s closes a loop, and learning mode would flood broadcasts round "
                "it without end (a broadcast storm).\nUse tree mode, or insist with "
                "--allow-loops (for make, ALLOW_LOOPS=yes).",
                topology->file, link->line, name);
}

static bool check_probe_load(const struct cell *cell, GError **error)
{
    const struct topology *topology = cell->topology;
    for (uint32_t i = 0; !mode_is_baseline(cell->mode) && i < topology->n_links; i++) {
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

/* Open vSwitch's own parser is the judge. Without it, the machine's check will speak up. */
static bool check_rules(const struct experiment *experiment, const struct cell *cell,
                        GHashTable *checked, GError **error)
{
    g_autofree char *tool = g_find_program_in_path("ovs-ofctl");
    for (uint32_t i = 0; tool && cell->mode == MODE_STATIC && i < cell->n_rules; i++) {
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
    if (cell->mode != MODE_EXTERNAL)
        return true;
    if (!cell->controller)
        return FAIL(error, STATUS_USAGE,
                    "mode external needs --controller 'COMMAND {port}', or that key in the file");
    g_auto(GStrv) argv = baseline_command(cell->controller, error);
    return argv != NULL;
}

bool preflight(const struct experiment *experiment, GError **error)
{
    g_autoptr(GHashTable) checked = g_hash_table_new(g_str_hash, g_str_equal);
    for (guint i = 0; i < experiment->cells->len; i++) {
        const struct cell *cell = experiment_cell(experiment, i);
        const struct topology *topology = cell->topology;
        if (!cell_needs_lab(cell))
            continue;
        if (topology->n_switches + topology->n_hosts > MAX_LAB_NODES)
            return FAIL(error, STATUS_USAGE,
                        "%s: %u switches and %u hosts are more than a lab's limit of %d together",
                        topology->file, topology->n_switches, topology->n_hosts, MAX_LAB_NODES);
        if (!preflight_loops(cell, error) || !check_probe_load(cell, error) ||
            !check_controller(cell, error) || !check_rules(experiment, cell, checked, error) ||
            !machine_fits_hosts(topology->n_hosts, error))
            return false;
    }
    return true;
}
