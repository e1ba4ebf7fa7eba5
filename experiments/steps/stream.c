#include "experiments/steps/stream.h"

#include "experiments/steps/timeline.h"
#include "experiments/steps/traffic.h"

#include <arpa/inet.h>
#include <errno.h>
#include <poll.h>
#include <stdalign.h>
#include <sys/socket.h>
#include <unistd.h>

#define WARM_UP_NUMBER UINT32_MAX
#define WARM_UP_TRIES 150
#define WARM_UP_WAIT_MS 20
#define RECOVERY_NS (100 * NS_PER_MS)
#define MAX_EXTRA_LINGER_NS (30 * NS_PER_S)

struct stream {
    int sender, receiver;
    struct sockaddr_in address;
    int64_t start_ns, linger_ns;
    uint32_t count;
    GArray *arrivals;
    bool *seen; /* By number. */
    uint64_t duplicates;
    GThread *thread;
};

static void send_number(const struct stream *stream, uint32_t number)
{
    sendto(stream->sender, &number, sizeof number, MSG_DONTWAIT,
           (const struct sockaddr *)&stream->address, sizeof stream->address);
}

static void receive_all(struct stream *stream)
{
    for (int batch = 0; batch < 1000; batch++) {
        struct arrival arrival;
        alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof(struct timespec))];
        struct iovec vector = {&arrival.number, sizeof arrival.number};
        struct msghdr message = {.msg_iov = &vector,
                                 .msg_iovlen = 1,
                                 .msg_control = control,
                                 .msg_controllen = sizeof control};
        if (recvmsg(stream->receiver, &message, MSG_DONTWAIT) != sizeof arrival.number)
            return;
        struct timespec wall, stamp;
        clock_gettime(CLOCK_REALTIME, &wall);
        memcpy(&stamp, CMSG_FIRSTHDR(&message) ? CMSG_DATA(CMSG_FIRSTHDR(&message)) : (void *)&wall,
               sizeof stamp);
        arrival.time_ns = clock_now_ns() - (clock_from_timespec(wall) - clock_from_timespec(stamp));
        if (arrival.number >= stream->count)
            continue;
        if (stream->seen[arrival.number])
            stream->duplicates++;
        else
            g_array_append_val(stream->arrivals, arrival);
        stream->seen[arrival.number] = true;
    }
}

static void *run(void *data)
{
    struct stream *stream = data;
    for (uint32_t number = 0; number < stream->count + stream->linger_ns / STREAM_GAP_NS;
         number++) {
        clock_wait_until(stream->start_ns + number * STREAM_GAP_NS);
        if (number < stream->count)
            send_number(stream, number);
        receive_all(stream);
    }
    return NULL;
}

/* How long the last packets may take. Events may have slowed links, or may do so in this step. */
static int64_t linger_ns(const struct measurement *measurement)
{
    const struct topology *topology = measurement->topology;
    const struct cable_state *links = measurement->testbed->cable_states + topology->n_hosts;
    int64_t added_ns = 0, coming_ns = 0;
    for (uint32_t i = 0; i < topology->n_links; i++)
        added_ns += MAX(links[i].model.delay_ns - topology->links[i].model.delay_ns, 0);
    for (uint32_t i = 0; i < measurement->step->n_events; i++)
        coming_ns += MAX(measurement->step->events[i].change.delay_ns, 0);
    return (int64_t)((0.2 + measurement->rtt_s) * NS_PER_S) +
           MIN(added_ns + coming_ns, MAX_EXTRA_LINGER_NS);
}

struct stream *stream_start(const struct measurement *measurement, int64_t *start_ns,
                            GError **error)
{
    const struct testbed *testbed = measurement->testbed;
    struct stream *stream = g_new(struct stream, 1);
    *stream = (struct stream){
        .sender = testbed_host_socket(testbed, measurement->pair.src, SOCK_DGRAM),
        .receiver = testbed_host_socket(testbed, measurement->pair.dst, SOCK_DGRAM),
        .address = {.sin_family = AF_INET, .sin_addr.s_addr = htonl(measurement->dst->ip)},
        .linger_ns = linger_ns(measurement),
        .count = measurement->step->duration_ns / STREAM_GAP_NS,
        .arrivals = g_array_new(FALSE, FALSE, sizeof(struct arrival)),
    };
    stream->seen = g_new0(bool, stream->count);
    socklen_t size = sizeof stream->address;
    if (stream->sender < 0 ||
        setsockopt(stream->receiver, SOL_SOCKET, SO_TIMESTAMPNS, &(int){1}, sizeof(int)) ||
        bind(stream->receiver, (struct sockaddr *)&stream->address, size) ||
        getsockname(stream->receiver, (struct sockaddr *)&stream->address, &size)) {
        error_set(error, STATUS_FAILED, "cannot open the stream's sockets: %s", strerror(errno));
        stream_destroy(stream);
        return NULL;
    }
    int tries = WARM_UP_TRIES + (int)(2e3 * measurement->rtt_s / WARM_UP_WAIT_MS);
    do
        send_number(stream, WARM_UP_NUMBER);
    while (poll(&(struct pollfd){.fd = stream->receiver, .events = POLLIN}, 1, WARM_UP_WAIT_MS) <=
               0 &&
           --tries);
    *start_ns = stream->start_ns = clock_now_ns();
    stream->thread = g_thread_new("stream", run, stream);
    return stream;
}

