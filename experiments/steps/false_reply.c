/* Whether a false ARP reply is believed: a third host poses as the pair's second to its first. */
#include "experiments/steps/arp.h"
#include "lib/base/process.h"
#include "lib/packet/arp.h"

#include <errno.h>
#include <linux/if_packet.h>
#include <sys/socket.h>
#include <unistd.h>

/* Linux ignores a new MAC address for a second after it has learned one, so these go on longer. */
#define FALSE_REPLIES 20
#define FALSE_REPLY_INTERVAL_NS (100 * NS_PER_MS)

struct options {
    uint32_t liar;
};

/* By default, the last host tells the second that it is the first. */
static bool read_options(struct experiment_parser *parser, const struct step_fields *fields,
                         struct step *step)
{
    struct options *options = step->options = parser_allocate(parser, 1, sizeof *options);
    const struct node *host = step_field(fields, "host");
    if (!step_field(fields, "between"))
        step->pairs[0] = (struct pair){1, 0};
    options->liar = parser->topology->n_hosts - 1;
    if (host && !read_host_name(parser, host, &options->liar))
        return false;
    return (options->liar != step->pairs[0].src && options->liar != step->pairs[0].dst) ||
           BAD(&parser->reader, fields->item,
               "it needs three different hosts, like {host: h3, between: [h2, h1]}, in which h3 "
               "tells h2 that it is h1");
}

struct lie {
    struct arp reply;
    uint32_t sent, arrived;
    bool believed;
};

/* Sends it until the pair's first host believes it, or often enough. */
static bool tell_lie(const struct measurement *measurement, uint32_t liar, struct lie *lie,
                     GError **error)
{
    const struct testbed *testbed = measurement->testbed;
    struct measurement path = measurement_for(measurement->context, measurement->step,
                                              (struct pair){liar, measurement->pair.src});
    struct sockaddr_ll port = {.sll_family = AF_PACKET,
                               .sll_ifindex =
                                   (int)testbed_interface_value(testbed, liar, 0, "ifindex")};
    struct buffer frame = {0};
    arp_encode(&frame, lie->reply.target_mac, lie->reply.sender_mac, &lie->reply);
    int fd = testbed_socket(testbed, testbed_host_pid(testbed, liar), AF_PACKET, SOCK_RAW, 0);
    bool ok = true;
    while (ok && !lie->believed && lie->sent < FALSE_REPLIES) {
        ok = sendto(fd, frame.data, frame.size, 0, (struct sockaddr *)&port, sizeof port) > 0 ||
             FAIL(error, STATUS_MACHINE, "cannot send from a host of the lab: %s", strerror(errno));
        bool last = ++lie->sent == FALSE_REPLIES;
        int64_t deadline_ns = deadline_in(last ? path.rtt_s : 0) + FALSE_REPLY_INTERVAL_NS;
        while (ok && !lie->believed && pause_before(deadline_ns))
            lie->believed =
                arp_cached_mac(testbed, measurement->pair, false) == lie->reply.sender_mac;
    }
    close(fd);
    buffer_uninit(&frame);
    return ok;
}

static void count_lie(const struct capture_frame *frame, void *context)
{
    struct lie *lie = context;
    struct arp arp;
    lie->arrived += frame->header.type == ETHERTYPE_ARP && arp_decode(frame->payload, &arp) &&
                    arp.sender_ip == lie->reply.sender_ip &&
                    arp.sender_mac == lie->reply.sender_mac;
}

static bool measure(const struct measurement *measurement, GError **error)
{
    const struct topology_host *hosts = measurement->topology->hosts;
    const struct options *options = measurement->step->options;
    uint32_t liar = options->liar, victim = measurement->pair.src, owner = measurement->pair.dst;
    const struct capture_point points[] = {{CAPTURE_HOST, victim}, {CAPTURE_HOST, liar}};
    struct lie lie = {.reply = {ARP_REPLY, hosts[liar].mac, hosts[victim].mac, hosts[owner].ip,
                                hosts[victim].ip}};
    struct arp_watch watch;
    if (!arp_watch_start(&watch, measurement, points, G_N_ELEMENTS(points), error))
        return false;

    /* The test is fair only if the liar can reach the victim, and the victim knows the owner. */
    const char *status = arp_meet(measurement, (struct pair){liar, victim}, error);
    if (!g_strcmp0(status, "ok"))
        status = arp_meet(measurement, measurement->pair, error);
    bool tried = !g_strcmp0(status, "ok");
    if (!status || (tried && !tell_lie(measurement, liar, &lie, error)) ||
        !capture_stop(&watch.capture, &watch.gaps, error) ||
        !arp_watch_read(&watch, measurement, points[0], count_lie, &lie, error))
        return false;
    /* The last reply may have arrived late. */
    lie.believed |=
        arp_cached_mac(measurement->testbed, measurement->pair, false) == hosts[liar].mac;
    /* The owner speaks last, so that later steps find the truth in the victim and in a proxy. */
    if (tried && !arp_meet(measurement, (struct pair){owner, victim}, error))
        return false;

    json_object *row = measurement_row(measurement);
    json_set_text(row, "host", hosts[liar].name);
    if (tried) {
        json_set_uint(row, "sent", lie.sent);
        json_set_uint(row, "arrived", lie.arrived);
        json_set_uint(row, "changed", lie.believed);
    }
    arp_watch_report(&watch, measurement, status, row);
    return true;
}

static double estimate_s(const struct measurement *measurement G_GNUC_UNUSED)
{
    return (double)(FALSE_REPLIES * FALSE_REPLY_INTERVAL_NS) / NS_PER_S;
}

const struct step_type false_reply_step = {
    .name = "false_reply",
    .keys = "between host",
    .read = read_options,
    .why_not_routed = ABOUT_ONE_ETHERNET,
    .table = {"false_reply", "src dst host status sent arrived changed",
              .values = {{"cache_changed", FOLD_MEAN, "changed",
                          .axis = "False reply believed (1 yes, 0 no)"}}},
    .load = LOAD_SLIGHT,
    .measure = measure,
    .estimate_s = estimate_s,
};
