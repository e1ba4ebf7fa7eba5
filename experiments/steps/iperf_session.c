#include "experiments/steps/iperf_session.h"

#include "experiments/steps/iperf.h"
#include "experiments/steps/iperf_opening.h"
#include "lib/base/array.h"
#include "lib/base/process.h"

#include <arpa/inet.h>
#include <errno.h>
#include <linux/tcp.h>
#include <poll.h>
#include <sched.h>
#include <signal.h>
#include <unistd.h>

#define FIRST_PORT 5201
#define PORTS_A_START 2500
#define MAX_STARTS 8
#define MAX_LOSSLESS_STARTS 2 /* Where no link loses frames, a failure is hardly ever chance. */
#define SERVER_END_S 1
#define POLL_MS 2
#define RUNNING_POLL_MS 20
#define REPEAT_AFTER_NS (100 * NS_PER_MS) /* And two round trips. */

/* The server tells the client each state of the test in one byte. TEST_RUNNING follows this one. */
#define TEST_START 1
#define START_BYTES 2

static void close_socket(int *fd)
{
    if (*fd > 0)
        close(*fd);
    *fd = 0;
}

static struct sockaddr_in server_address(const struct iperf_session *session)
{
    return (struct sockaddr_in){.sin_family = AF_INET,
                                .sin_port = htons(session->port),
                                .sin_addr.s_addr = htonl(session->measurement.dst->ip)};
}

static int open_socket(const struct iperf_session *session)
{
    const struct measurement *measurement = &session->measurement;
    int fd = testbed_host_socket(measurement->testbed, measurement->pair.dst, SOCK_STREAM);
    setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int));
    setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
    return fd;
}

static bool start_client(struct iperf_session *session, GError **error)
{
    /* On a new port, no leftover of an earlier test can reach it. */
    session->port =
        FIRST_PORT + session->number % PORTS_A_START + session->restarts * PORTS_A_START;
    session->attempts++;
    session->progress = 0;
    session->deadline_ns = deadline_in(session->patience_s);
    session->listener = open_socket(session);
    struct sockaddr_in address = server_address(session);
    if (bind(session->listener, (struct sockaddr *)&address, sizeof address) ||
        listen(session->listener, 1)) {
        session->failure = g_strdup_printf("the server cannot listen on port %u: %s", session->port,
                                           strerror(errno));
        session->state = SESSION_OVER;
        return true;
    }
    session->state = SESSION_CONNECTING;
    const struct iperf_options *options = session->measurement.step->options;
    if (options->udp)
        session->opening = iperf_opening_create(&session->measurement, session->port);
    g_autofree char *port_flag = g_strdup_printf("-p%u", session->port);
    g_autoptr(GStrvBuilder) words = g_strv_builder_new();
    g_strv_builder_add_many(words, "iperf3", "-J", port_flag, NULL);
    g_strv_builder_addv(words, (const char **)session->client_options);
    g_auto(GStrv) argv = g_strv_builder_end(words);
    return tool_start(&session->client, &session->measurement, session->measurement.pair.src,
                      (const char *const *)argv, error);
}

bool iperf_session_begin(struct iperf_session *session, GError **error)
{
    const struct testbed *testbed = session->measurement.testbed;
    for (uint32_t cable = 0; cable < testbed_count_cables(testbed); cable++)
        session->lossy |= testbed->cable_states[cable].model.loss > 0;
    session->number = session->measurement.context->n_servers++;
    return start_client(session, error);
}

static bool start_server(struct iperf_session *session, GError **error)
{
    struct sockaddr_in peer = {0};
    if (poll(&(struct pollfd){.fd = session->listener, .events = POLLIN}, 1, 0) <= 0)
        return true;
    session->to_client = accept4(session->listener, (struct sockaddr *)&peer,
                                 &(socklen_t){sizeof peer}, SOCK_CLOEXEC);
    session->control_port = ntohs(peer.sin_port);
    close_socket(&session->listener);
    session->state = SESSION_SERVER_WAIT;
    struct ip_text address = ip_format(session->measurement.dst->ip);
    g_autofree char *port_flag = g_strdup_printf("-p%u", session->port);
    /* By default it gives up after 120 s without data. This is a day, the most that it takes. */
    const char *argv[] = {
        "iperf3", "-J", "-s", "-1", "-B", address.text, port_flag, "--rcv-timeout=86400000", NULL};
    if (!tool_start(&session->server, &session->measurement, session->measurement.pair.dst, argv,
                    error))
        return false;
    /* Otherwise it would interrupt the program that delivers its frames, for every one of them. */
    if (sched_getscheduler(0) == SCHED_OTHER)
        sched_setscheduler(session->server.pid, SCHED_BATCH, &(struct sched_param){0});
    return true;
}

