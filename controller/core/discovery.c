/* The controller sends a probe out of each port, and sees at which port it comes back. Probes are
 * LLDP frames, but unlike in IEEE 802.1AB the switches run no agent, and the controller's timers
 * decide when a neighbour is gone. A port goes through these roles:
 *
 *   down -> settling   It has come up, and stays blocked through a quick series of probes.
 *   settling -> trunk  A probe crossed it. Once probes have crossed both ways, there is a link.
 *   settling -> edge   None did, so it faces hosts.
 *   edge -> settling   A probe crossed it after all.
 *
 * After that it gets a probe every interval, and enum link_health has the states of its link. A
 * port that is an edge or has a link is settled, and may have a longer interval than one that is
 * not.
 *
 * Hosts see the probes of their own ports, but cannot forge one, since probes are signed. A replay
 * makes no link: each probe is accepted once, and one that was sent from an edge only has the edge
 * ports at its two ends tested again. */
#include "controller/core/discovery.h"

#include "controller/core/declared.h"
#include "controller/core/delay.h"
#include "controller/core/rules.h"
#include "lib/openflow/encode.h"
#include "lib/packet/ethernet.h"
#include "lib/packet/lldp.h"

#include <sys/random.h>

#define PRIORITY_PROBE 0xffff
#define SETTLE_ROUNDS 8
#define SETTLE_GAP_NS (25 * NS_PER_MS)
#define PROBE_LIFE_NS (2 * NS_PER_S)
#define RETRIES_AN_INTERVAL 6
#define QUIET_POLLS 4
#define POLL_TIMEOUT_NS (10 * NS_PER_S) /* For a switch that does not answer polls. */

/* Loss and full queues also take probes, so a link gets more chances before it is given up. */
enum link_health {
    LINK_ALIVE,
    LINK_OVERDUE, /* A probe is late. It gets extra ones, and any frame is a sign of life too. */
    LINK_DEAD, /* MISSED_PROBES intervals and the extra probes have passed without such a sign. */
};

struct discovery {
    struct network *network;
    struct lldp_key key;
    struct buffer frame;
    uint64_t ignored;
};

struct discovery *discovery_create(struct network *network)
{
    struct discovery *discovery = g_new0(struct discovery, 1);
    discovery->network = network;
    if (getrandom(&discovery->key, sizeof discovery->key, 0) != sizeof discovery->key)
        g_error("the kernel gives no random bytes");
    return discovery;
}

void discovery_destroy(struct discovery *discovery)
{
    if (!discovery)
        return;
    buffer_uninit(&discovery->frame);
    g_free(discovery);
}

void discovery_add_datapath(struct datapath *datapath)
{
    struct of_rule rule = {
        .priority = PRIORITY_PROBE,
        .match = {.fields = MATCH(ETH_TYPE), .eth_type = ETHERTYPE_LLDP},
        .action = {ACTION_OUTPUT, OFPP_CONTROLLER},
    };
    rules_set(datapath->rules, &rule);
    rules_commit(datapath->rules);
}

static void send_probe(struct discovery *discovery, const struct port *port)
{
    if (port->role != PORT_EDGE)
        connection_time(port->datapath->connection, discovery->network->now_ns);
    struct lldp_probe probe = {port->datapath->dpid, port->number, discovery->network->now_ns};
    discovery->frame.size = 0;
    lldp_encode(&discovery->frame, &discovery->key, port->mac, &probe);
    struct of_packet packet = {OFP_NO_BUFFER, OFPP_CONTROLLER,
                               cursor_over(discovery->frame.data, discovery->frame.size)};
    of_encode_packet_out(datapath_out(port->datapath), &packet,
                         (struct of_action){ACTION_OUTPUT, port->number});
}

static void start_settling(struct discovery *discovery, struct port *port)
{
    struct network *network = discovery->network;
    port->probing = (struct port_probing){
        .blocked_from_ns = network->now_ns,
        .blocked_until_ns = TIME_NEVER,
        .settled_ns = network->now_ns + SETTLE_ROUNDS * SETTLE_GAP_NS +
                      declared_longest_ns(network->declared),
        .last_accepted_ns = port->probing.last_accepted_ns,
    };
    network->probing_due_ns = 0;
    network_set_role(network, port, PORT_SETTLING);
}

void discovery_update_port(struct discovery *discovery, struct datapath *datapath,
                           const struct of_port *description, enum port_role former)
{
    if (!description->number || description->number > OFPP_MAX)
        return;
    struct port *port = datapath_add_port(datapath, description->number);
    if (!port)
        return;
    port->mac = description->mac;
    struct network *network = discovery->network;
    if (!description->up && port->role != PORT_DOWN) {
        network_set_role(network, port, PORT_DOWN);
    } else if (description->up && port->role == PORT_DOWN && former == PORT_EDGE) {
        network_set_role(network, port, PORT_EDGE); /* Settling would cut its hosts off. */
        discovery_hurry(network, port);
    } else if (description->up && port->role == PORT_DOWN) {
        start_settling(discovery, port);
        /* A trunk stays one, as its neighbour may forward by old rules and return no probe. */
        if (former == PORT_TRUNK)
            network_set_role(network, port, PORT_TRUNK);
    }
}

