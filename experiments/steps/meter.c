/* The kernel copies the start of each packet into a ring of memory that it shares with this
 * process (see packet(7)). That needs no system call for a packet, and no privilege to be large. */
#include "experiments/steps/meter.h"

#include <arpa/inet.h>
#include <errno.h>
#include <linux/filter.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <net/if_arp.h>
#include <stdatomic.h>
#include <sys/mman.h>
#include <unistd.h>

#define COPIED_BYTES 128 /* The longest headers of IPv4 and TCP fit. */
#define SLOT_BYTES 256
#define BLOCK_BYTES 65536
#define FEW_SLOTS 4096
#define MANY_SLOTS 32768 /* A third of a second at 1 Gbit/s. */
#define FAST_BPS 20e6
#define MAX_FAST_PAIRS 16
#define PAUSE_US 10000

struct meter {
    int fd;
    uint8_t *ring;
    unsigned n_slots, next, missed;
    struct meter_filter filter;
    struct reception *reception;
    GThread *thread;
    GAsyncQueue *stop; /* Any item ends the thread. */
};

static void close_ring(struct meter *meter)
{
    if (meter->ring != MAP_FAILED)
        munmap(meter->ring, (size_t)meter->n_slots * SLOT_BYTES);
    if (meter->fd >= 0)
        close(meter->fd);
    meter->ring = MAP_FAILED;
    meter->fd = -1;
}

/* The pairs of a large step share the machine, so none of them is very fast. */
static unsigned count_slots(const struct measurement *measurement)
{
    const struct step *step = measurement->step;
    const struct prediction *prediction = &measurement->prediction;
    double most_bps = (double)prediction->n_paths * prediction->bounds.throughput_mbps.high * 1e6;
    bool slow = prediction->n_paths && !step->n_events && most_bps < FAST_BPS;
    return slow || (step->together && step->n_pairs > MAX_FAST_PAIRS) ? FEW_SLOTS : MANY_SLOTS;
}

struct meter *meter_create(const struct measurement *measurement, GError **error)
{
    const struct testbed *testbed = measurement->testbed;
    struct meter *meter = g_new(struct meter, 1);
    *meter = (struct meter){
        .fd = testbed_socket(testbed, testbed_host_pid(testbed, measurement->pair.dst), AF_PACKET,
                             SOCK_DGRAM, 0),
        .ring = MAP_FAILED,
        .n_slots = count_slots(measurement),
        .stop = g_async_queue_new(),
    };
    unsigned bytes = meter->n_slots * SLOT_BYTES;
    struct tpacket_req request = {BLOCK_BYTES, bytes / BLOCK_BYTES, SLOT_BYTES, meter->n_slots};
    if (meter->fd >= 0 &&
        !setsockopt(meter->fd, SOL_PACKET, PACKET_VERSION, &(int){TPACKET_V2}, sizeof(int)) &&
        !setsockopt(meter->fd, SOL_PACKET, PACKET_RX_RING, &request, sizeof request))
        meter->ring = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_SHARED, meter->fd, 0);
    if (meter->ring != MAP_FAILED)
        return meter;
    error_set(error, STATUS_MACHINE, "cannot open a packet socket in the lab: %s", strerror(errno));
    meter_destroy(meter);
    return NULL;
}

void meter_destroy(struct meter *meter)
{
    if (!meter)
        return;
    meter_finish(meter);
    close_ring(meter);
    g_async_queue_unref(meter->stop);
    g_free(meter);
}

static void take_packet(const struct meter *meter, const uint8_t *slot, int64_t wall_offset_ns)
{
    const struct tpacket2_hdr *header = (const void *)slot;
    const struct sockaddr_ll *from = (const void *)(slot + TPACKET_ALIGN(sizeof *header));
    struct ip_packet packet;
    if (from->sll_pkttype == PACKET_HOST && from->sll_hatype != ARPHRD_LOOPBACK &&
        ip_decode_with_transport(ETH_P_IP, cursor_over(slot + header->tp_net, header->tp_snaplen),
                                 &packet) &&
        !packet.is_later_fragment && packet.src_port != meter->filter.not_from)
        reception_add(
            meter->reception, &packet,
            MIN(header->tp_sec * NS_PER_S + header->tp_nsec - wall_offset_ns, clock_now_ns()));
}

/* How far the wall clock, which stamps packets, is ahead of the monotonic one. It is read again if
 * this thread was interrupted between the two. */
static int64_t read_wall_offset_ns(void)
{
    struct timespec wall;
    int64_t before_ns;
    do {
        before_ns = clock_now_ns();
        clock_gettime(CLOCK_REALTIME, &wall);
    } while (clock_now_ns() - before_ns > 100 * NS_PER_US);
    return clock_from_timespec(wall) - before_ns;
}

static void empty_ring(struct meter *meter)
{
    int64_t wall_offset_ns = read_wall_offset_ns();
    for (unsigned i = 0; i < meter->n_slots; i++) {
        uint8_t *slot = meter->ring + (size_t)meter->next * SLOT_BYTES;
        _Atomic uint32_t *owner = (void *)&((struct tpacket2_hdr *)(void *)slot)->tp_status;
        if (!(atomic_load(owner) & TP_STATUS_USER))
            return;
        take_packet(meter, slot, wall_offset_ns);
        atomic_store(owner, TP_STATUS_KERNEL);
        meter->next = (meter->next + 1) % meter->n_slots;
    }
}

static void *run(void *data)
{
    struct meter *meter = data;
    for (bool last = false; !last; empty_ring(meter))
        last = g_async_queue_timeout_pop(meter->stop, PAUSE_US) != NULL;
    struct tpacket_stats stats = {0};
    getsockopt(meter->fd, SOL_PACKET, PACKET_STATISTICS, &stats, &(socklen_t){sizeof stats});
    meter->missed = stats.tp_drops;
    reception_end(meter->reception);
    close_ring(meter); /* The kernel takes some milliseconds over this. */
    return NULL;
}

bool meter_start(struct meter *meter, struct meter_filter filter, struct reception *reception,
                 GError **error)
{
    struct sock_filter code[] = {
        BPF_STMT(BPF_LD | BPF_B | BPF_ABS, 9), /* IP's protocol. */
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, filter.protocol, 0, 4),
        BPF_STMT(BPF_LDX | BPF_B | BPF_MSH, 0), /* The length of IP's header. */
        BPF_STMT(BPF_LD | BPF_H | BPF_IND, 2),  /* The destination port. */
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, filter.port, 0, 1),
        BPF_STMT(BPF_RET | BPF_K, COPIED_BYTES),
        BPF_STMT(BPF_RET | BPF_K, 0),
    };
    struct sock_fprog program = {G_N_ELEMENTS(code), code};
    /* On every interface, since a host that moves gets a new one. */
    struct sockaddr_ll address = {.sll_family = AF_PACKET, .sll_protocol = htons(ETH_P_IP)};
    if (setsockopt(meter->fd, SOL_SOCKET, SO_ATTACH_FILTER, &program, sizeof program) ||
        bind(meter->fd, (struct sockaddr *)&address, sizeof address))
        return FAIL(error, STATUS_MACHINE, "cannot watch a host's packets: %s", strerror(errno));
    meter->filter = filter;
    meter->reception = reception;
    meter->thread = g_thread_new("meter", run, meter);
    return true;
}

void meter_stop(struct meter *meter)
{
    g_async_queue_push(meter->stop, meter);
}

unsigned meter_finish(struct meter *meter)
{
    meter_stop(meter);
    if (meter->thread)
        g_thread_join(g_steal_pointer(&meter->thread));
    return meter->missed;
}
