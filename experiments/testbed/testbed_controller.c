/* Starts the controller that a cell's mode calls for. */
#include "experiments/testbed/baseline.h"
#include "experiments/testbed/routers.h"
#include "experiments/testbed/routing_files.h"
#include "experiments/testbed/testbed.h"
#include "lib/base/data_paths.h"
#include "lib/topology/routing.h"
#include "lib/topology/topology_json.h"

#define TOPOLOGY_FILE TESTBED_FOLDER "/topology.yaml"
#define SMALL_LAB_SWITCHES 32
#define SETTLED_INTERVAL "60s"

/* Writes the file from which spanlab's controller learns about the network, and returns the option
 * that names it. Null on failure. */
static const char *write_network(struct testbed *testbed, GError **error)
{
    const struct cell *cell = testbed->setup->cell;
    if (!modes[cell->mode].is_routed) {
        g_autoptr(json_object) topology = topology_to_json(cell->topology);
        bool written = testbed_write_file(TOPOLOGY_FILE, json_pretty(topology), error);
        return written ? "--topology=" TOPOLOGY_FILE : NULL;
    }
    g_autofree char *config = routing_controller_config(cell->topology);
    bool written =
        testbed_write_file(ROUTERS_CONTROLLER_CONFIG, config, error) &&
        (testbed->controller.log || folder_write(testbed->logs, "router.yaml", config, error));
    return written ? "--router-config=" ROUTERS_CONTROLLER_CONFIG : NULL;
}

/* Whether a link can stop passing probes, or change its delay, while its ports stay up. */
static bool links_need_watching(const struct cell *cell)
{
    bool needed = false;
    for (uint32_t i = 0; i < cell->topology->n_links; i++)
        needed |= cell->topology->links[i].model.loss > 0;
    for (const struct step *step = cell->steps; step < cell->steps + cell->n_steps; step++) {
        for (const struct event *event = step->events; event < step->events + step->n_events;
             event++)
            needed |= event->kind == EVENT_LINK_SILENT || event->kind == EVENT_LINK_ONE_WAY ||
                      event->kind == EVENT_LINK_CHANGE;
    }
    return needed;
}

bool testbed_is_calm(const struct testbed_setup *setup)
{
    const struct cell *cell = setup->cell;
    return modes[cell->mode].finds_links && cell->topology->n_switches > SMALL_LAB_SWITCHES &&
           !setup->interactive && !cell->options[SET_PROBE_INTERVAL] && !links_need_watching(cell);
}

/* Caller frees. */
static GStrv make_command(const struct testbed *testbed, const char *network)
{
    const struct cell *cell = testbed->setup->cell;
    g_autofree char *program = data_paths_program("spanlab-controller");
    g_autoptr(GStrvBuilder) words = g_strv_builder_new();
    g_strv_builder_add_many(words, program, "--listen", G_STRINGIFY(TESTBED_CONTROLLER_PORT),
                            "--mode", modes[cell->mode].name, network, "--control", TESTBED_CONTROL,
                            NULL);
    for (int i = 0; !modes[cell->mode].is_routed && i < N_SETTINGS; i++) {
        const char *value = cell->options[i];
        if (!value)
            continue;
        g_autofree char *word =
            g_strconcat("--", setting_table[i].option, *value ? "=" : "", value, NULL);
        g_strv_builder_add(words, word);
    }
    if (testbed_is_calm(testbed->setup))
        g_strv_builder_add(words, "--settled-interval=" SETTLED_INTERVAL);
    /* Heartbeats keep waking every daemon. Only someone at the prompt can add a standby. */
    if (!testbed->setup->interactive || testbed->daemons.count != 1)
        g_strv_builder_add(words, "--alone");
    return g_strv_builder_end(words);
}

bool testbed_start_controller(struct testbed *testbed, GError **error)
{
    const struct testbed_setup *setup = testbed->setup;
    if (modes[setup->cell->mode].control == CONTROL_EXTERNAL) {
        g_auto(GStrv) command = baseline_command(setup->cell->controller, error);
        return command &&
               service_start(&testbed->controller, "controller", (const char *const *)command,
                             SERVICE_SILENT, testbed->logs, error) &&
               baseline_await_listening(testbed, error);
    }
    if (mode_is_baseline(setup->cell->mode) || !topology_count_bridges(setup->cell->topology))
        return true;
    const char *network = write_network(testbed, error);
    g_auto(GStrv) command = network ? make_command(testbed, network) : NULL;
    return command &&
           service_start(&testbed->controller, "controller", (const char *const *)command,
                         SERVICE_SILENT, testbed->logs, error) &&
           service_await_file(&testbed->controller, TESTBED_CONTROL, testbed_timeout_ns(testbed),
                              error);
}
