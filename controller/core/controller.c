#include "controller/core/controller.h"

#include "controller/core/discovery.h"
#include "controller/core/events.h"
#include "controller/core/listing.h"
#include "lib/base/log.h"
#include "lib/openflow/decode.h"
#include "lib/openflow/encode.h"
#include "lib/openflow/words.h"

#include <inttypes.h>

/* After a start, switches come back within Open vSwitch's longest back-off of 8 s. */
#define RECONNECTION_NS (8 * NS_PER_S)

static void create_state(struct controller *controller, int64_t timeout_ns)
{
    controller->active = controller->mastership.active;
    controller->network = network_create(controller->mastership.config, &controller->events);
    controller->discovery = discovery_create(controller->network);
    controller->app_state = controller->app->create(controller->network, timeout_ns);
}

/* Sends the switches nothing. */
static void destroy_state(struct controller *controller)
{
    controller->app->destroy(controller->app_state);
    discovery_destroy(controller->discovery);
    network_destroy(controller->network);
}

struct controller *controller_create(const struct config *config, const struct app *app)
{
    struct controller *controller = g_new0(struct controller, 1);
    controller->connections = g_ptr_array_new_with_free_func((GDestroyNotify)connection_destroy);
    controller->app = app;
    mastership_init(&controller->mastership, config, controller->connections);
    create_state(controller, RECONNECTION_NS);
    return controller;
}

void controller_destroy(struct controller *controller)
{
    if (!controller)
        return;
    destroy_state(controller);
    g_ptr_array_unref(controller->connections);
    g_free(controller);
}

struct connection *controller_connect(struct controller *controller, const char *peer,
                                      int64_t now_ns)
{
    struct connection *connection = connection_create(peer, now_ns);
    /* Echo requests would wake the switches as often as the probes that this interval saves. */
    connection->patience_ns = controller->network->config->settled_interval_ns;
    g_ptr_array_add(controller->connections, connection);
    return connection;
}

static void forget_switch(struct controller *controller, struct connection *connection)
{
    if (controller->app->disconnected)
        controller->app->disconnected(controller->app_state, connection);
    if (connection->datapath)
        network_remove_datapath(controller->network, connection->datapath);
}

void controller_disconnect(struct controller *controller, struct connection *connection)
{
    forget_switch(controller, connection);
    g_ptr_array_remove_fast(controller->connections, connection);
}

/* Asks a switch what it has. The barriers keep the answers in this order, so that its ports come
 * when all else is known. */
static void add_datapath(struct controller *controller, struct connection *connection)
{
    struct datapath *datapath = network_add_datapath(controller->network, connection);
    of_encode_multipart_request(&connection->out, OFPMP_DESC);
    of_encode_multipart_request(&connection->out, OFPMP_GROUP_DESC);
    connection_barrier(connection);
    of_encode_table_request(&connection->out, OFPTT_ALL);
    connection_barrier(connection);
    of_encode_multipart_request(&connection->out, OFPMP_PORT_DESC);
    discovery_add_datapath(datapath);
    if (controller->app->datapath_added)
        controller->app->datapath_added(controller->app_state, datapath);
}

static void accept_switch(struct controller *controller, struct connection *connection)
{
    struct network *network = controller->network;
    ARRAY_FOR_EACH (struct connection, twin, controller->connections) {
        if (!twin->accepted || twin->dpid != connection->dpid)
            continue;
        if (twin->state == CONNECTION_OPEN) {
            /* This may be the same switch back from a crash. If so, its next try will succeed. */
            connection_challenge(twin, network->now_ns);
            connection_close(connection, "%s repeats the dpid of the switch at %s (duplicate dpid)",
                             connection->peer, twin->peer);
            return;
        }
        forget_switch(controller, twin);
    }

    LOG_INFO("%s: connected from %s (dpid %016" PRIx64 ")", connection->name, connection->peer,
             connection->dpid);
    connection->accepted = true;
    if (controller->app->connected) {
        controller->app->connected(controller->app_state, connection);
        return;
    }
    mastership_greet(&controller->mastership, connection, network->now_ns);
    if (controller->active)
        add_datapath(controller, connection);
}

