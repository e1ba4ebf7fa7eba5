#include "experiments/steps/faults.h"

#include "experiments/testbed/routers.h"
#include "lib/base/process.h"
#include "lib/graph/link_property.h"
#include "lib/topology/routing.h"

#include <errno.h>
#include <net/if.h>
#include <sys/ioctl.h>
#include <unistd.h>

const char *fault_name(const struct topology *topology, const struct event *event)
{
    static const char *const names[] = {"link down",         "link up",         "link silent",
                                        "link one-way",      "link change",     "switch stop",
                                        "switch start",      "host move",       "host withdraw",
                                        "host announce",     "controller kill", "controller start",
                                        "controller restart"};
    bool powers = event->kind == EVENT_SWITCH_STOP || event->kind == EVENT_SWITCH_START;
    if (powers && topology_is_router(topology, event->target))
        return event->kind == EVENT_SWITCH_STOP ? "router stop" : "router start";
    return names[event->kind];
}

char *fault_target(const struct topology *topology, const struct event *event)
{
    if (event->kind <= EVENT_LINK_CHANGE && event->target < topology->n_links) {
        const uint32_t *ends = topology->links[event->target].sw;
        return g_strjoin("-", topology->switches[ends[event->side]].name,
                         topology->switches[ends[!event->side]].name, NULL);
    }
    if (event->kind <= EVENT_LINK_CHANGE && event->target < LINK_LAST)
        return g_strdup(topology->hosts[event_cable(event, topology)].name);
    if (event->kind == EVENT_SWITCH_STOP || event->kind == EVENT_SWITCH_START)
        return g_strdup(topology->switches[event->target].name);
    if (event->kind == EVENT_HOST_WITHDRAW || event->kind == EVENT_HOST_ANNOUNCE)
        return g_strdup(topology->hosts[event->target].name);
    if (event->kind == EVENT_HOST_MOVE)
        return g_strjoin(" to ", topology->hosts[event->target].name,
                         topology->switches[event->to_switch].name, NULL);
    return NULL;
}

static bool set_interface(const struct testbed *testbed, uint32_t cable, int side, bool up,
                          GError **error)
{
    const char *name = testbed_interface(testbed, cable, side);
    struct ifreq request = {0};
    g_strlcpy(request.ifr_name, name, sizeof request.ifr_name);
    int fd = testbed_socket(testbed, testbed_interface_pid(testbed, cable, side), AF_INET,
                            SOCK_DGRAM, 0);
    bool ok = !ioctl(fd, SIOCGIFFLAGS, &request);
    request.ifr_flags = up ? request.ifr_flags | IFF_UP : request.ifr_flags & ~IFF_UP;
    ok = (ok && !ioctl(fd, SIOCSIFFLAGS, &request)) ||
         FAIL(error, STATUS_FAILED, "cannot change %s: %s", name, strerror(errno));
    close(fd);
    return ok;
}

static bool is_host_end(const struct testbed *testbed, uint32_t cable, int side)
{
    return testbed->cable_states[cable].sw[side] == ROUTING_NO_NODE;
}

/* The ends of an emulated link may not see one another's carrier, so both are set. But a host's own
 * interface stays up, or it would lose its routes. */
static bool update_carrier(const struct testbed *testbed, uint32_t cable, GError **error)
{
    const struct cable_state *state = &testbed->cable_states[cable];
    bool of_host = is_host_end(testbed, cable, 0);
    bool up = !state->down && (of_host || !testbed->stopped[state->sw[0]]) &&
              !testbed->stopped[state->sw[1]];
    return (of_host || set_interface(testbed, cable, 0, up, error)) &&
           set_interface(testbed, cable, 1, up, error);
}

/* Gives the back end the cable's model. A host's silent link loses every frame there, because a
 * queue that drops them in the host itself would make its sockets report errors. */
static bool apply_model(struct testbed *testbed, uint32_t cable, GError **error)
{
    struct cable_state *state = &testbed->cable_states[cable];
    int64_t loss = state->model.loss;
    if (is_host_end(testbed, cable, 0) && state->silent[0])
        state->model.loss = LOSS_ALL;
    bool ok = testbed->setup->backends.links->change(testbed, cable, error);
    state->model.loss = loss;
    return ok;
}

