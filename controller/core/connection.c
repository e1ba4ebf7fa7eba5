#include "controller/core/connection.h"

#include "lib/base/clock.h"
#include "lib/base/log.h"
#include "lib/openflow/decode.h"
#include "lib/openflow/encode.h"
#include "lib/openflow/words.h"

#include <inttypes.h>
#include <string.h>

#define HANDSHAKE_S 10
#define IDLE_S 5
#define ECHO_S 5
#define BARRIER_S 10
#define TIMING_GAP_NS (10 * NS_PER_MS)
#define OUTPUT_MAX_MIB 64u

static const struct cursor no_body;

struct connection *connection_create(const char *peer, int64_t now_ns)
{
    struct connection *connection = g_new0(struct connection, 1);
    connection->peer = g_strdup(peer);
    connection->name = g_strconcat("switch at ", peer, NULL);
    connection->deadline_ns = now_ns + HANDSHAKE_S * NS_PER_S;
    of_encode_hello(&connection->out);
    return connection;
}

void connection_destroy(struct connection *connection)
{
    if (!connection)
        return;
    buffer_uninit(&connection->in);
    buffer_uninit(&connection->out);
    g_free(connection->peer);
    g_free(connection->name);
    g_free(connection);
}

void connection_close(struct connection *connection, const char *format, ...)
{
    if (connection->state == CONNECTION_CLOSED)
        return;
    va_list args;
    va_start(args, format);
    g_autofree char *reason = g_strdup_vprintf(format, args);
    va_end(args);
    /* Two limits, so that peers that are refused again and again cannot hide a switch's loss. */
    if (connection->accepted)
        LOG_LIMITED("warning", 1000, "%s: disconnected: %s", connection->name, reason);
    else
        LOG_LIMITED("warning", 60, "%s: refused: %s", connection->name, reason);
    connection->state = CONNECTION_CLOSED;
}

static bool receive_hello(struct connection *connection, const struct of_message *message)
{
    uint32_t versions;
    if (!of_decode_hello(message, &versions))
        return false;
    if (versions & 1u << OFP_VERSION) {
        of_encode_plain(&connection->out, OFPT_FEATURES_REQUEST, 0, no_body);
        connection->state = CONNECTION_FEATURES;
        return true;
    }
    static const char text[] = "this controller speaks only OpenFlow 1.3";
    of_encode_error(&connection->out, MIN(message->version, OFP_VERSION), message->xid,
                    OFPET_HELLO_FAILED, OFPHFC_INCOMPATIBLE, cursor_over(text, strlen(text)));
    g_autofree char *offered = of_versions_text(versions);
    connection_close(connection,
                     "it offers only OpenFlow %s, and %s (in Open vSwitch, set the bridge's "
                     "protocols=OpenFlow13)",
                     offered, text);
    return true;
}

static bool receive_features(struct connection *connection, const struct of_message *message)
{
    if (!of_decode_features(message->body, &connection->dpid))
        return false;
    g_free(connection->name);
    connection->name = g_strdup_printf("switch %" PRIu64, connection->dpid);
    connection->state = CONNECTION_OPEN;
    return true;
}

static bool receive_error(const struct connection *connection, const struct of_message *message)
{
    g_autofree char *text = of_error_text(message->body);
    struct cursor body = message->body;
    uint16_t type = cursor_u16(&body), code = cursor_u16(&body);
    bool about_mastership = (type == OFPET_ROLE_REQUEST_FAILED && code == OFPRRFC_STALE) ||
                            (type == OFPET_BAD_REQUEST && code == OFPBRC_IS_SLAVE);
    bool about_room = connection->expects_full &&
                      ((type == OFPET_FLOW_MOD_FAILED && code == OFPFMFC_TABLE_FULL) ||
                       (type == OFPET_EXPERIMENTER && code == ONFERR_ET_MSG_FAILED));
    if (text && !about_mastership && !about_room) /* Those are logged by whoever acts on them. */
        LOG_WARN("%s: reports an error: %s", connection->name, text);
    return text != NULL;
}

static void receive_barrier_reply(struct connection *connection, uint32_t xid)
{
    uint64_t number =
        connection->barriers_answered + (uint32_t)(xid - connection->barriers_answered);
    if (number <= connection->barriers_sent)
        connection->barriers_answered = number;
}

static void receive_echo_reply(struct connection *connection, struct cursor body, int64_t now_ns)
{
    uint64_t sent_ns = cursor_u64(&body);
    if (!body.overrun && sent_ns <= (uint64_t)now_ns)
        samples_add(&connection->round_trips, now_ns - (int64_t)sent_ns);
}

