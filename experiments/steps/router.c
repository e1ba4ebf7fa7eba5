/* What the OpenFlow router's controller and kernel did during the step before. */
#include "experiments/steps/measurement.h"
#include "experiments/testbed/control_client.h"
#include "experiments/testbed/routers.h"
#include "lib/topology/routing.h"

static const char *const counted[] = {"packet_ins", "flow_mods", "control_frames",
                                      "kernel_forwarded"};

/* The `column`th number after `mark` in a file of /proc/net, from 0; or 0. */
static double read_counter(const char *file, const char *mark, int column)
{
    g_autofree char *path = g_strconcat("/proc/self/net/", file, NULL), *text = NULL;
    char *at = g_file_get_contents(path, &text, NULL, NULL) ? g_strrstr(text, mark) : NULL;
    double value = 0;
    for (at = at ? at + strlen(mark) : NULL; at && column >= 0; column--)
        value = g_ascii_strtod(at, &at);
    return value;
}

/* Null if the controller does not answer. */
static json_object *read_counters(const struct testbed *testbed)
{
    const struct topology *topology = testbed->setup->cell->topology;
    g_autoptr(json_object) status = control_ask(TESTBED_CONTROL, "status", NULL);
    json_object *counters = json_object_get(json_get(status, "router"));
    if (!counters)
        return NULL;
    double frames = 0;
    for (uint32_t i = 0; i < 2 * testbed_count_cables(testbed); i++) {
        if (routing_node(topology, i / 2, (int)(i % 2)) >= topology_count_bridges(topology) ||
            !routing_has_subnet(topology, i / 2))
            continue;
        g_autofree char *tap = routers_interface(testbed, i / 2, (int)(i % 2));
        g_autofree char *mark = g_strconcat(tap, ":", NULL);
        frames += read_counter("dev", mark, 1);
    }
    json_set_number(counters, "control_frames", frames);
    json_set_number(counters, "kernel_forwarded",
                    read_counter("snmp", "\nIp:", 5) +
                        read_counter("snmp6", "Ip6OutForwDatagrams", 0));
    json_set_uint(counters, "controller", testbed->controller.pid);
    return counters;
}

static const char *why_not(const struct cell *cell)
{
    return modes[cell->mode].is_routed && topology_count_bridges(cell->topology)
               ? NULL
               : "it asks the OpenFlow router, so it needs switches in router mode";
}

static bool prepare(const struct measurement *measurement, void **state,
                    GError **error G_GNUC_UNUSED)
{
    *state = read_counters(measurement->testbed);
    return true;
}

static bool measure(const struct measurement *measurement, GError **error G_GNUC_UNUSED)
{
    json_object *row = json_object_new_object();
    g_autoptr(json_object) before = measurement->context->prepared;
    g_autoptr(json_object) after = read_counters(measurement->testbed);
    bool ok = json_get_number(before, "controller") == json_get_number(after, "controller");
    json_set_text(row, "status", ok ? "ok" : "error");
    json_set_text(row, "reason", ok ? NULL : "the controller did not run throughout");
    for (size_t i = 0; ok && i < G_N_ELEMENTS(counted); i++)
        json_set_number(row, counted[i],
                        json_get_number(after, counted[i]) - json_get_number(before, counted[i]));
    json_set_number(row, "routes", json_get_number(after, "installed"));
    json_set_number(row, "pending", json_get_number(after, "pending"));
    measurement_report(measurement, row);
    return true;
}

const struct step_type router_step = {
    .name = "router",
    .why_not = why_not,
    .table = {"router",
              "status packet_ins control_frames kernel_forwarded flow_mods routes pending",
              .values = {{"packet_ins", FOLD_SUM, "packet_ins", .axis = "Packet-ins"}}},
    .counts = "what the controller did",
    .prepare = prepare,
    .load = LOAD_SLIGHT,
    .measure = measure,
};
