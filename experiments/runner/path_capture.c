/* The path that pings really take, seen as they come in at each switch's ports. */
#include "experiments/runner/ping.h"
#include "experiments/runner/steps.h"
#include "lib/ethernet.h"
#include "lib/transport.h"

#include <arpa/inet.h>
#include <errno.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <net/if.h>
#include <sys/socket.h>
#include <unistd.h>

#define MAX_FRAMES 100000
#define MAX_HOPS 64
#define ICMP_ECHO_REPLY 0
#define ICMP_ECHO_REQUEST 8

/* Maps the index of each switch's interface to the switch's, plus one. */
static GHashTable *map_interfaces(const struct lab *lab)
{
    GHashTable *switches = g_hash_table_new(NULL, NULL);
    for (uint32_t i = 0; i < 2 * lab_count_cables(lab); i++) {
        if (i % 2 || i / 2 >= lab->setup->cell->topology->n_hosts)
            g_hash_table_insert(
                switches, GUINT_TO_POINTER(if_nametoindex(lab_interface(lab, i / 2, (int)i % 2))),
                GUINT_TO_POINTER(lab->cable_states[i / 2].sw[i % 2] + 1));
    }
    return switches;
}

/* Which ping of the trial this frame is: twice its number from 0, plus 1 for a reply. Or -1. */
static int64_t identify(const struct trial *trial, struct cursor frame)
{
    const struct topology_host *hosts = trial_topology(trial)->hosts;
    struct ethernet header;
    ethernet_decode(&frame, &header);
    cursor_skip(&frame, 9);
    uint8_t protocol = cursor_u8(&frame);
    cursor_skip(&frame, 2);
    uint32_t src = cursor_u32(&frame), dst = cursor_u32(&frame);
    uint8_t type = cursor_u8(&frame);
    cursor_skip(&frame, 5);
    uint32_t number = cursor_u16(&frame) - 1u;
    bool reply = type == ICMP_ECHO_REPLY;
    bool ours = !frame.overrun && header.type == ETHERTYPE_IPV4 && protocol == IPPROTO_ICMP &&
                (reply || type == ICMP_ECHO_REQUEST) &&
                (reply ? dst : src) == hosts[trial->pair.src].ip &&
                (reply ? src : dst) == hosts[trial->pair.dst].ip;
    return ours && number < trial->step->count ? 2 * (int64_t)number + reply : -1;
}

/* For each ping and reply, the switches that it came to, in order. */
static GPtrArray *read_trails(const struct trial *trial, int fd)
{
    g_autoptr(GHashTable) switches = map_interfaces(&trial->site->lab);
    GPtrArray *trails = g_ptr_array_new_with_free_func((GDestroyNotify)g_array_unref);
    while (trails->len < 2 * trial->step->count)
        g_ptr_array_add(trails, g_array_new(FALSE, FALSE, sizeof(uint32_t)));
    for (int n = 0; n < MAX_FRAMES; n++) {
        uint8_t bytes[64];
        struct sockaddr_ll from = {0};
        ssize_t size = recvfrom(fd, bytes, sizeof bytes, MSG_DONTWAIT, (struct sockaddr *)&from,
                                &(socklen_t){sizeof from});
        if (size < 0)
            break;
        uint32_t sw =
            GPOINTER_TO_UINT(g_hash_table_lookup(switches, GINT_TO_POINTER(from.sll_ifindex))) - 1;
        int64_t index = identify(trial, cursor_over(bytes, size));
        GArray *trail = index >= 0 && sw != UINT32_MAX && from.sll_pkttype != PACKET_OUTGOING
                            ? trails->pdata[index]
                            : NULL;
        if (trail && trail->len < MAX_HOPS)
            g_array_append_val(trail, sw);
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

/* Whether the model's paths towards `host` include the trail. */
static bool is_planned(const struct trial *trial, const GArray *trail, uint32_t host)
{
    struct model *model = trial->site->model;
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
static void report_direction(const struct trial *trial, GPtrArray *trails, bool reply)
{
    const struct topology *topology = trial_topology(trial);
    struct trial turned = *trial;
    turned.pair = reply ? (struct pair){trial->pair.dst, trial->pair.src} : trial->pair;
    g_autoptr(json_object) rows = json_object_new_object();
    for (guint i = 0; i < trails->len; i += 2) {
        const GArray *own = trails->pdata[i + reply], *other = trails->pdata[i + !reply];
        if (!own->len || !other->len)
            continue;
        g_autofree char *text = trail_text(topology, own, false);
        g_autofree char *mirror = trail_text(topology, other, true);
        json_object *row = json_get(rows, text);
        if (!row) {
            row = json_set(rows, text, trial_row(&turned));
            json_set_text(row, "status", "ok");
            json_set_text(row, "path", text);
            json_set_text(row, "symmetric", "yes");
            json_set_text(row, "planned",
                          !trial->prediction.n_paths                ? NULL
                          : is_planned(trial, own, turned.pair.dst) ? "yes"
                                                                    : "no");
        }
        json_set_uint(row, "pings", json_object_get_uint64(json_get(row, "pings")) + 1);
        if (strcmp(text, mirror) != 0)
            json_set_text(row, "symmetric", "no");
    }
    json_object_object_foreach(rows, text, row)
    {
        (void)text;
        json_set_uint(row, "variants", json_object_object_length(rows));
        trial_report(trial, TABLE_PATHS, json_object_get(row));
    }
}

bool measure_path(const struct trial *trial, GError **error)
{
    struct ping_result result;
    if (!ping_warm_up(trial, &result, error)) /* So that what follows is not flooded. */
        return false;
    int fd = socket(AF_PACKET, SOCK_RAW | SOCK_CLOEXEC, htons(ETH_P_ALL)), room = 32 << 20;
    if (fd < 0)
        return FAIL(error, STATUS_MACHINE, "cannot open a packet socket: %s", strerror(errno));
    if (setsockopt(fd, SOL_SOCKET, SO_RCVBUFFORCE, &room, sizeof room))
        setsockopt(fd, SOL_SOCKET, SO_RCVBUF, &room, sizeof room);
    const char *status = ping_run(trial, "ping", trial->step->count, &result, NULL, error);
    g_autoptr(GPtrArray) trails = read_trails(trial, fd);
    struct tpacket_stats stats = {0};
    getsockopt(fd, SOL_PACKET, PACKET_STATISTICS, &stats, &(socklen_t){sizeof stats});
    close(fd);
    if (status && result.received && !stats.tp_drops) {
        report_direction(trial, trails, false);
        report_direction(trial, trails, true);
    } else if (status) {
        json_object *row = trial_row(trial);
        json_set_text(row, "status", result.received ? "error" : status);
        json_set_text(row, "detail",
                      result.received ? "too many frames to follow; try a smaller count" : NULL);
        trial_report(trial, TABLE_PATHS, row);
    }
    return status != NULL;
}
