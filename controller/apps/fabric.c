/* The app of the loop-free modes, in which all switches act as one. Frames from an unknown source
 * come here; the source is learned if its port is an edge, the switches get its rules, and then the
 * frames go on their way. pipeline.h shows the tables. */
#include "controller/apps/app.h"

#include "controller/apps/discovery.h"
#include "controller/apps/held.h"
#include "controller/apps/pipeline.h"
#include "controller/apps/routes.h"
#include "controller/log.h"
#include "controller/network/rules.h"
#include "controller/openflow/encode.h"

struct fabric {
    struct network *network;
    struct tree tree;
    struct routes routes;
    struct held held;
    bool settling, in_step; /* The network's state during a sweep of the held packets. */
};

static void host_removed(void *state, const struct host *host)
{
    struct fabric *fabric = state;
    struct of_rule rule = pipeline_source_rule(host->port->number, host->mac);
    rules_remove(host->port->datapath->rules, &rule);
    routes_mark(&fabric->routes, host->mac);
}

static void port_removed(void *state, const struct port *port)
{
    struct fabric *fabric = state;
    struct of_rule rule = pipeline_port_rule(port->number);
    rules_remove(port->datapath->rules, &rule);
    held_drop(&fabric->held, port);
}

static void *create(struct network *network)
{
    struct fabric *fabric = g_new0(struct fabric, 1);
    fabric->network = fabric->tree.network = network;
    routes_init(&fabric->routes, &fabric->tree);
    network->observer = (struct network_observer){host_removed, port_removed, fabric};
    return fabric;
}

static void destroy(void *state)
{
    struct fabric *fabric = state;
    held_drop(&fabric->held, NULL);
    routes_uninit(&fabric->routes);
    graph_destroy(fabric->tree.graph);
    g_free(fabric);
}

static void datapath_added(void *state, struct datapath *datapath)
{
    (void)state;
    rules_set(datapath->rules, &(struct of_rule){.table = TABLE_ADMIT, .action.type = ACTION_DROP});
}

static void rule_found(void *state, struct datapath *datapath, const struct of_rule *rule)
{
    (void)state;
    if (rule->cookie == COOKIE_TRUNK && g_hash_table_size(datapath->old_trunks) < NETWORK_MAX_PORTS)
        g_hash_table_add(datapath->old_trunks, GUINT_TO_POINTER(rule->match.in_port));
}

/* A host ages in its switch: its source rule times out when it has been silent. */
static void rule_expired(void *state, struct datapath *datapath, const struct of_rule *rule)
{
    struct network *network = ((struct fabric *)state)->network;
    struct host *host = hosts_find(&network->hosts, NULL, rule->match.eth_src);
    if (host && host->port == datapath_port(datapath, rule->match.in_port))
        hosts_remove(network, host);
}

static void learn(struct fabric *fabric, struct port *port, uint64_t mac)
{
    struct network *network = fabric->network;
    struct host *host = hosts_find(&network->hosts, NULL, mac);
    if (host && host->port == port)
        return;
    LOG_INFO("host %s: %s %s", mac_format(mac).text, host ? "moved to" : "at",
             port_format(port).text);
    if (host) {
        hosts_remove(network, host);
        /* This is also how it looks when a link that was dead from the start comes alive. */
        discovery_hurry(network, port);
    }
    hosts_add(network, NULL, mac, port);

    struct of_rule rule = pipeline_source_rule(port->number, mac);
    rule.idle_s = network->config->ageing_ns / NS_PER_S;
    rule.report_removal = true;
    rules_set(port->datapath->rules, &rule);
    routes_mark(&fabric->routes, mac);
}

static void packet_in(void *state, struct datapath *datapath, const struct of_packet *packet,
                      const struct ethernet *header)
{
    struct fabric *fabric = state;
    struct port *port = datapath_port(datapath, packet->in_port);
    if (port && !mac_is_group(header->src))
        held_add(&fabric->held, fabric->network, port, packet, header);
}

/* A packet on a settling port may be a host's first, so it waits to see what the port faces. */
static bool learn_or_drop(void *state, struct held_packet *held)
{
    struct fabric *fabric = state;
    if (held->port->role == PORT_SETTLING && !held->learned)
        return fabric->network->now_ns >= held->deadline_ns;
    if (held->port->role != PORT_EDGE)
        return true;
    if (!held->learned)
        learn(fabric, held->port, held->header.src);
    held->learned = true;
    return false;
}

static bool release(void *state, struct held_packet *held)
{
    struct fabric *fabric = state;
    struct datapath *datapath = held->port->datapath;
    bool ready =
        fabric->in_step && rules_confirmed(datapath->rules) && !(held->early && fabric->settling);
    if (!held->learned || (!ready && fabric->network->now_ns < held->deadline_ns))
        return false;

    struct of_rule key = pipeline_route_rule(held->header.dst);
    const struct of_rule *route = rules_find(datapath->rules, &key);
    of_encode_packet_out(datapath_out(datapath), &held->packet,
                         route ? route->action : (struct of_action){ACTION_GROUP, GROUP_FLOOD});
    return true;
}

static bool busy(const void *state)
{
    const struct fabric *fabric = state;
    return fabric->tree.opening;
}

/* A switch without links carries nobody else's packets, so nobody else waits for it. */
static void survey(struct fabric *fabric)
{
    fabric->in_step = !busy(fabric);
    ARRAY_FOR_EACH (struct link, link, fabric->network->links)
        fabric->in_step &= rules_confirmed(link->ends[0]->datapath->rules) &&
                           rules_confirmed(link->ends[1]->datapath->rules);
    fabric->settling = network_is_settling(fabric->network);
}

static int64_t run(void *state, bool changed)
{
    struct fabric *fabric = state;
    if (changed) {
        tree_update(&fabric->tree);
        routes_mark_all(&fabric->routes);
    }
    int64_t tree_ns = tree_run(&fabric->tree);
    held_sweep(&fabric->held, learn_or_drop, fabric);
    routes_run(&fabric->routes);
    if (!fabric->held.queue.length)
        return tree_ns;

    survey(fabric);
    int64_t held_ns = held_sweep(&fabric->held, release, fabric);
    return MIN(tree_ns, held_ns);
}

const struct app fabric_app = {
    .create = create,
    .destroy = destroy,
    .datapath_added = datapath_added,
    .packet_in = packet_in,
    .rule_found = rule_found,
    .rule_expired = rule_expired,
    .run = run,
    .busy = busy,
};
