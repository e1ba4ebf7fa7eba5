/* The path that pings really take, seen as they come in at each switch's ports. */
#include "experiments/steps/ping.h"
#include "lib/base/array.h"
#include "lib/base/sockets.h"
#include "lib/packet/ip.h"
#include "lib/topology/pinned.h"

#include <arpa/inet.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <linux/sockios.h>
#include <netinet/ip_icmp.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <unistd.h>

#define MAX_FRAMES 100000
#define MAX_HOPS 1024

/* A ping or a reply that came in at a switch. */
struct sighting {
    int64_t time_ns;
    uint32_t index, sw;
};

/* Maps the index of each interface of the daemon's switches to the switch's, plus one. */
static GHashTable *map_interfaces(const struct testbed *testbed, uint32_t daemon)
{
    GHashTable *switches = g_hash_table_new(NULL, NULL);
    for (uint32_t i = 0; i < 2 * testbed_count_cables(testbed); i++) {
        uint32_t sw = testbed->cable_states[i / 2].sw[i % 2];
        if (sw != UINT32_MAX && daemons_find(&testbed->daemons, sw) == daemon)
            g_hash_table_insert(
                switches,
                GUINT_TO_POINTER(testbed_interface_value(testbed, i / 2, (int)i % 2, "ifindex")),
                GUINT_TO_POINTER(sw + 1));
    }
    return switches;
}

/* Listens on all interfaces of the daemon's namespace. -1 on failure. */
static int open_listener(const struct testbed *testbed, uint32_t daemon)
{
    int fd = testbed_socket(testbed, testbed->daemons.all[daemon].database.pid, AF_PACKET, SOCK_RAW,
                            htons(ETH_P_ALL));
    socket_make_room(fd, 32 << 20);
    ioctl(fd, SIOCGSTAMPNS, &(struct timespec){0}); /* Asking once turns the stamps on. */
    return fd;
}

/* Twice the number of the frame's ping, from 0, plus 1 for a reply; or -1 for other frames. */
static int64_t identify(const struct measurement *measurement, struct cursor frame)
{
    struct ethernet header;
    struct ip_packet ip;
    uint32_t src, dst;
    if (!ethernet_decode(&frame, &header) || !ip_decode(header.type, frame, &ip) ||
        !ip_address_to_v4(&ip.src, &src) || !ip_address_to_v4(&ip.dst, &dst))
        return -1;
    uint8_t type = cursor_u8(&ip.payload);
    cursor_skip(&ip.payload, 5);
    uint32_t number = cursor_u16(&ip.payload) - 1u;
    bool reply = type == ICMP_ECHOREPLY;
    bool ours = !ip.payload.overrun && ip.protocol == IPPROTO_ICMP &&
                (reply || type == ICMP_ECHO) && (reply ? dst : src) == measurement->src->ip &&
                (reply ? src : dst) == measurement->dst->ip;
    return ours && number < measurement->step->count ? 2 * (int64_t)number + reply : -1;
}

/* Closes the socket. False if it has dropped frames. */
static bool read_sightings(const struct measurement *measurement, uint32_t daemon, int fd,
                           GArray *sightings)
{
    g_autoptr(GHashTable) switches = map_interfaces(measurement->testbed, daemon);
    for (int n = 0; n < MAX_FRAMES; n++) {
        uint8_t bytes[64];
        struct sockaddr_ll from = {0};
        struct timespec stamp = {0};
        ssize_t size = recvfrom(fd, bytes, sizeof bytes, MSG_DONTWAIT, (struct sockaddr *)&from,
                                &(socklen_t){sizeof from});
        if (size < 0)
            break;
        uint32_t sw =
            GPOINTER_TO_UINT(g_hash_table_lookup(switches, GINT_TO_POINTER(from.sll_ifindex))) - 1;
        int64_t index = identify(measurement, cursor_over(bytes, size));
        if (index < 0 || sw == UINT32_MAX || from.sll_pkttype == PACKET_OUTGOING)
            continue;
        ioctl(fd, SIOCGSTAMPNS, &stamp);
        g_array_append_vals(sightings, &(struct sighting){clock_from_timespec(stamp), index, sw},
                            1);
    }
    struct tpacket_stats stats = {0};
    getsockopt(fd, SOL_PACKET, PACKET_STATISTICS, &stats, &(socklen_t){sizeof stats});
    close(fd);
    return !stats.tp_drops;
}

static int compare_times(const void *a, const void *b)
{
    const struct sighting *first = a, *second = b;
    return COMPARE(first->time_ns, second->time_ns);
}

/* For each ping and reply, the switches that it came to, in order. */
static GPtrArray *make_trails(const struct measurement *measurement, GArray *sightings)
{
    GPtrArray *trails = g_ptr_array_new_with_free_func((GDestroyNotify)g_array_unref);
    while (trails->len < 2 * measurement->step->count)
        g_ptr_array_add(trails, g_array_new(FALSE, FALSE, sizeof(uint32_t)));
    g_array_sort(sightings, compare_times);
    for (guint i = 0; i < sightings->len; i++) {
        const struct sighting *seen = &g_array_index(sightings, struct sighting, i);
        GArray *trail = trails->pdata[seen->index];
        if (trail->len < MAX_HOPS)
            g_array_append_val(trail, seen->sw);
    }
    return trails;
}

