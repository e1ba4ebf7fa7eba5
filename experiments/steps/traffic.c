/* The traffic that each link carried during the step before, in each direction. */
#include "experiments/steps/traffic.h"

#include "experiments/testbed/counters.h"

struct traffic {
    const struct testbed *testbed;
    struct counters start;
    /* The spans with data: how long they were, and the bytes of each link and direction. */
    int64_t spans_ns;
    double *span_bytes;
    int64_t from_ns, to_ns; /* Of the last span. A thread reads the counters at these times. */
    GThread *thread;
};

static bool prepare(const struct measurement *measurement, void **state,
                    GError **error G_GNUC_UNUSED)
{
    struct traffic *traffic = *state = g_new0(struct traffic, 1);
    traffic->testbed = measurement->testbed;
    traffic->span_bytes = g_new0(double, 2 * measurement->topology->n_links);
    counters_read(&traffic->start, measurement->testbed);
    measurement->context->traffic = traffic;
    return true;
}

static void *count_span(void *data)
{
    struct traffic *traffic = data;
    struct counters before = {0}, after = {0};
    clock_wait_until(traffic->from_ns);
    counters_read(&before, traffic->testbed);
    clock_wait_until(traffic->to_ns);
    counters_read(&after, traffic->testbed);
    traffic->spans_ns += after.time_ns - before.time_ns;
    for (uint32_t i = 0; i < 2 * traffic->testbed->setup->cell->topology->n_links; i++) {
        uint64_t bytes = after.links[i / 2][i % 2].bytes - before.links[i / 2][i % 2].bytes;
        traffic->span_bytes[i] += (double)bytes;
    }
    counters_uninit(&before);
    counters_uninit(&after);
    return NULL;
}

static void await_span(struct traffic *traffic)
{
    if (traffic->thread)
        g_thread_join(g_steal_pointer(&traffic->thread));
}

void traffic_note_span(const struct measurement *measurement, int64_t from_ns, int64_t to_ns)
{
    struct traffic *traffic = measurement->context->traffic;
    if (!traffic || from_ns >= to_ns)
        return;
    await_span(traffic);
    traffic->from_ns = from_ns;
    traffic->to_ns = to_ns;
    traffic->thread = g_thread_new("traffic", count_span, traffic);
}

static bool measure(const struct measurement *measurement, GError **error G_GNUC_UNUSED)
{
    const struct topology *topology = measurement->topology;
    g_autofree struct traffic *traffic = measurement->context->prepared;
    if (measurement->context->traffic == traffic)
        measurement->context->traffic = NULL;
    await_span(traffic);
    struct counters *start = &traffic->start, end = {0};
    counters_read(&end, measurement->testbed);
    double seconds =
        (double)(traffic->spans_ns ? traffic->spans_ns : end.time_ns - start->time_ns) / NS_PER_S;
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
        json_set_number(row, "mbps",
                        8 * (traffic->spans_ns ? traffic->span_bytes[i] : bytes) / seconds / 1e6);
        json_set_number(row, "seconds", seconds);
        json_set_number(row, "share_percent", 100 * bytes / from_switch[ends[i % 2]]);
        measurement_report(measurement, row);
    }
    g_free(traffic->span_bytes);
    counters_uninit(start);
    counters_uninit(&end);
    return true;
}

const struct step_type traffic_step = {
    .name = "traffic",
    .table = {"traffic", "link from to status packets bytes mbps share_percent", "from to",
              .added_columns = "seconds",
              .values = {{"busiest_link_mbps", FOLD_MAX, "mbps",
                          .axis = "Load of the busiest link (Mbit/s)"}}},
    .counts = "what crossed the links",
    .times_previous = true,
    .prepare = prepare,
    .load = LOAD_SLIGHT,
    .measure = measure,
};