static void connect_to_server(struct iperf_session *session)
{
    struct sockaddr_in address = server_address(session);
    session->to_server = open_socket(session);
    if (connect(session->to_server, (struct sockaddr *)&address, sizeof address))
        close_socket(&session->to_server);
    else
        session->state = SESSION_OPENING;
}

/* The server gives up 40 s after a test should have ended, and counts from its own word to start,
 * which may be held back for longer. With a time of 0 in the client's parameters it does not. */
static void lift_time_limit(char *parameters, size_t size)
{
    const char *key = "\"time\":";
    char *found = memmem(parameters, size, key, strlen(key));
    if (!found)
        return;
    char *digits = found + strlen(key);
    for (char *at = digits; at < parameters + size && g_ascii_isdigit(*at); at++)
        *at = at == digits ? '0' : ' ';
}

/* Passes on what has come from one end. With `hold`, the word to start stays unread, and the result
 * says whether that is there. */
static bool relay(struct iperf_session *session, bool from_client, bool hold)
{
    int from = from_client ? session->to_client : session->to_server,
        to = from_client ? session->to_server : session->to_client;
    bool *closed = from_client ? &session->client_closed : &session->server_closed;
    char bytes[16384];
    ssize_t size = *closed ? 0 : recv(from, bytes, sizeof bytes, MSG_PEEK | MSG_DONTWAIT);
    if (size <= 0) {
        *closed = !size || errno != EAGAIN;
        if (*closed)
            shutdown(to, SHUT_WR);
        return false;
    }
    if (hold && bytes[0] == TEST_START)
        return size >= START_BYTES;
    if (from_client && session->state == SESSION_OPENING)
        lift_time_limit(bytes, size);
    ssize_t sent = send(to, bytes, hold ? 1 : size, MSG_DONTWAIT | MSG_NOSIGNAL);
    if (sent > 0 || errno != EAGAIN)
        recv(from, bytes, sent > 0 ? sent : size, MSG_DONTWAIT);
    return false;
}

static struct tcp_info control_info(const struct iperf_session *session)
{
    struct tcp_info info = {0};
    getsockopt(session->to_client, IPPROTO_TCP, TCP_INFO, &info, &(socklen_t){sizeof info});
    return info;
}

static void open_streams(struct iperf_session *session)
{
    const struct step *step = session->measurement.step;
    const struct iperf_options *options = step->options;
    relay(session, true, false);
    bool open = relay(session, false, true);
    uint32_t rtt_us = control_info(session).tcpi_min_rtt;
    session->rtt_ns = rtt_us == UINT32_MAX ? NS_PER_S : rtt_us * NS_PER_US;
    if (session->opening && iperf_opening_count(session->opening) < options->streams) {
        session->attempts +=
            iperf_opening_repeat(session->opening, REPEAT_AFTER_NS + 2 * session->rtt_ns);
        return;
    }
    if (!open)
        return;
    g_clear_pointer(&session->opening, iperf_opening_destroy);
    session->state = step->together ? SESSION_HANDING : SESSION_READY;
    if (step->together) {
        kill(-session->client.pid, SIGSTOP);
        relay(session, false, false);
    }
}

void iperf_session_start(struct iperf_session *session)
{
    if (session->state != SESSION_READY)
        return;
    kill(-session->client.pid, SIGCONT);
    relay(session, false, false);
    session->state = SESSION_RUNNING;
    session->started = true;
    session->deadline_ns = deadline_in(session->run_s + session->patience_s);
}

/* Ends the tool and returns what it printed. On SIGTERM, a running one reports what it has. */
static char *end_tool(struct iperf_session *session, struct tool_run *run, const char *name,
                      GError **error)
{
    if (run->pid <= 0)
        return g_strdup("");
    if (session->started && !tool_has_ended(run))
        kill(run->pid, SIGTERM);
    g_autofree char *full = session->started
                                ? g_strdup(name)
                                : g_strdup_printf("%s-start%u", name, session->restarts + 1);
    char *output = tool_finish(run, &session->measurement,
                               deadline_in(session->started * SERVER_END_S), full, "json", error);
    run->pid = 0;
    return output;
}

static void close_sockets(struct iperf_session *session)
{
    close_socket(&session->listener);
    close_socket(&session->to_client);
    close_socket(&session->to_server);
    session->client_closed = session->server_closed = false;
    g_clear_pointer(&session->opening, iperf_opening_destroy);
}

static bool end_tools(struct iperf_session *session, GError **error)
{
    g_free(session->report);
    g_free(session->server_report);
    session->report = end_tool(session, &session->client, "iperf", error);
    session->server_report =
        session->report ? end_tool(session, &session->server, "iperf-server", error) : NULL;
    close_sockets(session);
    session->state = SESSION_OVER;
    return session->server_report != NULL;
}

