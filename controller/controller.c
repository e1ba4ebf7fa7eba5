#include "controller/controller.h"

#include "controller/apps/discovery.h"
#include "controller/log.h"
#include "controller/network/rules.h"
#include "controller/openflow/decode.h"
#include "controller/openflow/encode.h"
#include "controller/openflow/words.h"

#include <inttypes.h>

struct controller *controller_create(const struct config *config)
{
    struct controller *controller = g_new(struct controller, 1);
    controller->network = network_create(config);
    controller->discovery = discovery_create(controller->network);
    controller->app = config->mode == MODE_LEARNING ? &learning_app : &fabric_app;
    controller->app_state = controller->app->create(controller->network);
    controller->connections = g_ptr_array_new_with_free_func((GDestroyNotify)connection_destroy);
    return controller;
}

void controller_destroy(struct controller *controller)
{
    if (!controller)
        return;
    controller->app->destroy(controller->app_state);
    discovery_destroy(controller->discovery);
    network_destroy(controller->network);
    g_ptr_array_unref(controller->connections);
    g_free(controller);
}

struct connection *controller_connect(struct controller *controller, const char *peer,
                                      int64_t now_ns)
{
    struct connection *connection = connection_create(peer, now_ns);
    g_ptr_array_add(controller->connections, connection);
    return connection;
}

void controller_disconnect(struct controller *controller, struct connection *connection)
{
    if (connection->datapath)
        network_remove_datapath(controller->network, connection->datapath);
    g_ptr_array_remove_fast(controller->connections, connection);
}

static void add_datapath(struct controller *controller, struct connection *connection)
{
    struct network *network = controller->network;
    struct datapath *twin = network_find(network, connection->dpid);
    if (twin && twin->connection->state != CONNECTION_CLOSED) {
        /* This may be the same switch back from a crash. If so, its next try will succeed. */
        connection_challenge(twin->connection, network->now_ns);
        connection_close(connection, "%s repeats the dpid of the switch at %s (duplicate dpid)",
                         connection->peer, twin->connection->peer);
        return;
    }
    if (twin)
        network_remove_datapath(network, twin);

    LOG_INFO("%s: connected from %s (dpid %016" PRIx64 ")", connection->name, connection->peer,
             connection->dpid);
    struct datapath *datapath = network_add_datapath(network, connection);
    if (controller->app->rule_found) {
        of_encode_flow_stats_request(&connection->out);
        connection_barrier(connection);
    }
    of_encode_port_desc_request(&connection->out);
    rules_clear(datapath->rules);
    discovery_add_datapath(datapath);
    controller->app->datapath_added(controller->app_state, datapath);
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
    if (reason != OFPPR_DELETE)
        discovery_update_port(controller->discovery, datapath, &description);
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
    if (reason == OFPRR_IDLE_TIMEOUT && controller->app->rule_expired)
        controller->app->rule_expired(controller->app_state, datapath, &rule);
    return true;
}

/* Handles the next item of a multipart reply. */
static bool receive_item(struct controller *controller, struct datapath *datapath, uint16_t type,
                         struct cursor *items)
{
    if (type == OFPMP_PORT_DESC) {
        struct of_port description;
        if (!of_decode_port(items, &description))
            return false;
        discovery_update_port(controller->discovery, datapath, &description);
    } else if (type == OFPMP_PORT_STATS) {
        uint32_t number;
        uint64_t rx_packets;
        if (!of_decode_port_stats(items, &number, &rx_packets))
            return false;
        struct port *port = datapath_port(datapath, number);
        if (port)
            discovery_count(controller->discovery, port, rx_packets);
    } else if (type == OFPMP_FLOW && controller->app->rule_found) {
        struct of_rule rule;
        if (!of_decode_flow_stats(items, &rule))
            return false;
        controller->app->rule_found(controller->app_state, datapath, &rule);
    } else {
        cursor_skip(items, items->left);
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
    while (body.left) {
        if (!receive_item(controller, datapath, type, &body))
            return false;
    }
    datapath->listed |= type == OFPMP_PORT_DESC && !more;
    return true;
}

static bool receive_message(void *context, struct connection *connection,
                            const struct of_message *message)
{
    struct controller *controller = context;
    switch (message->type) {
    case OFPT_FEATURES_REPLY:
        add_datapath(controller, connection);
        return true;
    case OFPT_PACKET_IN:
        return receive_packet_in(controller, connection->datapath, message->body);
    case OFPT_PORT_STATUS:
        return receive_port_status(controller, connection->datapath, message->body);
    case OFPT_FLOW_REMOVED:
        return receive_flow_removed(controller, connection->datapath, message->body);
    case OFPT_MULTIPART_REPLY:
        return receive_multipart(controller, connection->datapath, message->body);
    case OFPT_ERROR:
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
    connection_receive(connection, bytes, now_ns, receive_message, controller);
}

int64_t controller_run(struct controller *controller, int64_t now_ns)
{
    struct network *network = controller->network;
    network->now_ns = now_ns;
    int64_t wake_ns = TIME_NEVER;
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
    ARRAY_FOR_EACH (struct datapath, datapath, network->datapaths)
        rules_commit(datapath->rules);
    return MIN(wake_ns, MIN(network->probing_due_ns, app_ns));
}

bool controller_is_ready(const struct controller *controller)
{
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