/* How long a working link can be silent beyond the gap between its probes. */
static int64_t slack_ns(const struct link *link)
{
    return 2 * link->model.jitter_ns + link_model_serialise_ns(&link->model, ETHERNET_FULL_BYTES);
}

static void note_life(struct discovery *discovery, struct port *port)
{
    port->probing.heard_ns = discovery->network->now_ns;
    port->probing.retries = port->probing.polls = 0;
}

static bool hears(const struct network *network, const struct port *port, const struct port *sender)
{
    const struct port_probing *probing = &port->probing;
    return probing->peer_dpid == sender->datapath->dpid && probing->peer_port == sender->number &&
           network->now_ns - probing->heard_ns <
               MISSED_PROBES * network->config->probe_interval_ns + SETTLE_ROUNDS * SETTLE_GAP_NS;
}

/* A probe has shown that `sender` is wired to `port`. No host can have relayed it. */
static void accept_probe(struct discovery *discovery, struct port *port, struct port *sender)
{
    struct network *network = discovery->network;
    struct port *both[] = {port, sender};
    for (int i = 0; i < 2; i++) {
        if (both[i]->role == PORT_EDGE)
            start_settling(discovery, both[i]);
        if (both[i]->role != PORT_TRUNK)
            network_set_role(network, both[i], PORT_TRUNK);
    }
    if (port->link || sender->link) {
        if (port_across(port) == sender)
            note_life(discovery, port);
        return;
    }

    bool new_peer = !hears(network, port, sender);
    port->probing.peer_dpid = sender->datapath->dpid;
    port->probing.peer_port = sender->number;
    note_life(discovery, port);
    /* Updates wait for every switch that has links, so one that answers no barrier would stall
     * them. Add the link only once both of its switches have answered one. */
    if (hears(network, sender, port) && port->datapath->connection->barriers_answered &&
        sender->datapath->connection->barriers_answered) {
        network_add_link(network, port, sender);
        network->probing_due_ns = 0;
    } else if (new_peer) {
        send_probe(discovery, port);
    }
}

void discovery_receive(struct discovery *discovery, struct port *port, struct cursor payload)
{
    struct network *network = discovery->network;
    struct lldp_probe probe;
    const struct datapath *origin =
        lldp_decode(payload, &discovery->key, &probe) ? network_find(network, probe.dpid) : NULL;
    struct port *sender = origin ? datapath_port(origin, probe.port) : NULL;
    if (!sender || sender == port || !port->datapath->listed ||
        probe.sent_ns <= sender->probing.last_accepted_ns || sender->role == PORT_DOWN ||
        port->role == PORT_DOWN) {
        discovery->ignored++;
        return;
    }
    sender->probing.last_accepted_ns = probe.sent_ns;

    bool fresh =
        network->now_ns - probe.sent_ns <= PROBE_LIFE_NS + declared_longest_ns(network->declared);
    bool left_blocked_port = probe.sent_ns >= sender->probing.blocked_from_ns &&
                             probe.sent_ns < sender->probing.blocked_until_ns;
    if (port_across(port) == sender || (fresh && left_blocked_port)) {
        accept_probe(discovery, port, sender);
        if (hears(network, port, sender))
            samples_add(&port->probing.trips, network->now_ns - probe.sent_ns);
        if (port_across(port) == sender)
            delay_update(network, port->link, ETHERNET_HEADER_BYTES + payload.left);
        return;
    }
    if (port->role == PORT_EDGE)
        start_settling(discovery, port);
    if (sender->role == PORT_EDGE)
        start_settling(discovery, sender);
}

void discovery_count(struct discovery *discovery, struct port *port, uint64_t rx_packets)
{
    struct port_probing *probing = &port->probing;
    if (probing->polls && rx_packets != probing->rx_packets)
        note_life(discovery, port);
    else
        probing->polls++;
    probing->rx_packets = rx_packets;
    probing->polling = false;
}

/* Sends a settling port's next probe. Each waits until the switch has confirmed the last, so a
 * stall cannot make a trunk look like an edge. Returns false once the port has become an edge. */