static bool start_again(struct iperf_session *session, GError **error)
{
    bool client_ended = tool_has_ended(&session->client);
    bool server_ended = session->server.pid && tool_has_ended(&session->server);
    bool connected = session->state > SESSION_CONNECTING;
    if (!end_tools(session, error))
        return false;
    if (++session->restarts < (session->lossy ? MAX_STARTS : MAX_LOSSLESS_STARTS))
        return start_client(session, error);
    session->timed_out = !client_ended && !server_ended;
    struct iperf_report unused;
    g_autofree char *client = client_ended ? iperf_parse(session->report, &unused) : NULL;
    g_autofree char *server = server_ended ? iperf_parse(session->server_report, &unused) : NULL;
    const char *standstill =
        connected ? "the streams could not be opened" : "the server could not be reached";
    session->failure = g_strdup_printf("the set-up failed %u times: %s%s%s", session->restarts,
                                       client   ? client
                                       : server ? ""
                                                : standstill,
                                       client && server ? "; " : "", server ? server : "");
    return true;
}

/* The server has one more open file for each stream that it has accepted. */
static unsigned count_open_files(pid_t pid)
{
    g_autofree char *path = g_strdup_printf("/proc/%d/fd", (int)pid);
    g_autoptr(GDir) folder = g_dir_open(path, 0, NULL);
    unsigned count = 0;
    while (folder && g_dir_read_name(folder))
        count++;
    return count;
}

static bool set_up_has_failed(struct iperf_session *session)
{
    if (tool_has_ended(&session->client) ||
        (session->server.pid && tool_has_ended(&session->server)))
        return true;
    if (clock_now_ns() < session->deadline_ns)
        return false;
    unsigned before = session->progress;
    session->progress = count_open_files(session->server.pid);
    session->deadline_ns = deadline_in(session->patience_s);
    return session->progress <= before;
}

static bool follow_test(struct iperf_session *session, GError **error)
{
    relay(session, true, false);
    relay(session, false, false);
    bool late = clock_now_ns() > session->deadline_ns;
    if (session->state == SESSION_CLOSING)
        return !(late || tool_has_ended(&session->server)) || end_tools(session, error);
    if (late || tool_has_ended(&session->client)) {
        session->timed_out = !tool_has_ended(&session->client);
        session->ended_ns = clock_now_ns();
        session->state = SESSION_CLOSING;
        session->deadline_ns = deadline_in(late ? 0 : SERVER_END_S);
    }
    return true;
}

/* Does what can be done without waiting. */
static bool advance(struct iperf_session *session, GError **error)
{
    if (session->state < SESSION_READY && set_up_has_failed(session))
        return start_again(session, error);
    switch (session->state) {
    case SESSION_CONNECTING:
        return start_server(session, error);
    case SESSION_SERVER_WAIT:
        connect_to_server(session);
        return true;
    case SESSION_OPENING:
        open_streams(session);
        return true;
    case SESSION_HANDING:
        if (!control_info(session).tcpi_unacked && !control_info(session).tcpi_notsent_bytes)
            session->state = SESSION_READY;
        return true;
    case SESSION_RUNNING:
    case SESSION_CLOSING:
        return follow_test(session, error);
    default:
        return true;
    }
}

static void watch(GArray *fds, int fd)
{
    g_array_append_vals(fds, &(struct pollfd){.fd = fd, .events = POLLIN}, 1);
}

/* Waits for something to relay. The tools' ends, and a word that is held back, are polled for. */
static void wait_for_news(GPtrArray *sessions)
{
    g_autoptr(GArray) fds = g_array_new(FALSE, FALSE, sizeof(struct pollfd));
    int timeout_ms = RUNNING_POLL_MS;
    ARRAY_FOR_EACH (struct iperf_session, session, sessions) {
        bool running = session->state == SESSION_RUNNING || session->state == SESSION_CLOSING;
        if ((running || session->state == SESSION_OPENING) && !session->client_closed)
            watch(fds, session->to_client);
        if (running && !session->server_closed)
            watch(fds, session->to_server);
        if (session->state != SESSION_OVER &&
            clock_now_ns() > session->deadline_ns - (int64_t)(session->patience_s * NS_PER_S))
            timeout_ms = POLL_MS;
    }
    poll((struct pollfd *)(void *)fds->data, fds->len, timeout_ms);
}

bool iperf_sessions_await(GPtrArray *sessions, enum session_state state, GError **error)
{
    for (;; wait_for_news(sessions)) {
        bool all_there = true;
        ARRAY_FOR_EACH (struct iperf_session, session, sessions) {
            if (!advance(session, error))
                return false;
            all_there &= session->state >= state;
        }
        if (all_there)
            return true;
    }
}

void iperf_session_uninit(struct iperf_session *session)
{
    close_sockets(session);
    g_strfreev(session->client_options);
    g_free(session->failure);
    g_free(session->server_report);
    g_free(session->report);
}
