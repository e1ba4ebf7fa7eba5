#include "experiments/steps/iperf_opening.h"

#include "lib/packet/ip.h"

#include <arpa/inet.h>
#include <netinet/udp.h>
#include <unistd.h>

/* UDP_CONNECT_REPLY in iperf3's source, sent in the host's byte order. */
#define REPLY 0x39383736
#define LOOK_NS (20 * NS_PER_MS)

/* A raw socket sees all of a host's UDP, and can send from a port that iperf3 has. */
struct side {
    int raw;
    pid_t pid;
    uint32_t ip;
};

struct iperf_opening {
    struct side client, server;
    uint16_t port;
    GHashTable *answered;      /* The client's ports that have had their reply. */
    uint16_t waiting;          /* Its port that has not, or 0. */
    int64_t since_ns, look_ns; /* Since when that port waits, and when to look for it again. */
};

static struct side open_side(const struct measurement *measurement, uint32_t host)
{
    pid_t pid = testbed_host_pid(measurement->testbed, host);
    return (struct side){testbed_socket(measurement->testbed, pid, AF_INET, SOCK_RAW, IPPROTO_UDP),
                         pid, measurement->topology->hosts[host].ip};
}

struct iperf_opening *iperf_opening_create(const struct measurement *measurement, uint16_t port)
{
    struct iperf_opening *opening = g_new(struct iperf_opening, 1);
    *opening = (struct iperf_opening){.client = open_side(measurement, measurement->pair.src),
                                      .server = open_side(measurement, measurement->pair.dst),
                                      .port = port,
                                      .answered = g_hash_table_new(NULL, NULL)};
    return opening;
}

void iperf_opening_destroy(struct iperf_opening *opening)
{
    if (!opening)
        return;
    close(opening->client.raw);
    close(opening->server.raw);
    g_hash_table_unref(opening->answered);
    g_free(opening);
}

unsigned iperf_opening_count(struct iperf_opening *opening)
{
    uint8_t bytes[128];
    for (ssize_t size; (size = recv(opening->client.raw, bytes, sizeof bytes, MSG_DONTWAIT)) > 0;) {
        struct ip_packet packet;
        if (ip_decode_with_transport(ETHERTYPE_IPV4, cursor_over(bytes, size), &packet) &&
            packet.src_port == opening->port)
            g_hash_table_add(opening->answered, GUINT_TO_POINTER(packet.dst_port));
    }
    return g_hash_table_size(opening->answered);
}

/* The kernel's list of a host's UDP sockets. A line has "LOCAL:PORT REMOTE:PORT", in hexadecimal.
 */
static char *list_sockets(const struct side *side)
{
    g_autofree char *path = g_strdup_printf("/proc/%d/net/udp", (int)side->pid);
    char *text = NULL;
    return g_file_get_contents(path, &text, NULL, NULL) ? text : g_strdup("");
}

static uint16_t find_waiting_port(const struct iperf_opening *opening)
{
    g_autofree char *sockets = list_sockets(&opening->client);
    g_autofree char *remote =
        g_strdup_printf(" %08X:%04X ", htonl(opening->server.ip), opening->port);
    for (const char *at = sockets; (at = strstr(at, remote)); at++) {
        uint16_t port = g_ascii_strtoull(at - strlen("FFFF"), NULL, 16);
        if (!g_hash_table_contains(opening->answered, GUINT_TO_POINTER(port)))
            return port;
    }
    return 0;
}

static bool server_has_request(const struct iperf_opening *opening)
{
    g_autofree char *sockets = list_sockets(&opening->server);
    g_autofree char *ends = g_strdup_printf(":%04X %08X:%04X ", opening->port,
                                            htonl(opening->client.ip), opening->waiting);
    return strstr(sockets, ends) != NULL;
}

/* A repeated request is empty. That opens a stream too, and is not taken for data if the first
 * request was only late. */
static void send_again(const struct iperf_opening *opening, bool reply)
{
    struct {
        struct udphdr header;
        uint32_t data;
    } datagram = {.data = REPLY};
    size_t size = reply ? sizeof datagram : sizeof datagram.header;
    datagram.header.source = htons(reply ? opening->port : opening->waiting);
    datagram.header.dest = htons(reply ? opening->waiting : opening->port);
    datagram.header.len = htons(size);
    const struct side *from = reply ? &opening->server : &opening->client,
                      *to = reply ? &opening->client : &opening->server;
    struct sockaddr_in address = {.sin_family = AF_INET, .sin_addr.s_addr = htonl(to->ip)};
    sendto(from->raw, &datagram, size, MSG_DONTWAIT, (struct sockaddr *)&address, sizeof address);
}

bool iperf_opening_repeat(struct iperf_opening *opening, int64_t patience_ns)
{
    int64_t now_ns = clock_now_ns();
    if (now_ns < opening->look_ns)
        return false;
    opening->look_ns = now_ns + LOOK_NS;
    uint16_t waiting = find_waiting_port(opening);
    if (waiting != opening->waiting)
        opening->since_ns = now_ns;
    opening->waiting = waiting;
    if (!waiting || now_ns - opening->since_ns < patience_ns)
        return false;
    send_again(opening, server_has_request(opening));
    opening->since_ns = now_ns;
    return true;
}
