/* The broadcasts that hosts receive while each pair asks for the other's address. */
#include "experiments/steps/arp.h"

#include "analysis/trace/arp_census.h"
#include "experiments/steps/ping.h"
#include "lib/packet/neighbour.h"

#include <math.h>
#include <sys/socket.h>
#include <unistd.h>

#define MAX_LINGER_S 2

bool arp_watch_start(struct arp_watch *watch, const struct measurement *measurement,
                     const struct capture_point *points, uint32_t n_points, GError **error)
{
    const struct testbed *testbed = measurement->testbed;
    g_autofree char *name = g_strdup_printf("%u-" CAPTURES_FOLDER, measurement->step->number);
    *watch = (struct arp_watch){0};
    return folder_enter(&watch->folder, testbed->logs, name, error) &&
           capture_start(&watch->capture, testbed, points, n_points, &watch->folder, error);
}

bool arp_watch_read(const struct arp_watch *watch, const struct measurement *measurement,
                    struct capture_point point, capture_visitor *visit, void *context,
                    GError **error)
{
    g_autofree char *name = capture_file_name(measurement->topology, point);
    g_autofree char *path = g_strdup_printf("/proc/self/fd/%d/%s", watch->folder.fd, name);
    return pcap_read_file(path, visit, context, error);
}

void arp_watch_report(struct arp_watch *watch, const struct measurement *measurement,
                      const char *status, json_object *row)
{
    json_set_text(row, "status", watch->gaps ? "error" : status);
    json_set_text(row, "reason", watch->gaps);
    measurement_report(measurement, row);
    g_free(watch->gaps);
    folder_uninit(&watch->folder);
}

uint64_t arp_cached_mac(const struct testbed *testbed, struct pair pair, bool forget)
{
    uint32_t ip = testbed->setup->cell->topology->hosts[pair.dst].ip;
    const char *interface = testbed_interface(testbed, pair.src, 0);
    int fd = testbed_host_socket(testbed, pair.src, SOCK_DGRAM);
    uint64_t mac = neighbour_get(fd, interface, ip);
    if (forget)
        neighbour_forget(fd, interface, ip);
    close(fd);
    return mac;
}

static void forget_each_other(const struct testbed *testbed, struct pair pair)
{
    arp_cached_mac(testbed, pair, true);
    arp_cached_mac(testbed, (struct pair){pair.dst, pair.src}, true);
}

const char *arp_meet(const struct measurement *measurement, struct pair pair, GError **error)
{
    struct measurement own = measurement_for(measurement->context, measurement->step, pair);
    struct ping_result result;
    if (!own.prediction.connected)
        return "disconnected";
    forget_each_other(measurement->testbed, pair);
    const char *status = ping_run(&own, "ping", 1, &result, error);
    if (!g_strcmp0(status, "no_reply")) /* A lossy link should not fail the whole step. */
        status = ping_run(&own, "ping-again", 10, &result, error);
    return status;
}

struct counting {
    struct arp_census *census;
    uint32_t host;
};

static void count_frame(const struct capture_frame *frame, void *context)
{
    struct counting *counting = context;
    arp_census_add(counting->census, counting->host, frame);
}

static bool measure(const struct measurement *measurement, GError **error)
{
    const struct testbed *testbed = measurement->testbed;
    const struct cell *cell = testbed->setup->cell;
    uint32_t n_hosts = cell->topology->n_hosts, answered = 0;
    g_autofree struct capture_point *points = g_new0(struct capture_point, n_hosts);
    for (uint32_t i = 0; i < n_hosts; i++)
        points[i] = (struct capture_point){CAPTURE_HOST, i};
    struct arp_watch watch;
    if (!arp_watch_start(&watch, measurement, points, n_hosts, error))
        return false;

    const char *status = "ok";
    double longest_s = 0;
    for (uint32_t i = 0; i < measurement->step->n_pairs; i++) {
        const char *own = arp_meet(measurement, measurement->step->pairs[i], error);
        if (!own)
            return false;
        answered += !strcmp(own, "ok");
        if (strcmp(own, "ok") != 0 && strcmp(own, "disconnected") != 0)
            status = own;
        /* Entries for all the pairs would overflow the kernel's table. */
        forget_each_other(testbed, measurement->step->pairs[i]);
    }
    /* The last broadcast may still be on its way to the farthest host. */
    for (uint32_t i = 0; i < cell->topology->n_links; i++)
        longest_s += (double)link_model_crossing_ns(&cell->topology->links[i].model) / NS_PER_S;
    g_usleep((gulong)(fmin(longest_s, MAX_LINGER_S) * G_USEC_PER_SEC));

    bool redirected = cell->arp == ARP_REDIRECT;
    struct counting counting = {
        arp_census_create(cell->topology, redirected ? cell->arp_server : ARP_CENSUS_NO_SERVER), 0};
    bool ok = capture_stop(&watch.capture, &watch.gaps, error);
    for (; ok && counting.host < n_hosts; counting.host++)
        ok = arp_watch_read(&watch, measurement, points[counting.host], count_frame, &counting,
                            error);
    struct arp_counts counts = arp_census_finish(counting.census);
    if (!ok)
        return false;

    json_object *row = json_object_new_object();
    json_set_uint(row, "hosts", n_hosts);
    json_set_uint(row, "answered", answered);
    json_set_uint(row, "requests", counts.requests);
    json_set_uint(row, "broadcasts", counts.broadcasts);
    json_set_uint(row, "known_broadcasts", counts.known_broadcasts);
    json_set_uint(row, "server_requests", counts.server_requests);
    arp_watch_report(&watch, measurement, status, row);
    return true;
}

static double estimate_s(const struct measurement *measurement)
{
    return 0.3 + measurement->step->n_pairs * (0.01 + ping_warm_up_estimate_s(measurement));
}

const struct step_type arp_step = {
    .name = "arp",
    .keys = "pairs sample",
    .why_not_routed = ABOUT_ONE_ETHERNET,
    .table = {"arp", "status hosts answered requests broadcasts known_broadcasts server_requests",
              .values = {{"arp_broadcasts", FOLD_SUM, "broadcasts",
                          .axis = "ARP broadcasts received"},
                         {"arp_known_broadcasts", FOLD_SUM, "known_broadcasts",
                          .axis = "ARP broadcasts for known addresses"}}},
    .one_measurement = true,
    .load = LOAD_SLIGHT,
    .measure = measure,
    .estimate_s = estimate_s,
};