static void follow_mastership(struct controller *controller)
{
    if (controller->active == controller->mastership.active)
        return;
    int64_t now_ns = controller->network->now_ns;
    destroy_state(controller);
    create_state(controller, 0); /* A standby has all its switches already. */
    controller->network->now_ns = now_ns;
    events_role(controller->network, controller->active ? "master" : "standby");
    ARRAY_FOR_EACH (struct connection, connection, controller->connections) {
        if (controller->active && connection_is_serving(connection))
            add_datapath(controller, connection);
    }
}

static bool receive_packet_in(struct controller *controller, struct datapath *datapath,
                              struct cursor body)
{
    struct of_packet packet;
    if (!of_decode_packet_in(body, &packet))
        return false;
    struct cursor payload = packet.frame;
    struct ethernet header;
    if (!ethernet_decode(&payload, &header)) {
        controller->network->dropped_packets++;
    } else if (header.type != ETHERTYPE_LLDP) {
        controller->app->packet_in(controller->app_state, datapath, &packet, &header);
    } else {
        struct port *port = datapath_port(datapath, packet.in_port);
        if (port)
            discovery_receive(controller->discovery, port, payload);
    }
    return true;
}

static bool receive_port_status(struct controller *controller, struct datapath *datapath,
                                struct cursor body)
{
    uint8_t reason;
    struct of_port description;
    if (!of_decode_port_status(body, &reason, &description))
        return false;
    struct port *port = datapath_port(datapath, description.number);
    if (!datapath->listed) /* The list that is coming is newer. */
        return true;
    if (reason != OFPPR_DELETE)
        discovery_update_port(controller->discovery, datapath, &description, PORT_DOWN);
    else if (port)
        network_remove_port(controller->network, port);
    return true;
}

static bool receive_flow_removed(struct controller *controller, struct datapath *datapath,
                                 struct cursor body)
{
    uint8_t reason;
    struct of_rule rule;
    if (!of_decode_flow_removed(body, &reason, &rule))
        return false;
    if (reason != OFPRR_IDLE_TIMEOUT)
        return true;
    rules_expired(datapath->rules, &rule);
    if (controller->app->rule_expired)
        controller->app->rule_expired(controller->app_state, datapath, &rule);
    return true;
}

static bool receive_port_stats(struct controller *controller, struct datapath *datapath,
                               struct cursor *items)
{
    uint32_t number;
    struct of_port_stats stats;
    if (!of_decode_port_stats(items, &number, &stats))
        return false;
    struct port *port = datapath_port(datapath, number);
    if (port) {
        port->stats = stats;
        discovery_count(controller->discovery, port, stats.rx_packets);
    }
    return true;
}

static bool receive_listed(struct controller *controller, struct datapath *datapath, uint16_t type,
                           struct cursor *items)
{
    struct of_rule rule;
    struct of_port port;
    if (!listing_take(datapath->connection, datapath->rules, type, items, &rule, &port))
        return false;
    if (type == OFPMP_FLOW) {
        rules_found_rule(datapath->rules, &rule);
    } else if (type == OFPMP_PORT_DESC) {
        const struct app *app = controller->app;
        enum port_role former =
            app->former_role ? app->former_role(datapath, port.number) : PORT_DOWN;
        discovery_update_port(controller->discovery, datapath, &port, former);
    }
    return true;
}

static bool receive_multipart(struct controller *controller, struct datapath *datapath,
                              struct cursor body)
{
    uint16_t type;
    bool more;
    if (!of_decode_multipart(&body, &type, &more))
        return false;
    while (type == OFPMP_PORT_STATS && body.left) {
        if (!receive_port_stats(controller, datapath, &body))
            return false;
    }
    if (datapath->listed)
        return true;
    while (body.left) {
        if (!receive_listed(controller, datapath, type, &body))
            return false;
    }
    if (type == OFPMP_PORT_DESC && !more) {
        datapath->listed = controller->network->stale = true;
        controller->network->probing_due_ns = 0;
        controller->app->datapath_listed(controller->app_state, datapath);
    }
    return true;
}

