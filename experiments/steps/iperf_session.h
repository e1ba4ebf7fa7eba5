/* iperf3's client and server for one pair of hosts, from their start to their reports.
 *
 * Left alone, a client sends as soon as its own set-up is over, which takes several round trips and
 * much longer if a packet is lost. So the runner relays the control connection inside the server's
 * host, and holds back the server's word to start. Pairs that run together get that word while
 * their clients are stopped by a signal, and another signal then starts them all at one moment.
 * The data goes straight from the client to the server. */
#pragma once

#include "experiments/steps/measurement.h"

enum session_state {
    SESSION_CONNECTING,  /* The runner listens on the server's port, for the control connection. */
    SESSION_SERVER_WAIT, /* It has that, and the server is about to take over the port. */
    SESSION_OPENING,     /* The client opens its streams. */
    SESSION_HANDING,     /* The client is stopped, and the word to start is on its way to it. */
    SESSION_READY,
    SESSION_RUNNING,
    SESSION_CLOSING, /* The client has ended, and the server is about to. */
    SESSION_OVER,
};

struct iperf_session {
    /* The caller sets these, and the rest to zero. */
    struct measurement measurement;
    char **client_options; /* All but the port. The session frees them. */
    double run_s;          /* How long the client sends. */
    double patience_s;     /* How long the set-up may stand still, or the end may take. */

    enum session_state state;
    unsigned attempts;           /* 1, and one more for each new start or repeated datagram. */
    uint16_t port, control_port; /* The server's, and the client's for its control connection. */
    int64_t rtt_ns;              /* The shortest of the control connection. */
    bool started;                /* The set-up succeeded. */
    bool lossy;                  /* Some link loses frames by chance. */
    bool timed_out;
    int64_t ended_ns; /* When the client was seen to have ended, or was given up. */
    char *failure;    /* Why the set-up failed, or null. */
    char *report;     /* What the client printed, once the session is over. */

    /* Its own. */
    unsigned number, restarts, progress;
    struct tool_run client, server; /* One that does not run has the process id 0. */
    char *server_report;
    int listener, to_client, to_server;
    bool client_closed, server_closed;
    struct iperf_opening *opening;
    int64_t deadline_ns;
};

/* These fail only if the machine has. */

/* Starts the client. The hosts must be connected. */
bool iperf_session_begin(struct iperf_session *session, GError **error);

/* Works until each of the sessions, which have all begun, has come to this state or beyond. */
bool iperf_sessions_await(GPtrArray *sessions, enum session_state state, GError **error);

/* Has the client of a session that is ready start to send. */
void iperf_session_start(struct iperf_session *session);

void iperf_session_uninit(struct iperf_session *session);
