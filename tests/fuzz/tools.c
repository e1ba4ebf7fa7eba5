/* What other programs write: the output of ping and iperf3, iperf3's packets, dnsmasq's leases and
 * reservations, and a lab's list of hosts. */
#include "experiments/steps/echo_listener.h"
#include "experiments/steps/iperf.h"
#include "experiments/steps/ping.h"
#include "experiments/steps/reception.h"
#include "lib/base/text.h"
#include "tests/fuzz/common/typed.h"
#include "tools/endpoint/peers.h"
#include "tools/responder/owners.h"

#include <math.h>

FUZZ_MUTATE_AS_TEXT

static void try_ping(const char *output, struct cursor packet)
{
    g_autoptr(GArray) heard = g_array_new(FALSE, FALSE, sizeof(struct echo_reply));
    for (int ipv6 = 0; ipv6 < 2; ipv6++) {
        struct echo_reply reply;
        if (echo_reply_decode(packet, ipv6, INT64_C(1800000000000000), &reply))
            g_array_append_val(heard, reply);
    }
    struct ping_result result;
    g_autoptr(GArray) times_ms = g_array_new(FALSE, FALSE, sizeof(double));
    if (ping_parse(output, heard, &result, times_ms))
        g_assert(result.received ? times_ms->len && result.median_ms >= 0 : isnan(result.mean_ms));
}

static void try_iperf(const char *output)
{
    struct iperf_report report;
    g_autofree char *complaint = iperf_parse(output, &report);
    g_assert(!complaint || (*complaint && isnan(report.sent_bytes) && !*report.congestion));
}

/* Takes the input as short packets, each of which stands for a full one. */
static void try_reception(struct cursor bytes)
{
    struct reception *reception =
        reception_create((struct reception_setup){NS_PER_MS, 3 * NS_PER_MS, 0});
    int64_t time_ns = 0;
    while (bytes.left) {
        struct ip_packet packet = {.protocol = cursor_u8(&bytes) % 2 ? IPPROTO_UDP : IPPROTO_TCP};
        packet.src_port = cursor_u8(&bytes) % 4;
        packet.missing = cursor_u16(&bytes);
        packet.tcp_seq = cursor_u32(&bytes);
        packet.payload = cursor_take(&bytes, 12);
        reception_add(reception, &packet, time_ns += NS_PER_MS);
    }
    reception_end(reception);
    time_ns += NS_PER_S;
    double counted = reception_mbps(reception, 0, time_ns) * (double)time_ns / 8e3;
    g_assert(fabs(counted - (double)reception_bytes(reception)) < 1);
    reception_destroy(reception);
}

static void try_owners(enum owners_format format, const char *text)
{
    g_autoptr(GError) error = NULL;
    g_autoptr(GHashTable) owners = owners_parse(format, "f", text, &error);
    fuzz_check_outcome(owners, error);
    owners_find(owners, 0x0a000002, 1000);
}

void fuzz_one(const uint8_t *data, size_t size)
{
    g_autofree char *output = g_strndup((const char *)data, size);
    try_ping(output, cursor_over(data, size));
    try_iperf(output);
    try_reception(cursor_over(data, size));
    g_autofree char *text = text_decode("f", data, size, NULL);
    if (text) {
        try_owners(OWNERS_LEASES, text);
        try_owners(OWNERS_RESERVATIONS, text);
    }
    if (g_str_has_prefix(output, "10.")) {
        g_autoptr(GPtrArray) peers = peers_create();
        peers_load(peers, fuzz_file("hosts", data, size), NULL);
        peers_find(peers, "H1");
    }
}

void fuzz_seeds(void)
{
    fuzz_seed_texts((const char *[]){
        ("64 bytes from 10.0.0.2: icmp_seq=1 ttl=64 time=9.10 ms\n"
         "64 bytes from 10.0.0.2: icmp_seq=1 ttl=64 time=9.11 ms (DUP!)\n"
         "2 packets transmitted, 1 received, 50% packet loss\n"
         "rtt min/avg/max/mdev = 9.104/9.104/9.104/0.000 ms\n"),
        ("warning\n{\"end\": {\"sum_sent\": {\"retransmits\": 3}, \"sum_received\": {\"bytes\": 5, "
         "\"seconds\": 2.5, \"lost_percent\": 1, \"jitter_ms\": 2}, "
         "\"sender_tcp_congestion\": \"reno\"}}"),
        "{\"end\": {}, \"error\": \"unable to connect\"}",
        "duid 00:01\n2000 02:00:00:00:00:02 10.0.0.2 h2 *\n0 1234 fd00::2 h2 00:01\n",
        "dhcp-host=02:00:00:00:00:02,set:a,10.0.0.2,h2,12h # note\n02:00:00:00:00:03,ignore\n",
        "10.0.0.1 h1\n10.0.0.2:99 New York\n", NULL});
}
