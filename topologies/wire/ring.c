#include "topologies/wire/ring.h"

#include "lib/base/clock.h"
#include "lib/base/sockets.h"
#include "lib/packet/packet_socket.h"

#include <arpa/inet.h>
#include <errno.h>
#include <linux/filter.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <stdatomic.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

enum {
    SLOT_BYTES = 2048, /* A longer frame is read from the socket instead. */
    BLOCK_BYTES = 1 << 16,
    RING_BYTES = RING_SLOTS * SLOT_BYTES,
    SOCKET_BUFFER_BYTES = 8 << 20,
    FRAME_MAX_BYTES = 65536 + ETH_HLEN,
};

struct ring {
    int fd;
    uint8_t *slots;
    size_t next;
    struct tpacket2_hdr *held; /* The slot of the last frame that was read. */
    uint8_t long_frame[PACKET_TAG_BYTES + FRAME_MAX_BYTES];
};

static bool set_option(int fd, int name, int value)
{
    return !setsockopt(fd, SOL_PACKET, name, &value, sizeof value);
}

struct ring *ring_open(GError **error)
{
    struct ring *ring = g_new0(struct ring, 1);
    struct tpacket_req shape = {BLOCK_BYTES, RING_BYTES / BLOCK_BYTES, SLOT_BYTES, RING_SLOTS};
    /* With protocol 0 the socket gets nothing until ring_select() binds it. */
    int fd = ring->fd = socket(AF_PACKET, SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    bool ok = fd >= 0 && set_option(fd, PACKET_VERSION, TPACKET_V2) &&
              set_option(fd, PACKET_COPY_THRESH, 1) && set_option(fd, PACKET_QDISC_BYPASS, 1) &&
              !setsockopt(fd, SOL_PACKET, PACKET_RX_RING, &shape, sizeof shape);
    ring->slots =
        ok ? mmap(NULL, RING_BYTES, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0) : MAP_FAILED;
    if (ring->slots == MAP_FAILED) {
        error_set(error, STATUS_MACHINE, "cannot open a packet socket: %s", strerror(errno));
        ring_close(ring);
        return NULL;
    }
    socket_make_room(fd, SOCKET_BUFFER_BYTES);
    return ring;
}

void ring_close(struct ring *ring)
{
    if (!ring)
        return;
    if (ring->slots != MAP_FAILED)
        munmap(ring->slots, RING_BYTES);
    if (ring->fd >= 0)
        close(ring->fd);
    g_free(ring);
}

int ring_fd(const struct ring *ring)
{
    return ring->fd;
}

bool ring_select(struct ring *ring, int first, int tapped, GError **error)
{
    /* A jump gives how many lines to skip if its test holds, and how many if it does not. */
    struct sock_filter lines[] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, SKF_AD_OFF + SKF_AD_IFINDEX),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, tapped, 11, 0),
        BPF_JUMP(BPF_JMP | BPF_JGE | BPF_K, first, 0, 2),
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, SKF_AD_OFF + SKF_AD_PKTTYPE),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, PACKET_OUTGOING, 0, 8),
        BPF_STMT(BPF_LD | BPF_H | BPF_ABS, 12), /* Ethernet's type. */
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, ETH_P_IP, 0, 7),
        BPF_STMT(BPF_LD | BPF_B | BPF_ABS, ETH_HLEN + 9), /* IP's protocol. */
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, IPPROTO_TCP, 0, 5),
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, ETH_HLEN + 12), /* Its source. */
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, INADDR_LOOPBACK, 2, 0),
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, ETH_HLEN + 16), /* Its destination. */
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, INADDR_LOOPBACK, 0, 1),
        BPF_STMT(BPF_RET | BPF_K, FRAME_MAX_BYTES), /* Read it. */
        BPF_STMT(BPF_RET | BPF_K, 0),               /* Pass it over. */
    };
    struct sock_fprog filter = {G_N_ELEMENTS(lines), lines};
    struct sockaddr_ll all = {.sll_family = AF_PACKET, .sll_protocol = htons(ETH_P_ALL)};
    return (!setsockopt(ring->fd, SOL_SOCKET, SO_ATTACH_FILTER, &filter, sizeof filter) &&
            !bind(ring->fd, (struct sockaddr *)&all, sizeof all)) ||
           FAIL(error, STATUS_MACHINE, "cannot listen to the interfaces: %s", strerror(errno));
}