static bool receive_message(void *context, struct connection *connection,
                            const struct of_message *message)
{
    struct controller *controller = context;
    if (message->type == OFPT_FEATURES_REPLY) {
        accept_switch(controller, connection);
        return true;
    }
    if (controller->app->receive)
        return controller->app->receive(controller->app_state, connection, message);
    if (message->type == OFPT_ROLE_REPLY || message->type == OFPT_ERROR ||
        (message->type == OFPT_PACKET_IN && !controller->active)) {
        bool ok = mastership_receive(&controller->mastership, connection, message,
                                     controller->network->now_ns);
        follow_mastership(controller);
        return ok;
    }
    if (!controller->active)
        return true;

    switch (message->type) {
    case OFPT_PACKET_IN:
        return receive_packet_in(controller, connection->datapath, message->body);
    case OFPT_PORT_STATUS:
        return receive_port_status(controller, connection->datapath, message->body);
    case OFPT_FLOW_REMOVED:
        return receive_flow_removed(controller, connection->datapath, message->body);
    case OFPT_MULTIPART_REPLY:
        return receive_multipart(controller, connection->datapath, message->body);
    case OFPT_EXPERIMENTER: /* Such as Open vSwitch's notice of a change of role. */
        return true;
    default:
        LOG_WARN("%s: ignoring its unexpected %s message (type %u)", connection->name,
                 of_type_name(message->type), message->type);
        /* The header lies just before the body, and an error quotes the first 64 bytes. */
        of_encode_error(&connection->out, OFP_VERSION, message->xid, OFPET_BAD_REQUEST,
                        OFPBRC_BAD_TYPE,
                        cursor_over(message->body.data - OFP_HEADER_BYTES,
                                    MIN(64, message->body.left + OFP_HEADER_BYTES)));
        return true;
    }
}

void controller_receive(struct controller *controller, struct connection *connection,
                        struct cursor bytes, int64_t now_ns)
{
    controller->network->now_ns = now_ns;
    if (controller->app->prefetch && connection->datapath && !connection->in.size)
        controller->app->prefetch(connection->datapath, bytes);
    connection_receive(connection, bytes, now_ns, receive_message, controller);
}

int64_t controller_run(struct controller *controller, int64_t now_ns)
{
    controller->network->now_ns = now_ns;
    int64_t wake_ns = mastership_run(&controller->mastership, now_ns);
    follow_mastership(controller);

    struct network *network = controller->network;
    ARRAY_FOR_EACH (struct connection, connection, controller->connections) {
        int64_t connection_ns = connection_run(connection, now_ns);
        wake_ns = MIN(wake_ns, connection_ns);
        if (connection->state == CONNECTION_CLOSED && connection->datapath)
            network_remove_datapath(network, connection->datapath);
    }

    discovery_run(controller->discovery);
    bool changed = network->stale;
    network->stale = false;
    int64_t app_ns = controller->app->run(controller->app_state, changed);
    ARRAY_FOR_EACH (struct datapath, datapath, network->datapaths) {
        if (datapath->listed)
            rules_finish(datapath->rules);
        else
            rules_commit(datapath->rules);
    }
    return MIN(wake_ns, MIN(network->probing_due_ns, app_ns));
}

bool controller_is_ready(const struct controller *controller)
{
    if (controller->app->is_ready)
        return controller->app->is_ready(controller->app_state);
    const struct network *network = controller->network;
    if (!network->datapaths->len || network->stale || network_is_settling(network) ||
        (controller->app->busy && controller->app->busy(controller->app_state)))
        return false;
    ARRAY_FOR_EACH (struct datapath, datapath, network->datapaths) {
        if (!rules_confirmed(datapath->rules))
            return false;
    }
    return true;
}