/* A queue with no room drops all that is sent, and leaves the carrier on. */
static bool set_silent(struct testbed *testbed, uint32_t cable, int side, bool silent,
                       GError **error)
{
    if (testbed->cable_states[cable].silent[side] == silent)
        return true;
    if (is_host_end(testbed, cable, side)) {
        testbed->cable_states[cable].silent[side] = silent;
        return apply_model(testbed, cable, error);
    }
    const char *argv[] = {"tc",
                          "qdisc",
                          silent ? "add" : "delete",
                          "dev",
                          testbed_interface(testbed, cable, side),
                          "root",
                          silent ? "pfifo" : NULL,
                          "limit",
                          "0",
                          NULL};
    struct process_setup setup = {.netns_of = testbed_interface_pid(testbed, cable, side)};
    g_autofree char *output = process_output(argv, &setup, testbed_timeout_ns(testbed), error);
    testbed->cable_states[cable].silent[side] ^= output != NULL;
    return output != NULL;
}

static bool change_link(struct testbed *testbed, uint32_t cable, const struct link_model *change,
                        GError **error)
{
    for (int property = 0; property < N_LINK_PROPERTIES; property++) {
        int64_t value = link_model_get(change, property);
        if (value >= 0)
            link_model_set(&testbed->cable_states[cable].model, property, value);
    }
    return apply_model(testbed, cable, error);
}

static bool ask_driver(struct testbed *testbed, const char *action, uint32_t sw, uint32_t host,
                       GError **error)
{
    g_autoptr(json_object) request = json_object_new_object();
    json_set_text(request, "do", action);
    json_set_uint(request, "switch", sw);
    json_set_uint(request, "host", host);
    g_autoptr(json_object) reply =
        service_ask(&testbed->driver, request, testbed_timeout_ns(testbed), error);
    daemons_deepen_ports(&testbed->daemons);
    return reply != NULL;
}

/* A switch that stops loses its rules, and its neighbours lose carrier. */
static bool power_switch(struct testbed *testbed, uint32_t sw, bool on, GError **error)
{
    if (testbed->stopped[sw] != on)
        return true;
    testbed->stopped[sw] = !on;
    bool ok = true;
    for (uint32_t cable = 0; ok && cable < testbed_count_cables(testbed); cable++) {
        const struct cable_state *state = &testbed->cable_states[cable];
        if (state->sw[0] == sw || state->sw[1] == sw)
            ok = update_carrier(testbed, cable, error);
    }
    if (topology_is_router(testbed->setup->cell->topology, sw))
        return ok; /* Its BIRD runs on, cut off. */
    return ok && ask_driver(testbed, on ? "start switch" : "stop switch", sw, 0, error) &&
           (!on || testbed_install_rules(testbed, sw, error));
}

/* A link that is down or silent stays so on its new port. */
static bool move_host(struct testbed *testbed, uint32_t host, uint32_t sw, GError **error)
{
    struct cable_state *state = &testbed->cable_states[host];
    bool silent = state->silent[1];
    if (!set_silent(testbed, host, 1, false, error))
        return false;
    state->sw[1] = sw;
    return (!state->shaped || apply_model(testbed, host, error)) &&
           ask_driver(testbed, "move host", sw, host, error) &&
           set_silent(testbed, host, 1, silent, error) &&
           (!state->down || update_carrier(testbed, host, error));
}

bool fault_apply(struct testbed *testbed, const struct event *event, GError **error)
{
    uint32_t cable = event_cable(event, testbed->setup->cell->topology);
    switch (event->kind) {
    case EVENT_LINK_DOWN:
    case EVENT_LINK_UP:
        testbed->cable_states[cable].down = event->kind == EVENT_LINK_DOWN;
        return update_carrier(testbed, cable, error) &&
               set_silent(testbed, cable, 0, false, error) &&
               set_silent(testbed, cable, 1, false, error);
    case EVENT_LINK_SILENT:
    case EVENT_LINK_ONE_WAY:
        return set_silent(testbed, cable, event->side, true, error) &&
               set_silent(testbed, cable, !event->side, event->kind == EVENT_LINK_SILENT, error);
    case EVENT_LINK_CHANGE:
        return change_link(testbed, cable, &event->change, error);
    case EVENT_SWITCH_STOP:
    case EVENT_SWITCH_START:
        return power_switch(testbed, event->target, event->kind == EVENT_SWITCH_START, error);
    case EVENT_HOST_MOVE:
        return move_host(testbed, event->target, event->to_switch, error);
    case EVENT_HOST_WITHDRAW:
    case EVENT_HOST_ANNOUNCE:
        return routers_announce(testbed, event->target, event->kind == EVENT_HOST_ANNOUNCE, error);
    default:
        if (event->kind != EVENT_CONTROLLER_START)
            service_kill(&testbed->controller);
        return event->kind == EVENT_CONTROLLER_KILL || testbed->controller.pid ||
               testbed_start_controller(testbed, error);
    }
}
