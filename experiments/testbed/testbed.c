#include "experiments/testbed/testbed.h"

#include "experiments/testbed/baseline.h"
#include "experiments/testbed/dhcp.h"
#include "experiments/testbed/routers.h"
#include "lib/base/data_paths.h"
#include "lib/base/process.h"
#include "lib/packet/endpoint_packet.h"
#include "lib/topology/routing.h"
#include "lib/topology/topology_json.h"

#include <errno.h>
#include <sys/socket.h>

int64_t testbed_timeout_ns(const struct testbed *testbed)
{
    return (60 + testbed_count_cables(testbed)) * NS_PER_S;
}

bool testbed_claim_logs(struct folder *logs, GError **error)
{
    bool taken;
    return folder_claim(logs, TESTBED_LOGS, "controller.log", &taken, error);
}

bool testbed_write_file(const char *file, const char *text, GError **error)
{
    return g_file_set_contents(file, text, -1, NULL) ||
           FAIL(error, STATUS_MACHINE, "cannot write the lab's %s", file);
}

/* Writes the file in which endpoints look up the hosts' names. */
static bool list_hosts(const struct topology *topology, GError **error)
{
    const char *file = TESTBED_FOLDER "/hosts";
    g_autoptr(GString) lines = g_string_new(NULL);
    for (uint32_t i = 0; i < topology->n_hosts; i++) {
        const struct topology_host *host = &topology->hosts[i];
        if (endpoint_name_is_valid(host->name))
            g_string_append_printf(lines, "%s %s\n", ip_format(host->ip).text, host->name);
    }
    g_setenv(ENDPOINT_PEERS_VARIABLE, file, TRUE);
    return testbed_write_file(file, lines->str, error);
}

static bool start_driver(struct testbed *testbed, GError **error)
{
    g_autofree char *folder = data_paths_bundled("topologies");
    const char *code = "import sys; sys.path[0:0] = sys.argv[1:]; "
                       "from driver.conversation import main; main()";
    const char *argv[] = {
        testbed->setup->python, "-IBu", "-Xutf8", "-Wignore", "-c", code, folder, NULL};
    return service_start(&testbed->driver, "driver", argv,
                         testbed->setup->interactive ? SERVICE_INTERACTIVE : SERVICE_TALKS_ON_FD3,
                         testbed->logs, error);
}

static struct cable_state *first_states(const struct cell *cell)
{
    const struct topology *topology = cell->topology;
    struct cable_state *states = g_new0(struct cable_state, topology->n_hosts + topology->n_links);
    for (uint32_t i = 0; i < topology->n_hosts + topology->n_links; i++) {
        const struct link_model *model = i < topology->n_hosts
                                             ? &topology->hosts[i].model
                                             : &topology->links[i - topology->n_hosts].model;
        states[i] =
            (struct cable_state){.sw = {routing_node(topology, i, 0), routing_node(topology, i, 1)},
                                 .model = *model,
                                 .shaped = link_model_is_shaped(model)};
    }
    for (const struct step *step = cell->steps; step < cell->steps + cell->n_steps; step++) {
        for (const struct event *event = step->events; event < step->events + step->n_events;
             event++) {
            if (event->kind > EVENT_LINK_CHANGE || event->target >= LINK_LAST)
                continue;
            /* It is the back end that silences a host's link, and "last" may do that later. */
            uint32_t cable = event_cable(event, topology);
            states[cable].shaped |= event->kind == EVENT_LINK_CHANGE || cable < topology->n_hosts;
        }
    }
    return states;
}

static json_object *describe_cables(const struct testbed *testbed)
{
    const struct topology *topology = testbed->setup->cell->topology;
    json_object *cables = json_object_new_array();
    for (uint32_t i = 0; i < topology->n_hosts; i++) {
        const struct topology_host *host = &topology->hosts[i];
        json_object *cable = json_append(cables, json_object_new_object());
        json_set_text_pair(cable, "between", host->name, topology->switches[host->sw].name);
        json_set_uint_pair(cable, "ports", 0, host->port);
    }
    for (uint32_t i = 0; i < topology->n_links; i++)
        json_append(cables, topology_link_ends(topology, &topology->links[i]));
    for (uint32_t i = 0; i < testbed_count_cables(testbed); i++)
        json_set_bool(json_at(cables, i), "wired", testbed->cable_states[i].shaped);
    return cables;
}

