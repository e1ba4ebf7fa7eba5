#include "experiments/steps/timeline.h"

#include "experiments/steps/faults.h"
#include "experiments/steps/stream.h"
#include "experiments/testbed/counters.h"

static bool has_rates(const struct step *step)
{
    return step->together || step->has_stream;
}

const struct table_spec timeline_table = {"timeline",
                                          "src dst protocol time_s throughput_mbps packets_per_s",
                                          "protocol", .samples = true, .applies = has_rates};

static bool has_events(const struct step *step)
{
    return step->n_events;
}

/* Only a stream shows outages. */
static bool fills_event_column(const struct step *step, const char *column)
{
    return step->has_stream ||
           !g_strv_contains((const char *[]){"outage_ms", "lost", "recovered", NULL}, column);
}

const struct table_spec events_table = {
    "events",
    "time_s event target status outage_ms lost recovered delivered",
    "event target recovered",
    .values = {{"outage_ms", FOLD_MAX, "outage_ms", .axis = "Longest outage (ms)"}},
    .headline = "lost",
    .unit = "lost",
    .applies = has_events,
    .fills = fills_event_column};

bool timeline_start(struct timeline *timeline, const struct measurement *measurement,
                    GError **error)
{
    const struct step *step = measurement->step;
    *timeline = (struct timeline){*measurement, .start_ns = clock_now_ns()};
    if (!step->has_stream)
        return true;
    timeline->measurement = measurement_for(measurement->context, step, step->stream);
    timeline->stream = stream_start(&timeline->measurement, &timeline->start_ns, error);
    return timeline->stream != NULL;
}

/* Aims the event at the link that brings most packets into the switch of the stream's receiver. */
static bool find_used_link(const struct timeline *timeline, struct event *event, GError **error)
{
    const struct testbed *testbed = timeline->measurement.testbed;
    const struct topology *topology = timeline->measurement.topology;
    struct counters before = {0}, after = {0};
    clock_wait_until(timeline->start_ns + event->at_ns - LINK_WATCH_NS);
    counters_read(&before, testbed);
    clock_wait_until(before.time_ns + LINK_WATCH_NS);
    counters_read(&after, testbed);

    uint64_t most = LINK_WATCH_NS / STREAM_GAP_NS / 4;
    for (uint32_t i = 0; i < 2 * topology->n_links; i++) {
        uint64_t packets = after.links[i / 2][i % 2].packets - before.links[i / 2][i % 2].packets;
        if (topology->links[i / 2].sw[!(i % 2)] ==
                testbed->cable_states[timeline->measurement.pair.dst].sw[1] &&
            packets > most) {
            most = packets;
            event->target = i / 2;
            event->side = (int)i % 2;
        }
    }
    counters_uninit(&before);
    counters_uninit(&after);
    return event->target != LINK_USED ||
           FAIL(error, STATUS_FAILED, "no link between switches carries the stream");
}

/* Returns the event's row, and when it was done. */
static json_object *perform(const struct timeline *timeline, struct event event, int64_t *time_ns)
{
    struct step_context *context = timeline->measurement.context;
    g_autoptr(GError) error = NULL;
    bool is_link = event.kind <= EVENT_LINK_CHANGE, ok = true;
    if (is_link && event.target == LINK_USED) {
        ok = find_used_link(timeline, &event, &error);
    } else if (is_link && event.target == LINK_LAST) {
        event.target = context->last_link.target;
        event.side = context->last_link.side;
        ok = event.target != LINK_USED ||
             FAIL(&error, STATUS_FAILED, "the event before it found no link");
    }
    if (is_link)
        context->last_link = event;

    clock_wait_until(timeline->start_ns + event.at_ns);
    json_object *row = json_object_new_object();
    if (timeline->note)
        timeline->note(timeline->context, row);
    *time_ns = clock_now_ns();
    ok = ok && fault_apply(&context->testbed, &event, &error);
    context->disturbed = true;
    g_autofree char *target = fault_target(timeline->measurement.topology, &event);
    json_set_number(row, "time_s", (double)(*time_ns - timeline->start_ns) / NS_PER_S);
    json_set_text(row, "event", fault_name(timeline->measurement.topology, &event));
    json_set_text(row, "target", target);
    json_set_text(row, "status", ok ? "ok" : "error");
    json_set_text(row, "reason", ok ? NULL : error->message);
    return row;
}

void timeline_finish(struct timeline *timeline)
{
    const struct step *step = timeline->measurement.step;
    g_autofree json_object **rows = g_new(json_object *, step->n_events);
    g_autofree int64_t *times_ns = g_new(int64_t, step->n_events + 1);
    for (uint32_t i = 0; i < step->n_events; i++)
        rows[i] = perform(timeline, step->events[i], &times_ns[i]);

    const GArray *arrivals = timeline->stream ? stream_finish(timeline->stream) : NULL;
    int64_t end_ns = timeline->start_ns + step->duration_ns;
    for (uint32_t i = 0; i < step->n_events; i++) {
        /* Events of the same time share what follows them. */
        uint32_t next = i + 1;
        while (next < step->n_events && step->events[next].at_ns == step->events[i].at_ns)
            next++;
        int64_t until_ns = next < step->n_events ? MIN(times_ns[next], end_ns) : end_ns;
        if (arrivals && times_ns[i] < until_ns && !row_has_failed(rows[i])) {
            struct outage outage =
                outage_between(arrivals, timeline->start_ns, times_ns[i], until_ns);
            if (outage.recovered)
                json_set_number(rows[i], "outage_ms", clock_to_ms(outage.longest_ns));
            json_set_uint(rows[i], "lost", outage.lost);
            json_set_text(rows[i], "recovered", outage.recovered ? "yes" : "no");
        }
        measurement_report_to(&timeline->measurement, &events_table, rows[i]);
    }
    if (timeline->stream)
        stream_report(timeline->stream, &timeline->measurement);
    stream_destroy(timeline->stream);
}
