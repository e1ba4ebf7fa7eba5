/* The traffic that each link carried during the step before, in each direction. */
#include "experiments/steps/measurement.h"
#include "experiments/testbed/counters.h"

static bool prepare(const struct measurement *measurement, void **state,
                    GError **error G_GNUC_UNUSED)
{
    *state = g_new0(struct counters, 1);
    counters_read(*state, measurement->testbed);
    return true;
}

static bool measure(const struct measurement *measurement, GError **error G_GNUC_UNUSED)
{
    const struct topology *topology = measurement->topology;
    g_autofree struct counters *start = measurement->context->prepared;
    struct counters end = {0};
    counters_read(&end, measurement->testbed);
    double seconds = (double)(end.time_ns - start->time_ns) / NS_PER_S;
    g_autofree double *from_switch = g_new0(double, topology->n_switches);
    for (uint32_t i = 0; i < topology->n_links; i++) {
        for (int side = 0; side < 2; side++)
            from_switch[topology->links[i].sw[side]] +=
                (double)(end.links[i][side].bytes - start->links[i][side].bytes);
    }

    for (uint32_t i = 0; i < 2 * topology->n_links; i++) {
        const uint32_t *ends = topology->links[i / 2].sw;
        struct sent before = start->links[i / 2][i % 2], after = end.links[i / 2][i % 2];
        double bytes = (double)(after.bytes - before.bytes);
        json_object *row = json_object_new_object();
        json_set_uint(row, "link", i / 2 + 1);
        json_set_text(row, "from", topology->switches[ends[i % 2]].name);
        json_set_text(row, "to", topology->switches[ends[!(i % 2)]].name);
        json_set_text(row, "status", "ok");
        json_set_uint(row, "packets", after.packets - before.packets);
        json_set_uint(row, "bytes", after.bytes - before.bytes);
        json_set_number(row, "mbps", 8 * bytes / seconds / 1e6);
        json_set_number(row, "share_percent", 100 * bytes / from_switch[ends[i % 2]]);
        measurement_report(measurement, row);
    }
    counters_uninit(start);
    counters_uninit(&end);
    return true;
}

const struct step_type traffic_step = {
    .name = "traffic",
    .table = {"traffic", "link from to status packets bytes mbps share_percent", "from to",
              .values = {{"busiest_link_mbps", FOLD_MAX, "mbps",
                          .axis = "Load of the busiest link (Mbit/s)"}}},
    .counts = "what crossed the links",
    .times_previous = true,
    .prepare = prepare,
    .load = LOAD_SLIGHT,
    .measure = measure,
};