static void describe_daemons(const struct daemons *daemons, json_object *request)
{
    json_object *list = json_set(request, "daemons", json_object_new_array());
    for (uint32_t i = 0; i < daemons->count; i++) {
        json_object *item = json_append(list, json_object_new_object());
        json_set_uint(item, "pid", daemons->all[i].database.pid);
        json_set_text(item, "folder", daemons->all[i].folder);
    }
    for (uint32_t sw = 0; sw < daemons->n_switches; sw++)
        json_set_uint(json_at(json_get(request, "switches"), sw), "daemon",
                      daemons_find(daemons, sw));
}

static bool build(struct testbed *testbed, GError **error)
{
    const struct cell *cell = testbed->setup->cell;
    g_autoptr(json_object) topology = topology_to_json(cell->topology);
    g_autoptr(json_object) request = json_object_new_object();
    json_set_text(request, "do", "build");
    json_set_bool(request, "calm", testbed_is_calm(testbed->setup));
    json_set_text(request, "switching", testbed->setup->backends.switching->name);
    json_set(request, "switches", json_object_get(json_get(topology, "switches")));
    json_set(request, "hosts", json_object_get(json_get(topology, "hosts")));
    for (uint32_t i = 0; i < cell->topology->n_hosts; i++)
        json_set_bool(json_at(json_get(request, "hosts"), i), "dhcp", dhcp_is_client(cell, i));
    describe_daemons(&testbed->daemons, request);
    testbed->cables = describe_cables(testbed);
    if (modes[cell->mode].control == CONTROL_SWITCHES) {
        json_set_text(request, "protocol", modes[cell->mode].name);
        baseline_add_costs(testbed, testbed->cables);
    } else if (modes[cell->mode].control != CONTROL_NONE && testbed->daemons.n_switches) {
        json_set_uint(request, "controller_port", TESTBED_CONTROLLER_PORT);
    }
    json_set(request, "links", json_object_get(testbed->cables));
    if (!routers_describe(testbed, request, error))
        return false;
    testbed->built = service_ask(&testbed->driver, request, testbed_timeout_ns(testbed), error);
    return testbed->built != NULL;
}

json_object *testbed_drive(struct testbed *testbed, const char *action, int64_t timeout_ns,
                           GError **error)
{
    g_autoptr(json_object) request = json_object_new_object();
    json_set_text(request, "do", action);
    return service_ask(&testbed->driver, request, timeout_ns, error);
}

bool testbed_build(struct testbed *testbed, const struct testbed_setup *setup,
                   const struct folder *logs, GError **error)
{
    *testbed = (struct testbed){.setup = setup,
                                .logs = logs,
                                .cable_states = first_states(setup->cell),
                                .stopped = g_new0(bool, setup->cell->topology->n_switches)};
    g_setenv("SPANLAB_CONTROL", TESTBED_CONTROL, TRUE);
    if (g_mkdir_with_parents(TESTBED_FOLDER, 0700))
        return FAIL(error, STATUS_MACHINE, "cannot write in the lab's /run: %s", strerror(errno));
    if (setup->backends.links->claim)
        setup->backends.links->claim(testbed);
    /* The router's controller starts last, since it needs the fast path's cable. */
    bool routed = modes[setup->cell->mode].is_routed;
    return list_hosts(setup->cell->topology, error) &&
           daemons_start_databases(&testbed->daemons, setup->cell->topology,
                                   setup->backends.switches_per_daemon, logs, error) &&
           start_driver(testbed, error) && (routed || testbed_start_controller(testbed, error)) &&
           build(testbed, error) && (!routed || testbed_start_controller(testbed, error)) &&
           setup->backends.links->apply(testbed, error) &&
           daemons_start_switching(&testbed->daemons, setup->backends.switching == &kernel_backend,
                                   logs, error) &&
           testbed_check(testbed, error);
}