static bool settle(struct discovery *discovery, struct port *port)
{
    struct network *network = discovery->network;
    struct port_probing *probing = &port->probing;
    struct connection *connection = port->datapath->connection;
    probing->due_ns = network->now_ns + SETTLE_GAP_NS;
    if (connection->barriers_answered < probing->barrier)
        return true;
    if (probing->rounds < SETTLE_ROUNDS) {
        probing->rounds++;
        send_probe(discovery, port);
        probing->barrier = connection_barrier(connection);
        return true;
    }
    if (network->now_ns < probing->settled_ns) {
        send_probe(discovery, port);
        probing->due_ns =
            MIN(probing->settled_ns, network->now_ns + network->config->probe_interval_ns);
        return true;
    }
    probing->blocked_until_ns = network->now_ns;
    network_set_role(network, port, PORT_EDGE);
    return false;
}

static int64_t port_interval_ns(const struct network *network, const struct port *port)
{
    const struct config *config = network->config;
    bool settled = port->link || port->role == PORT_EDGE;
    return settled && config->settled_interval_ns ? config->settled_interval_ns
                                                  : config->probe_interval_ns;
}

static void probe_port(struct discovery *discovery, struct port *port)
{
    if (port->role == PORT_SETTLING && settle(discovery, port))
        return;
    int64_t now_ns = discovery->network->now_ns;
    int64_t interval_ns = port_interval_ns(discovery->network, port);
    send_probe(discovery, port);
    /* A new trunk is still probed quickly for a while: the other direction may be lossy, and its
     * link needs samples of its delay. */
    bool calibrating = port->link && delay_is_calibrating(discovery->network, port->link);
    if (port->role == PORT_TRUNK && (port->probing.rounds++ < SETTLE_ROUNDS || calibrating))
        port->probing.due_ns = now_ns + MIN(SETTLE_GAP_NS, interval_ns);
    else /* All ports at one instant, as staggered probes would delay more measured packets. */
        port->probing.due_ns = now_ns - now_ns % interval_ns + interval_ns;
}

static int64_t overdue_ns(const struct network *network, const struct port *port)
{
    return port->probing.heard_ns + slack_ns(port->link) + port_interval_ns(network, port) * 3 / 2;
}

static enum link_health link_health(const struct network *network, const struct port *port)
{
    const struct port_probing *probing = &port->probing;
    if (network->now_ns < overdue_ns(network, port))
        return LINK_ALIVE;
    int64_t dead_ns = probing->heard_ns + slack_ns(port->link) +
                      port_interval_ns(network, port) * MISSED_PROBES +
                      (probing->polls >= QUIET_POLLS ? 0 : POLL_TIMEOUT_NS);
    return network->now_ns >= dead_ns && probing->retries >= QUIET_POLLS ? LINK_DEAD : LINK_OVERDUE;
}

/* Checks the direction of the port's link that ends here. Returns when to check again. */
static int64_t watch_link(struct discovery *discovery, struct port *port)
{
    struct network *network = discovery->network;
    struct port_probing *probing = &port->probing;
    enum link_health health = link_health(network, port);
    if (health == LINK_ALIVE)
        return overdue_ns(network, port);
    if (health == LINK_DEAD) {
        g_autofree char *reason = g_strdup_printf("no probes reach %s", port_format(port).text);
        network_remove_link(network, port->link, reason);
        return TIME_NEVER;
    }
    if (network->now_ns >= probing->retry_ns) {
        send_probe(discovery, port_across(port));
        /* One poll at a time: a stalled switch would answer several at once, all with no news. */
        if (!probing->polling)
            of_encode_port_stats_request(datapath_out(port->datapath), port->number);
        probing->polling = true;
        probing->retries++;
        probing->retry_ns = network->now_ns + port_interval_ns(network, port) / RETRIES_AN_INTERVAL;
    }
    return probing->retry_ns;
}

void discovery_run(struct discovery *discovery)
{
    struct network *network = discovery->network;
    if (network->now_ns < network->probing_due_ns)
        return;
    int64_t due_ns = TIME_NEVER;
    ARRAY_FOR_EACH (struct datapath, datapath, network->datapaths) {
        ARRAY_FOR_EACH (struct port, port, datapath->ports) {
            if (port->role == PORT_DOWN || !datapath->listed)
                continue;
            if (network->now_ns >= port->probing.due_ns)
                probe_port(discovery, port);
            int64_t watch_ns = port->link ? watch_link(discovery, port) : TIME_NEVER;
            if (port->role == PORT_TRUNK && !port->link) /* It may have been settled until now. */
                port->probing.due_ns =
                    MIN(port->probing.due_ns, network->now_ns + network->config->probe_interval_ns);
            due_ns = MIN(due_ns, MIN(watch_ns, port->probing.due_ns));
        }
    }
    network->probing_due_ns = due_ns;
}

uint64_t discovery_ignored(const struct discovery *discovery)
{
    return discovery->ignored;
}

void discovery_hurry(struct network *network, struct port *port)
{
    port->probing.due_ns = network->probing_due_ns = network->now_ns;
}
