/* The links back end that has the kernel join and shape each shaped link's two loose ends. */
#include "experiments/testbed/netem.h"
#include "experiments/testbed/testbed.h"
#include "lib/base/process.h"
#include "lib/graph/link_property.h"

#include <unistd.h>

#define TIMEOUT_NS (120 * NS_PER_S)

static bool run_script(const char *script, GError **error)
{
    struct process_setup setup = {.in = fd_holding(script)};
    g_autofree char *output =
        process_output((const char *[]){"tc", "-batch", "-", NULL}, &setup, TIMEOUT_NS, error);
    close(setup.in);
    return output != NULL;
}

static json_object *read_qdiscs(GError **error)
{
    const char *argv[] = {"tc", "-json", "-statistics", "qdisc", "show", NULL};
    g_autofree char *output = process_output(argv, NULL, TIMEOUT_NS, error);
    json_object *qdiscs = output ? json_tokener_parse(output) : NULL;
    if (output && !qdiscs)
        error_set(error, STATUS_MACHINE, "tc's list of queueing disciplines is not JSON");
    return qdiscs;
}

/* netem takes a seed from Linux 6.6 and iproute2 6.6 on. An older kernel ignores it. */
static bool takes_seed(const char *device)
{
    static int known = -1;
    if (known < 0) {
        g_autofree char *script =
            g_strdup_printf("qdisc replace dev %s root handle 1: netem seed 1\n", device);
        known = run_script(script, NULL);
    }
    return known;
}

static const char *loose_end(const struct testbed *testbed, uint32_t cable, int side)
{
    return json_object_get_string(
        json_at(json_get(testbed_cable(testbed, cable), "loose_ends"), side));
}

/* Frames from `side` come in at its loose end, and are shaped as they leave by the other. */
static struct netem direction(const struct testbed *testbed, uint32_t cable, int side)
{
    const char *device = loose_end(testbed, cable, !side);
    uint64_t seed = ((uint64_t)testbed->setup->seed << 32) + 2 * (uint64_t)cable + side + 1;
    return (struct netem){device, &testbed->cable_states[cable].model, testbed->setup->hop_cost_ns,
                          takes_seed(device) ? seed : 0};
}

static bool read_back(const struct testbed *testbed, uint32_t first, uint32_t end, GError **error)
{
    g_autoptr(json_object) qdiscs = read_qdiscs(error);
    for (uint32_t i = 2 * first; qdiscs && i < 2 * end; i++) {
        if (!testbed->cable_states[i / 2].shaped)
            continue;
        struct netem netem = direction(testbed, i / 2, (int)i % 2);
        if (netem_is_applied(&netem, qdiscs))
            continue;
        g_autoptr(json_object) wanted = link_model_to_json(netem.model);
        json_object *between = json_get(json_at(testbed->cables, i / 2), "between");
        return FAIL(error, STATUS_MACHINE, "netem did not apply %s to %s-%s; try --links wire",
                    json_line(wanted), json_object_get_string(json_at(between, 0)),
                    json_object_get_string(json_at(between, 1)));
    }
    return qdiscs != NULL;
}

/* Shapes the cables from `first` up to, but not including, `end`. */
static bool shape(const struct testbed *testbed, uint32_t first, uint32_t end, bool join,
                  GError **error)
{
    g_autoptr(GString) script = g_string_new(NULL);
    for (uint32_t cable = first; cable < end; cable++) {
        if (!testbed->cable_states[cable].shaped)
            continue;
        const char *key = link_model_unsupported(&testbed->cable_states[cable].model, netem_keys);
        if (key)
            return FAIL(error, STATUS_MACHINE, "netem cannot apply a link's %s; try --links wire",
                        key);
        if (join)
            netem_join(script, loose_end(testbed, cable, 0), loose_end(testbed, cable, 1));
        for (int side = 0; side < 2; side++) {
            struct netem netem = direction(testbed, cable, side);
            netem_shape(script, &netem);
        }
    }
    return !script->len ||
           (run_script(script->str, error) && read_back(testbed, first, end, error));
}

static bool apply(struct testbed *testbed, GError **error)
{
    return shape(testbed, 0, testbed_count_cables(testbed), true, error);
}

static bool change(struct testbed *testbed, uint32_t cable, GError **error)
{
    if (shape(testbed, cable, cable + 1, false, error))
        return true;
    (*error)->code = STATUS_FAILED; /* Only this network fails, and the run goes on. */
    return false;
}

static json_object *report(struct testbed *testbed)
{
    g_autoptr(json_object) qdiscs = read_qdiscs(NULL);
    g_autoptr(json_object) all = json_object_new_object();
    json_object *links = json_set(all, "links", json_object_new_array());
    for (uint32_t cable = 0; qdiscs && cable < testbed_count_cables(testbed); cable++) {
        if (!testbed->cable_states[cable].shaped)
            continue;
        struct netem_counters there = netem_count(loose_end(testbed, cable, 1), qdiscs),
                              back = netem_count(loose_end(testbed, cable, 0), qdiscs);
        json_object *link = json_append(links, json_object_new_object());
        json_set(link, "model", link_model_to_json(&testbed->cable_states[cable].model));
        json_set_uint_pair(link, "delivered", there.delivered, back.delivered);
        json_set_uint_pair(link, "lost", there.lost, back.lost);
        json_set_uint_pair(link, "overflowed", there.overflowed, back.overflowed);
        json_set(link, "between",
                 json_object_get(json_get(json_at(testbed->cables, cable), "between")));
    }
    return json_length(links) ? json_object_get(all) : NULL;
}

/* Builds a link with each kind of queue. netem goes first, so that a kernel without it gets an
 * error about netem. */
static bool try_out(GError **error)
{
    struct link_model models[] = {{.delay_ns = NS_PER_MS, .rate_bps = 1000000, .loss = 1000},
                                  {.rate_bps = 1000000, .queue_packets = 5}};
    struct netem there = {"try-a", &models[0], 0, 0}, back = {"try-b", &models[1], 0, 0};
    g_autoptr(GString) script = g_string_new("qdisc add dev try-a root handle 1: netem\n");
    netem_join(script, there.device, back.device);
    netem_shape(script, &there);
    netem_shape(script, &back);
    const char *argv[] = {"ip", "link", "add", "try-a", "type", "veth", "peer", "try-b", NULL};
    g_autofree char *output = process_output(argv, NULL, TIMEOUT_NS, error);
    g_autoptr(json_object) qdiscs =
        output && run_script(script->str, error) ? read_qdiscs(error) : NULL;
    return qdiscs && ((netem_is_applied(&there, qdiscs) && netem_is_applied(&back, qdiscs)) ||
                      FAIL(error, STATUS_MACHINE, "tc does not show the values that it was given"));
}

const struct links_backend netem_backend = {
    {"netem", 1000000000, try_out,
     "sch_netem, sch_ingress, cls_matchall, act_mirred and act_police"},
    NULL,
    apply,
    change,
    report};
