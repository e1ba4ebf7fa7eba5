/* The links back end that runs spanlab-wire between each shaped link's two loose ends. */
#include "experiments/testbed/routing_files.h"
#include "experiments/testbed/testbed.h"
#include "lib/base/data_paths.h"
#include "lib/graph/link_property.h"
#include "lib/graph/union_find.h"
#include "lib/topology/routing.h"

/* How early a switch gets a frame, so that the last switches of a path are done with it in time. */
#define LEAD_NS (5 * NS_PER_MS)

static bool is_switch(const struct testbed *testbed, uint32_t node)
{
    return node < topology_count_bridges(testbed->setup->cell->topology);
}

/* Whether frames carry their model time across the switches. Without a link that takes time there
 * is nothing to make up a switch's cost from. */
static bool keeps_time(const struct testbed *testbed)
{
    return testbed->setup->backends.calibrate_ns == CALIBRATE_MEASURE &&
           cell_has_timed_link(testbed->setup->cell);
}

/* A frame's time starts as it leaves a host or router, and must be waited for before it reaches
 * one. So their cables to switches pass through spanlab-wire even if they are plain. */
static void claim(struct testbed *testbed)
{
    bool wanted = keeps_time(testbed);
    for (uint32_t i = 0; wanted && i < testbed_count_cables(testbed); i++) {
        struct cable_state *state = &testbed->cable_states[i];
        state->shaped |= is_switch(testbed, state->sw[0]) != is_switch(testbed, state->sw[1]);
    }
}

/* A frame that is early would meet an event, and show in a capture or a count, at the wrong time.
 */
static int64_t lead_ns(const struct cell *cell)
{
    bool watched = false;
    for (uint32_t i = 0; i < cell->n_steps; i++)
        watched |= cell->steps[i].n_events || cell->steps[i].type->counts;
    for (uint32_t i = 0; i < cell->n_capture_points; i++)
        watched |= cell->capture_points[i].kind != CAPTURE_HOST;
    return watched ? 0 : LEAD_NS;
}

/* spanlab-wire does not see a frame cross a plain cable, so switches that those join are one group.
 * Null if frames do not keep their time. Caller frees. */
static uint32_t *group_switches(const struct testbed *testbed)
{
    uint32_t n_switches = testbed->setup->cell->topology->n_switches;
    uint32_t *groups = keeps_time(testbed) ? g_new(uint32_t, n_switches) : NULL;
    for (uint32_t sw = 0; groups && sw < n_switches; sw++)
        groups[sw] = sw;
    for (uint32_t i = 0; groups && i < testbed_count_cables(testbed); i++) {
        const struct cable_state *state = &testbed->cable_states[i];
        if (!state->shaped && is_switch(testbed, state->sw[0])) {
            uint32_t group = union_find_root(groups, state->sw[0]);
            groups[group] = union_find_root(groups, state->sw[1]);
        }
    }
    return groups;
}

static void describe(const struct testbed *testbed, uint32_t cable, uint32_t *groups,
                     json_object *link)
{
    const struct cable_state *state = &testbed->cable_states[cable];
    json_set(link, "model", link_model_to_json(&state->model));
    json_object *switches = json_set(link, "switches", json_object_new_array());
    for (int side = 0; side < 2; side++) {
        bool known = groups && is_switch(testbed, state->sw[side]);
        json_append(switches, known
                                  ? json_object_new_uint64(union_find_root(groups, state->sw[side]))
                                  : NULL);
    }
}

static void describe_timing(const struct testbed *testbed, json_object *request)
{
    json_set_uint(request, "hop_cost_ns", testbed->setup->hop_cost_ns);
    if (!keeps_time(testbed))
        return;
    json_set_uint(request, "lead_ns", lead_ns(testbed->setup->cell));
    json_object *controller = json_set(request, "controller", json_object_new_object());
    json_set_uint(controller, "port", TESTBED_CONTROLLER_PORT);
    if (testbed->setup->cell->topology->routing.fast_path)
        json_set_text(controller, "fast_path", FAST_PATH_INTERFACE);
}

static bool apply(struct testbed *testbed, GError **error)
{
    g_autofree uint32_t *groups = group_switches(testbed);
    g_autoptr(json_object) request = json_object_new_object();
    json_set_uint(request, "seed", testbed->setup->seed);
    describe_timing(testbed, request);
    json_object *wanted = json_set(request, "add", json_object_new_array());
    for (uint32_t i = 0; i < testbed_count_cables(testbed); i++) {
        if (!testbed->cable_states[i].shaped)
            continue;
        json_object *link = json_append(wanted, json_object_new_object());
        json_set(link, "ends", json_object_get(json_get(testbed_cable(testbed, i), "loose_ends")));
        json_set_bool(link, "carrier", i < testbed->setup->cell->topology->n_hosts);
        describe(testbed, i, groups, link);
    }
    if (!json_length(wanted))
        return true;

    g_autofree char *program = data_paths_program("spanlab-wire");
    if (!service_start(&testbed->wire, "wire", (const char *[]){program, NULL},
                       SERVICE_TALKS_ON_STDIO, testbed->logs, error))
        return false;
    g_autoptr(json_object) reply =
        service_ask(&testbed->wire, request, testbed_timeout_ns(testbed), error);
    for (size_t i = 0; reply && i < json_length(wanted); i++) {
        json_object *applied = json_get(json_at(json_get(reply, "links"), i), "model");
        if (!json_object_equal(applied, json_get(json_at(wanted, i), "model")))
            return FAIL(error, STATUS_MACHINE, "spanlab-wire did not apply %s",
                        json_line(json_at(wanted, i)));
    }
    return reply != NULL;
}

static bool change(struct testbed *testbed, uint32_t cable, GError **error)
{
    uint32_t index = 0;
    for (uint32_t i = 0; i < cable; i++)
        index += testbed->cable_states[i].shaped;
    g_autofree uint32_t *groups = group_switches(testbed);
    g_autoptr(json_object) request = json_object_new_object();
    json_set_uint(request, "set", index);
    describe(testbed, cable, groups, request);
    json_object *wanted = json_get(request, "model");
    g_autoptr(json_object) reply =
        service_ask(&testbed->wire, request, testbed_timeout_ns(testbed), error);
    return reply &&
           (json_object_equal(json_get(json_at(json_get(reply, "links"), index), "model"),
                              wanted) ||
            FAIL(error, STATUS_FAILED, "spanlab-wire did not apply %s", json_line(wanted)));
}

static json_object *report(struct testbed *testbed)
{
    g_autoptr(json_object) request = json_object_new_object();
    json_object *reply =
        testbed->wire.pid ? service_ask(&testbed->wire, request, testbed_timeout_ns(testbed), NULL)
                          : NULL;
    json_object *links = json_get(reply, "links");
    for (uint32_t i = 0, shaped = 0; links && i < testbed_count_cables(testbed); i++) {
        if (testbed->cable_states[i].shaped)
            json_set(json_at(links, shaped++), "between",
                     json_object_get(json_get(json_at(testbed->cables, i), "between")));
    }
    return reply;
}

const struct links_backend wire_backend = {
    {.name = "wire", .true_rate_bps = 200000000}, claim, apply, change, report};