/* Stamps are wall-clock time. The bounds limit the harm of a step in that clock. The monotonic
 * clock is read last, so that a pause between the two readings makes the frame late, not early. */
static int64_t arrival_ns(const struct tpacket2_hdr *slot)
{
    struct timespec wall;
    clock_gettime(CLOCK_REALTIME, &wall);
    int64_t age_ns = clock_from_timespec(wall) - (slot->tp_sec * NS_PER_S + slot->tp_nsec);
    return clock_now_ns() - CLAMP(age_ns, 0, NS_PER_S);
}

bool ring_receive(struct ring *ring, struct ring_frame *frame)
{
    if (ring->held)
        atomic_store_explicit((_Atomic uint32_t *)&ring->held->tp_status, TP_STATUS_KERNEL,
                              memory_order_release);
    uint8_t *start = ring->slots + ring->next * SLOT_BYTES;
    struct tpacket2_hdr *slot = (struct tpacket2_hdr *)start;
    uint32_t status =
        atomic_load_explicit((_Atomic uint32_t *)&slot->tp_status, memory_order_acquire);
    ring->held = status & TP_STATUS_USER ? slot : NULL;
    if (!ring->held)
        return false;
    ring->next = (ring->next + 1) % RING_SLOTS;

    uint8_t *bytes = start + slot->tp_mac;
    ssize_t size = slot->tp_snaplen;
    if (status & TP_STATUS_COPY) {
        bytes = ring->long_frame + PACKET_TAG_BYTES;
        size = recv(ring->fd, bytes, FRAME_MAX_BYTES, 0);
        size = MAX(size, 0);
    }
    const struct sockaddr_ll *from = (struct sockaddr_ll *)(start + TPACKET_ALIGN(sizeof *slot));
    *frame = (struct ring_frame){
        packet_restore_tag(bytes, size, status, slot->tp_vlan_tpid, slot->tp_vlan_tci),
        arrival_ns(slot), from->sll_ifindex, (size_t)size < slot->tp_len};
    return true;
}

void ring_send(struct ring *ring, const struct ring_frame *frames, size_t count, bool *sent)
{
    struct mmsghdr messages[RING_BATCH];
    struct sockaddr_ll addresses[RING_BATCH];
    struct iovec vectors[RING_BATCH];
    for (size_t i = 0; i < count; i++) {
        addresses[i] =
            (struct sockaddr_ll){.sll_family = AF_PACKET, .sll_ifindex = frames[i].interface};
        vectors[i] = (struct iovec){(void *)frames[i].bytes.data, frames[i].bytes.left};
        messages[i].msg_hdr = (struct msghdr){.msg_name = &addresses[i],
                                              .msg_namelen = sizeof addresses[i],
                                              .msg_iov = &vectors[i],
                                              .msg_iovlen = 1};
    }
    /* The call stops at a frame whose far end is down, which is lost as on a cut cable. */
    for (size_t done = 0; done < count;) {
        for (int n = sendmmsg(ring->fd, messages + done, count - done, 0); n > 0; n--)
            sent[done++] = true;
        if (done < count)
            sent[done++] = false;
    }
}

bool ring_has_overflowed(struct ring *ring)
{
    struct tpacket_stats stats = {0};
    getsockopt(ring->fd, SOL_PACKET, PACKET_STATISTICS, &stats, &(socklen_t){sizeof stats});
    return stats.tp_drops > 0;
}
