/* The links back end that has the kernel join and shape each shaped link's two loose ends. */
#include "experiments/testbed/netem.h"
#include "experiments/testbed/testbed.h"
#include "lib/base/process.h"
#include "lib/graph/link_property.h"

#include <unistd.h>

#define TIMEOUT_NS (120 * NS_PER_S)

/* How often an event has changed a link. Each network has a process of its own. */
static uint32_t n_changes;

/* `tool` is tc or ip. */
static bool run_script(const char *tool, const char *script, GError **error)
{
    struct process_setup setup = {.in = fd_holding(script)};
    g_autofree char *output =
        process_output((const char *[]){tool, "-batch", "-", NULL}, &setup, TIMEOUT_NS, error);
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
        known = run_script("tc", script, NULL);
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
    struct netem netem = {.device = device,
                          .model = &testbed->cable_states[cable].model,
                          .hop_cost_ns = testbed->setup->hop_cost_ns};
    if (takes_seed(device))
        netem.seed = netem_seed(testbed->setup->seed, 2 * cable + side, n_changes);
    g_snprintf(netem.queue_device, sizeof netem.queue_device, "queue-%u%c", cable + 1, "ab"[side]);
    return netem;
}

/* A queue of packets needs a veth pair between the two loose ends. */
static void join_ends(GString *devices, GString *script, const struct netem *there,
                      const struct netem *back)
{
    if (!there->model->queue_packets) {
        netem_join(script, back->device, there->device);
        return;
    }
    g_string_append_printf(devices,
                           "link add name %s up mtu 65535 type veth peer name %s mtu 65535\n"
                           "link set dev %s up\n",
                           there->queue_device, back->queue_device, back->queue_device);
    netem_join(script, back->device, there->queue_device);
    netem_join(script, there->device, back->queue_device);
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
    g_autoptr(GString) devices = g_string_new(NULL);
    g_autoptr(GString) script = g_string_new(NULL);
    for (uint32_t cable = first; cable < end; cable++) {
        if (!testbed->cable_states[cable].shaped)
            continue;
        const char *key = link_model_unsupported(&testbed->cable_states[cable].model, netem_keys);
        if (key)
            return FAIL(error, STATUS_MACHINE, "netem cannot apply a link's %s; try --links wire",
                        key);
        struct netem there = direction(testbed, cable, 0), back = direction(testbed, cable, 1);
        if (join)
            join_ends(devices, script, &there, &back);
        netem_shape(script, &there);
        netem_shape(script, &back);
    }
    if (devices->len && !run_script("ip", devices->str, error))
        return false;
    return !script->len ||
           (run_script("tc", script->str, error) && read_back(testbed, first, end, error));
}

static bool apply(struct testbed *testbed, GError **error)
{
    return shape(testbed, 0, testbed_count_cables(testbed), true, error);
}

static bool change(struct testbed *testbed, uint32_t cable, GError **error)
{
    n_changes++;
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
        struct netem ways[] = {direction(testbed, cable, 0), direction(testbed, cable, 1)};
        struct netem_counters there = netem_count(&ways[0], qdiscs),
                              back = netem_count(&ways[1], qdiscs);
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
    struct netem there = {.device = "try-a", .model = &models[0]};
    struct netem back = {.device = "try-b", .model = &models[1], .queue_device = "try-c"};
    g_autoptr(GString) script = g_string_new("qdisc add dev try-a root handle 1: netem\n");
    netem_join(script, there.device, back.device);
    netem_shape(script, &there);
    netem_shape(script, &back);
    const char *devices = "link add try-a type veth peer try-b\n"
                          "link add try-c type veth peer try-d\n";
    g_autoptr(json_object) qdiscs =
        run_script("ip", devices, error) && run_script("tc", script->str, error)
            ? read_qdiscs(error)
            : NULL;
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
