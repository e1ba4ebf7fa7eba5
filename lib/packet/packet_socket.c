#include "lib/packet/packet_socket.h"

#include "lib/base/sockets.h"

#include <arpa/inet.h>
#include <errno.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <net/if.h>
#include <stdalign.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

enum {
    BATCH = 32,
    FRAME_MAX_BYTES = 65536,
    ADDRESSES_BYTES = 2 * ETH_ALEN,
    SOCKET_BUFFER_BYTES = 4 << 20,
};

static struct slot {
    alignas(struct cmsghdr) uint8_t control[CMSG_SPACE(sizeof(struct tpacket_auxdata))];
    uint8_t bytes[PACKET_TAG_BYTES + FRAME_MAX_BYTES];
} slots[BATCH];

int packet_socket_open(const char *interface, GError **error)
{
    /* With protocol 0 the socket gets nothing until it is bound to its one interface. */
    struct sockaddr_ll address = {.sll_family = AF_PACKET,
                                  .sll_protocol = htons(ETH_P_ALL),
                                  .sll_ifindex = (int)if_nametoindex(interface)};
    int fd =
        address.sll_ifindex ? socket(AF_PACKET, SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC, 0) : -1;
    if (fd < 0 || setsockopt(fd, SOL_PACKET, PACKET_AUXDATA, &(int){1}, sizeof(int)) ||
        bind(fd, (struct sockaddr *)&address, sizeof address)) {
        error_set(error, STATUS_MACHINE, "cannot open a packet socket on %s: %s", interface,
                  strerror(errno));
        if (fd >= 0)
            close(fd);
        return -1;
    }
    socket_make_room(fd, SOCKET_BUFFER_BYTES);
    return fd;
}

struct cursor packet_restore_tag(uint8_t *frame, size_t size, uint32_t status, uint16_t type,
                                 uint16_t tci)
{
    if (!(status & TP_STATUS_VLAN_VALID))
        return cursor_over(frame, size);
    uint16_t tag[] = {htons(status & TP_STATUS_VLAN_TPID_VALID ? type : ETH_P_8021Q), htons(tci)};
    memmove(frame - PACKET_TAG_BYTES, frame, ADDRESSES_BYTES);
    memcpy(frame - PACKET_TAG_BYTES + ADDRESSES_BYTES, tag, sizeof tag);
    return cursor_over(frame - PACKET_TAG_BYTES, size + PACKET_TAG_BYTES);
}

void packet_socket_receive(int fd, packet_handler *handler, void *context)
{
    struct mmsghdr messages[BATCH];
    struct iovec vectors[BATCH];
    for (int i = 0; i < BATCH; i++) {
        vectors[i] = (struct iovec){slots[i].bytes + PACKET_TAG_BYTES, FRAME_MAX_BYTES};
        messages[i].msg_hdr = (struct msghdr){.msg_iov = &vectors[i],
                                              .msg_iovlen = 1,
                                              .msg_control = slots[i].control,
                                              .msg_controllen = sizeof slots[i].control};
    }
    int count = recvmmsg(fd, messages, BATCH, 0, NULL);
    for (int i = 0; i < count; i++) {
        struct tpacket_auxdata extra = {0};
        struct cmsghdr *item = CMSG_FIRSTHDR(&messages[i].msg_hdr);
        if (item)
            memcpy(&extra, CMSG_DATA(item), sizeof extra);
        handler(context,
                packet_restore_tag(vectors[i].iov_base, messages[i].msg_len, extra.tp_status,
                                   extra.tp_vlan_tpid, extra.tp_vlan_tci));
    }
}