const GArray *stream_finish(struct stream *stream)
{
    if (stream->thread)
        g_thread_join(g_steal_pointer(&stream->thread));
    return stream->arrivals;
}

void stream_destroy(struct stream *stream)
{
    if (!stream)
        return;
    stream_finish(stream);
    close(stream->sender);
    close(stream->receiver);
    g_array_unref(stream->arrivals);
    g_free(stream->seen);
    g_free(stream);
}

struct outage outage_between(const GArray *arrivals, int64_t start_ns, int64_t from_ns,
                             int64_t to_ns)
{
    uint32_t first = (from_ns - start_ns) / STREAM_GAP_NS,
             count = (to_ns - start_ns) / STREAM_GAP_NS - first;
    struct outage outage = {.lost = count};
    int64_t previous_ns = TIME_NEVER;
    for (guint i = 0; i < arrivals->len; i++) {
        const struct arrival *arrival = &g_array_index(arrivals, struct arrival, i);
        outage.lost -= arrival->number - first < count;
        if (arrival->time_ns >= to_ns)
            continue;
        /* A silence that an earlier event began counts from this one on. */
        int64_t since_ns = previous_ns < from_ns - RECOVERY_NS || previous_ns == TIME_NEVER
                               ? from_ns
                               : previous_ns;
        if (arrival->time_ns >= from_ns)
            outage.longest_ns = MAX(outage.longest_ns, arrival->time_ns - since_ns);
        previous_ns = arrival->time_ns;
    }
    outage.recovered =
        previous_ns != TIME_NEVER && previous_ns >= MAX(to_ns - RECOVERY_NS, from_ns);
    return outage;
}

void stream_report(const struct stream *stream, const struct measurement *measurement)
{
    const GArray *arrivals = stream->arrivals;
    int64_t end_ns = stream->start_ns + stream->count * STREAM_GAP_NS;
    size_t n_slots = (end_ns - stream->start_ns) / TIMELINE_SLOT_NS;
    g_autofree unsigned *slots = g_new0(unsigned, n_slots);
    int64_t longest_ns = 0;
    for (guint i = 0; i < arrivals->len; i++) {
        const struct arrival *arrival = &g_array_index(arrivals, struct arrival, i);
        size_t slot = (arrival->time_ns - stream->start_ns) / TIMELINE_SLOT_NS;
        if (slot < n_slots)
            slots[slot]++;
        int64_t next_ns = i + 1 < arrivals->len ? arrival[1].time_ns : end_ns;
        longest_ns = MAX(longest_ns, next_ns - arrival->time_ns);
    }
    for (size_t slot = 0; slot < n_slots; slot++) {
        json_object *row = measurement_row(measurement);
        json_set_text(row, "protocol", "stream");
        json_set_number(row, "time_s", (double)(slot * TIMELINE_SLOT_NS) / NS_PER_S);
        json_set_uint(row, "packets_per_s", slots[slot] * (NS_PER_S / TIMELINE_SLOT_NS));
        measurement_report_to(measurement, &timeline_table, row);
    }

    json_object *row = measurement_row(measurement);
    json_set_text(row, "status", arrivals->len ? "ok" : "no_reply");
    json_set_text(row, "reason", arrivals->len ? NULL : "no packet of the stream arrived");
    json_set_uint(row, "sent", stream->count);
    json_set_uint(row, "lost", stream->count - arrivals->len);
    json_set_uint(row, "duplicates", stream->duplicates);
    if (arrivals->len)
        json_set_number(row, "longest_gap_ms", clock_to_ms(longest_ns));
    measurement_report_to(measurement, &stream_step.table, row);
}

static bool read_options(struct experiment_parser *parser G_GNUC_UNUSED,
                         const struct step_fields *fields G_GNUC_UNUSED, struct step *step)
{
    step->has_stream = true;
    step->stream = step->pairs[0];
    return true;
}

static bool has_stream(const struct step *step)
{
    return step->has_stream;
}

static bool measure(const struct measurement *measurement, GError **error)
{
    struct timeline timeline;
    if (!timeline_start(&timeline, measurement, error))
        return false;
    traffic_note_span(measurement, timeline.start_ns + (int64_t)(measurement->rtt_s / 2 * NS_PER_S),
                      timeline.start_ns + measurement->step->duration_ns);
    timeline_finish(&timeline);
    return true;
}

static double estimate_s(const struct measurement *measurement)
{
    return (double)measurement->step->duration_ns / NS_PER_S + 0.3;
}

const struct step_type stream_step = {
    .name = "stream",
    .keys = "duration events between",
    .read = read_options,
    .table = {"stream", "src dst status sent lost duplicates longest_gap_ms",
              .values = {{"stream_lost", FOLD_SUM, "lost", .axis = "Packets of the stream lost"}},
              .headline = "lost", .unit = "lost", .applies = has_stream},
    .more_tables = {&timeline_table, &events_table},
    .measure = measure,
    .estimate_s = estimate_s,
};