bool testbed_install_rules(const struct testbed *testbed, uint32_t sw, GError **error)
{
    const struct cell *cell = testbed->setup->cell;
    g_autoptr(GString) rules = g_string_new(NULL);
    for (uint32_t i = 0; modes[cell->mode].control == CONTROL_NONE && i < cell->n_rules; i++) {
        if (cell->rules[i].sw == sw)
            g_string_append_printf(rules, "%s\n", cell->rules[i].text);
    }
    if (!rules->len)
        return true;
    const char *file = TESTBED_FOLDER "/rules.txt";
    const char *argv[] = {"ovs-ofctl", "-O", "OpenFlow13", "add-flows", testbed_bridge(testbed, sw),
                          file,        NULL};
    g_autoptr(GError) cause = NULL;
    if (g_file_set_contents(file, rules->str, -1, &cause))
        g_free(process_output(argv, NULL, testbed_timeout_ns(testbed), &cause));
    return !cause || FAIL(error, STATUS_FAILED, "switch %s refused its rules: %s",
                          cell->topology->switches[sw].name, cause->message);
}

bool testbed_start_switches(struct testbed *testbed, GError **error)
{
    testbed->started_ns = clock_now_ns();
    g_autoptr(json_object) reply =
        testbed_drive(testbed, "start", testbed_timeout_ns(testbed), error);
    bool ok = reply != NULL;
    daemons_deepen_ports(&testbed->daemons);
    for (uint32_t sw = 0; ok && sw < testbed->setup->cell->topology->n_switches; sw++)
        ok = testbed_install_rules(testbed, sw, error);
    return ok && routers_start(testbed, error);
}

bool testbed_check(const struct testbed *testbed, GError **error)
{
    return daemons_check(&testbed->daemons, error) && service_check(&testbed->controller, error) &&
           service_check(&testbed->driver, error) && service_check(&testbed->wire, error) &&
           service_check(&testbed->dnsmasq, error) && service_check(&testbed->responder, error) &&
           routers_check(testbed, error);
}

pid_t testbed_host_pid(const struct testbed *testbed, uint32_t host)
{
    uint32_t n_hosts = testbed->setup->cell->topology->n_hosts;
    return host < n_hosts ? json_object_get_int(json_at(json_get(testbed->built, "pids"), host))
                          : routers_pid(testbed, host - n_hosts);
}

pid_t testbed_switch_pid(const struct testbed *testbed, uint32_t sw)
{
    if (sw >= testbed->daemons.n_switches)
        return json_object_get_int(
            json_at(json_get(testbed->built, "router_pids"), sw - testbed->daemons.n_switches));
    return testbed->daemons.all[daemons_find(&testbed->daemons, sw)].database.pid;
}

uint32_t testbed_count_cables(const struct testbed *testbed)
{
    return testbed->setup->cell->topology->n_hosts + testbed->setup->cell->topology->n_links;
}

const char *testbed_interface(const struct testbed *testbed, uint32_t cable, int side)
{
    return json_object_get_string(
        json_at(json_get(testbed_cable(testbed, cable), "interfaces"), side));
}

pid_t testbed_interface_pid(const struct testbed *testbed, uint32_t cable, int side)
{
    uint32_t sw = testbed->cable_states[cable].sw[side];
    return sw == ROUTING_NO_NODE ? testbed_host_pid(testbed, cable)
                                 : testbed_switch_pid(testbed, sw);
}

uint64_t testbed_interface_value(const struct testbed *testbed, uint32_t cable, int side,
                                 const char *name)
{
    g_autofree char *path = g_strdup_printf("/proc/%d/root/sys/class/net/%s/%s",
                                            (int)testbed_interface_pid(testbed, cable, side),
                                            testbed_interface(testbed, cable, side), name);
    g_autofree char *text = NULL;
    return g_file_get_contents(path, &text, NULL, NULL) ? g_ascii_strtoull(text, NULL, 10) : 0;
}

const char *testbed_bridge(const struct testbed *testbed, uint32_t sw)
{
    return json_object_get_string(json_at(json_get(testbed->built, "bridges"), sw));
}

/* A socket stays in the namespace where it was made. The driver is in the testbed's own. */
int testbed_socket(const struct testbed *testbed, pid_t pid, int domain, int type, int protocol)
{
    int fd = process_enter_netns(pid) ? socket(domain, type | SOCK_CLOEXEC, protocol) : -1;
    if (!process_enter_netns(testbed->driver.pid))
        g_error("cannot return to the lab's namespace: %s", strerror(errno));
    return fd;
}

int testbed_host_socket(const struct testbed *testbed, uint32_t host, int type)
{
    return testbed_socket(testbed, testbed_host_pid(testbed, host), AF_INET, type, 0);
}

json_object *testbed_cable(const struct testbed *testbed, uint32_t cable)
{
    return json_at(json_get(testbed->built, "links"), cable);
}