static char *trail_text(const struct topology *topology, const GArray *trail, bool backwards)
{
    GString *text = g_string_new(NULL);
    for (guint i = 0; i < trail->len; i++)
        g_string_append_printf(
            text, "%s%s", i ? " > " : "",
            topology->switches[g_array_index(trail, uint32_t, backwards ? trail->len - 1 - i : i)]
                .name);
    return g_string_free(text, FALSE);
}

/* Whether the model's paths for the measurement's pair include the trail. */
static bool is_planned(const struct measurement *measurement, const GArray *trail)
{
    struct model *model = measurement->context->model;
    uint32_t host = measurement->pair.dst;
    const struct topology_path *pin = model_pin(model, measurement->pair.src, host);
    if (pin) {
        bool same = trail->len == pin->n_links + 1;
        for (guint i = 0; same && i < trail->len; i++)
            same =
                g_array_index(trail, uint32_t, i) == pinned_switch(pin, measurement->pair.src, i);
        return same;
    }
    model_predict(model, host, host); /* Makes its switch the root. */
    bool planned = g_array_index(trail, uint32_t, trail->len - 1) == model->paths->root;
    for (guint i = 0; planned && i + 1 < trail->len; i++) {
        uint32_t node = g_array_index(trail, uint32_t, i);
        planned = false;
        GRAPH_FOR_EACH_ARC (arc, model->graph, node)
            planned |= arc->to == g_array_index(trail, uint32_t, i + 1) &&
                       paths_use(model->paths, node, arc);
    }
    return planned;
}

/* A row for each path that was taken in one direction, by pings that were answered. */
static void report_direction(const struct measurement *measurement, GPtrArray *trails, bool reply)
{
    const struct topology *topology = measurement->topology;
    struct pair back = {measurement->pair.dst, measurement->pair.src};
    struct measurement turned =
        reply ? measurement_for(measurement->context, measurement->step, back) : *measurement;
    g_autoptr(json_object) rows = json_object_new_object();
    for (guint i = 0; i < trails->len; i += 2) {
        const GArray *own = trails->pdata[i + reply], *other = trails->pdata[i + !reply];
        if (!own->len || !other->len)
            continue;
        g_autofree char *text = trail_text(topology, own, false);
        g_autofree char *reversed = trail_text(topology, other, true);
        json_object *row = json_get(rows, text);
        if (!row) {
            row = json_set(rows, text, measurement_row(&turned));
            json_set_text(row, "status", "ok");
            json_set_text(row, "path", text);
            json_set_text(row, "symmetric", "yes");
            json_set_text(row, "planned",
                          !measurement->prediction.n_paths ? NULL
                          : is_planned(&turned, own)       ? "yes"
                                                           : "no");
        }
        json_set_uint(row, "pings", json_object_get_uint64(json_get(row, "pings")) + 1);
        if (strcmp(text, reversed) != 0)
            json_set_text(row, "symmetric", "no");
    }
    json_object_object_foreach(rows, text, row)
    {
        (void)text;
        json_set_uint(row, "variants", json_object_object_length(rows));
        measurement_report(measurement, json_object_get(row));
    }
}

static bool measure(const struct measurement *measurement, GError **error)
{
    struct ping_result result;
    const struct testbed *testbed = measurement->testbed;
    g_autofree int *fds = g_new(int, testbed->daemons.count);
    for (uint32_t i = 0; i < testbed->daemons.count; i++) {
        fds[i] = open_listener(testbed, i);
        if (fds[i] < 0)
            return FAIL(error, STATUS_MACHINE, "cannot open a packet socket in the lab");
    }
    const char *status = ping_run(measurement, "ping", measurement->step->count, &result, error);
    g_autoptr(GArray) sightings = g_array_new(FALSE, FALSE, sizeof(struct sighting));
    bool whole = true;
    for (uint32_t i = 0; i < testbed->daemons.count; i++)
        whole &= read_sightings(measurement, i, fds[i], sightings);
    g_autoptr(GPtrArray) trails = make_trails(measurement, sightings);
    if (status && result.received && whole) {
        report_direction(measurement, trails, false);
        report_direction(measurement, trails, true);
    } else if (status) {
        json_object *row = measurement_row(measurement);
        json_set_text(row, "status", result.received ? "error" : status);
        json_set_text(row, "reason",
                      result.received ? "too many frames to follow; try a smaller count" : NULL);
        measurement_report(measurement, row);
    }
    return status != NULL;
}

const struct step_type path_step = {
    .name = "path",
    .keys = "pairs count sample",
    .max_count = 100,
    .why_not_routed = "it does not follow routers; use traffic, or a command step with traceroute",
    .table = {"paths", "src dst status path pings variants symmetric planned",
              "path symmetric planned",
              .values = {{"path_variants", FOLD_MAX, "variants",
                          .axis = "Most paths between two hosts"}}},
    .warms_up = true, /* So that the pings which it follows are not flooded. */
    .load = LOAD_SLIGHT,
    .measure = measure,
    .estimate_s = ping_estimate_s,
};
