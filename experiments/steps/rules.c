/* How many rules and groups each switch holds. */
#include "experiments/steps/measurement.h"
#include "lib/base/process.h"
#include "lib/topology/routing.h"

#include <math.h>

static const char *why_not(const struct cell *cell)
{
    return topology_count_bridges(cell->topology) ? NULL : "there are no switches to have rules";
}

/* Counts the lines with `mark` in them that ovs-ofctl prints; NAN if it fails. */
static double count_entries(const struct testbed *testbed, uint32_t sw, const char *command,
                            const char *mark)
{
    const char *argv[] = {"ovs-ofctl", "-O", "OpenFlow13", command, testbed_bridge(testbed, sw),
                          NULL};
    g_autofree char *output = process_output(argv, NULL, testbed_timeout_ns(testbed), NULL);
    double count = output ? 0 : NAN;
    for (const char *at = output; at && (at = strstr(at, mark)); at++)
        count++;
    return count;
}

static bool measure(const struct measurement *measurement, GError **error G_GNUC_UNUSED)
{
    const struct topology *topology = measurement->topology;
    for (uint32_t sw = 0; sw < measurement->testbed->daemons.n_switches; sw++) {
        if (measurement->testbed->stopped[sw])
            continue;
        double rules = count_entries(measurement->testbed, sw, "dump-flows", "\n cookie=");
        double groups = count_entries(measurement->testbed, sw, "dump-groups", "\n group_id=");
        json_object *row = json_object_new_object();
        json_set_text(row, "switch", topology->switches[sw].name);
        json_set_text(row, "status", isnan(rules + groups) ? "error" : "ok");
        json_set_text(row, "reason",
                      isnan(rules + groups) ? "ovs-ofctl could not list the switch's entries"
                                            : NULL);
        json_set_number(row, "rules", rules);
        json_set_number(row, "groups", groups);
        measurement_report(measurement, row);
    }
    return true;
}

const struct step_type rules_step = {
    .name = "rules",
    .why_not = why_not,
    .table = {"rules", "switch status rules groups", "switch",
              .values = {{"rules_max", FOLD_MAX, "rules", .axis = "Most rules on a switch"}}},
    .load = LOAD_SLIGHT,
    .measure = measure,
};