/* Returns false if the message is malformed. */
static bool receive_message(struct connection *connection, const struct of_message *message,
                            int64_t now_ns, connection_handler *handler, void *context)
{
    if (connection->state == CONNECTION_HELLO)
        return receive_hello(connection, message);
    if (message->version != OFP_VERSION)
        return false;

    bool open = connection->state == CONNECTION_OPEN;
    switch (message->type) {
    case OFPT_HELLO:
        return true;
    case OFPT_ECHO_REPLY:
        receive_echo_reply(connection, message->body, now_ns);
        return true;
    case OFPT_ECHO_REQUEST:
        of_encode_plain(&connection->out, OFPT_ECHO_REPLY, message->xid, message->body);
        return true;
    case OFPT_BARRIER_REPLY:
        receive_barrier_reply(connection, message->xid);
        return true;
    case OFPT_ERROR:
        return receive_error(connection, message) &&
               (!open || handler(context, connection, message));
    case OFPT_FEATURES_REPLY:
        return open ||
               (receive_features(connection, message) && handler(context, connection, message));
    default: /* A switch may report packets and ports before it has said who it is. */
        return !open || handler(context, connection, message);
    }
}

/* Handles the whole messages in `stream`, and leaves it at the rest. */
static void receive_stream(struct connection *connection, struct cursor *stream, int64_t now_ns,
                           connection_handler *handler, void *context)
{
    while (connection->state != CONNECTION_CLOSED) {
        struct of_message message;
        enum of_framing framing = of_decode_message(stream, &message);
        if (connection->state == CONNECTION_HELLO && message.type != OFPT_HELLO)
            connection_close(connection, "malformed start: its first bytes are no OpenFlow hello");
        else if (framing == FRAMING_INCOMPLETE)
            return;
        else if (framing == FRAMING_BROKEN)
            connection_close(connection, "malformed message: its length is less than a header's");
        else if (!receive_message(connection, &message, now_ns, handler, context))
            connection_close(connection, "malformed %s message (version byte %u, %zu bytes)",
                             of_type_name(message.type), message.version,
                             message.body.left + OFP_HEADER_BYTES);
    }
}

void connection_receive(struct connection *connection, struct cursor bytes, int64_t now_ns,
                        connection_handler *handler, void *context)
{
    struct buffer *in = &connection->in;
    if (in->size) {
        buffer_put(in, bytes.data, bytes.left);
        bytes = cursor_over(in->data, in->size);
        receive_stream(connection, &bytes, now_ns, handler, context);
        buffer_consume(in, in->size - bytes.left);
    } else {
        receive_stream(connection, &bytes, now_ns, handler, context);
        buffer_put(in, bytes.data, bytes.left);
    }
    if (connection->state == CONNECTION_OPEN) {
        connection->deadline_ns = now_ns + IDLE_S * NS_PER_S + connection->patience_ns;
        connection->echo_pending = false;
    }
}

void connection_challenge(struct connection *connection, int64_t now_ns)
{
    if (connection->echo_pending)
        return;
    of_encode_plain(&connection->out, OFPT_ECHO_REQUEST, 0, no_body);
    connection->echo_pending = true;
    connection->deadline_ns = now_ns + ECHO_S * NS_PER_S;
}

int64_t connection_run(struct connection *connection, int64_t now_ns)
{
    if (connection->out.size > OUTPUT_MAX_MIB << 20)
        connection_close(connection, "it has left over %u MiB unread", OUTPUT_MAX_MIB);
    else if (now_ns < connection->deadline_ns)
        return connection->deadline_ns;
    else if (connection->state != CONNECTION_OPEN)
        connection_close(connection, "it did not finish the handshake within %d s", HANDSHAKE_S);
    else if (connection->echo_pending)
        connection_close(connection, "it did not answer an echo request within %d s", ECHO_S);
    else
        connection_challenge(connection, now_ns);
    return connection->deadline_ns;
}

/* Counts calls and not time, so that a stall of the controller is not held against the switch. */
void connection_check_progress(struct connection *connection)
{
    bool idle = connection->barriers_answered < connection->barriers_sent &&
                connection->barriers_answered == connection->barriers_checked;
    connection->barriers_checked = connection->barriers_answered;
    connection->idle_checks = idle ? connection->idle_checks + 1 : 0;
    if (connection->idle_checks > BARRIER_S)
        connection_close(connection, "it has answered no barrier for %d s", BARRIER_S);
}

void connection_shed(struct connection *connection, int64_t before_ns)
{
    if (connection->state != CONNECTION_OPEN &&
        connection->deadline_ns - HANDSHAKE_S * NS_PER_S < before_ns)
        connection_close(connection, "it has not finished the handshake, and room is short");
}

uint64_t connection_barrier(struct connection *connection)
{
    of_encode_plain(&connection->out, OFPT_BARRIER_REQUEST, ++connection->barriers_sent, no_body);
    return connection->barriers_sent;
}

void connection_time(struct connection *connection, int64_t now_ns)
{
    if (now_ns - connection->timed_ns < TIMING_GAP_NS)
        return;
    connection->timed_ns = now_ns;
    size_t start = of_begin(&connection->out, OFPT_ECHO_REQUEST, 0);
    buffer_u64(&connection->out, now_ns);
    of_end(&connection->out, start);
}
