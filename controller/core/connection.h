/* One OpenFlow connection as a state machine over bytes: framing, version negotiation, features,
 * echoes and barriers. It has no socket; its owner feeds it input and drains `out`. */
#pragma once

#include "lib/base/buffer.h"
#include "lib/base/samples.h"
#include "lib/openflow/protocol.h"

#include <glib.h>

enum connection_state {
    CONNECTION_HELLO,    /* Waits for the peer's hello. */
    CONNECTION_FEATURES, /* Waits for its dpid. */
    CONNECTION_OPEN,
    CONNECTION_CLOSED, /* What is in `out` may still be sent; nothing more is read. */
};

struct connection {
    enum connection_state state;
    char *peer; /* Its address. */
    char *name; /* For the log: the address, and later the dpid. */
    uint64_t dpid;
    struct buffer in; /* The start of a message whose rest has not come. */
    struct buffer out;
    int64_t deadline_ns; /* Of the handshake, of the next echo request, or of the answer to it. */
    int64_t patience_ns; /* Further silence that is allowed before an echo request. */
    bool echo_pending;
    uint64_t barriers_sent, barriers_answered;
    uint64_t barriers_checked; /* `barriers_answered` at the last check of its progress. */
    unsigned idle_checks;      /* Checks in a row at which it owed barriers and answered none. */
    int64_t timed_ns;          /* When the last timed echo request was sent. */
    struct samples round_trips;
    bool is_open_vswitch; /* This and the next are known once it has been listed. */
    uint32_t max_meter;
    bool accepted;             /* The controller has taken it as a switch of its own. */
    bool master;               /* The switch has confirmed that this controller is its master. */
    bool expects_full;         /* Its owner logs a full flow table, once and not for each rule. */
    struct datapath *datapath; /* Null while the controller stands by. */
};

/* Gets the features reply, which opens the connection, and each later message that is not handled
 * here. Returns false if the message is malformed. */
typedef bool connection_handler(void *context, struct connection *connection,
                                const struct of_message *message);

struct connection *connection_create(const char *peer, int64_t now_ns);
void connection_destroy(struct connection *connection);

void connection_receive(struct connection *connection, struct cursor bytes, int64_t now_ns,
                        connection_handler *handler, void *context);

/* Acts on timers and returns when to call again. */
int64_t connection_run(struct connection *connection, int64_t now_ns);

/* Sends an echo request at once, and closes the connection unless the peer answers soon. */
void connection_challenge(struct connection *connection, int64_t now_ns);

/* Sends an echo request whose answer adds to `round_trips`, unless one has just gone. */
void connection_time(struct connection *connection, int64_t now_ns);

/* Sends a barrier. It has been answered once `barriers_answered` reaches the returned number. */
uint64_t connection_barrier(struct connection *connection);

/* For a switch that others wait for, to be called once a second. Closes the connection if it has
 * long answered none of the barriers that it owes, whatever else it says. */
void connection_check_progress(struct connection *connection);

/* Closes the connection if it was made before that time and has yet to finish the handshake. */
void connection_shed(struct connection *connection, int64_t before_ns);

/* Logs why, unless the connection is closed already. */
void connection_close(struct connection *connection, const char *format, ...) G_GNUC_PRINTF(2, 3);

static inline bool connection_is_serving(const struct connection *connection)
{
    return connection->accepted && connection->state == CONNECTION_OPEN;
}
