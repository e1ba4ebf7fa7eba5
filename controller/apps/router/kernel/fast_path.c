#include "controller/apps/router/kernel/fast_path.h"

#include "controller/apps/router/kernel/kernel_request.h"
#include "lib/base/log.h"
#include "lib/packet/ethernet.h"
#include "lib/packet/packet_socket.h"

#include <arpa/inet.h>
#include <errno.h>
#include <linux/if_packet.h>
#include <net/if.h>
#include <string.h>
#include <sys/uio.h>
#include <unistd.h>

enum {
    ADDRESSES_BYTES = 12,
    VLAN_ID_BITS = 0xfff
};

static const struct timeval check_interval = {.tv_sec = 1};

struct fast_path {
    struct event_base *base;
    char *interface;
    fast_path_input *input;
    void *context;
    int fd, ifindex;
    struct event *readable, *timer;
    GByteArray *untagged;
};

static void on_frame(void *data, struct cursor frame)
{
    struct fast_path *path = data;
    struct cursor rest = frame;
    struct ethernet header;
    ethernet_decode(&rest, &header);
    uint16_t vlan = cursor_u16(&rest) & VLAN_ID_BITS;
    if (rest.overrun || header.type != ETHERTYPE_8021Q)
        return;
    g_byte_array_set_size(path->untagged, 0);
    g_byte_array_append(path->untagged, frame.data, ADDRESSES_BYTES);
    g_byte_array_append(path->untagged, rest.data, rest.left);
    path->input(path->context, vlan, path->untagged->data, path->untagged->len);
}

static void on_readable(evutil_socket_t fd, short events G_GNUC_UNUSED, void *path)
{
    packet_socket_receive(fd, on_frame, path);
}

static void detach(struct fast_path *path)
{
    g_clear_pointer(&path->readable, event_free);
    if (path->fd >= 0)
        close(path->fd);
    path->fd = -1;
}

static bool attach(struct fast_path *path, GError **error)
{
    int ifindex = (int)if_nametoindex(path->interface);
    if (!ifindex)
        return FAIL(error, STATUS_MACHINE, "there is no interface \"%s\"", path->interface);
    detach(path);
    /* It is up before the socket is bound, which would otherwise start with an error. */
    int cause = kernel_request_link_up(ifindex);
    if (cause)
        return FAIL(error, STATUS_MACHINE, "cannot bring up %s: %s%s", path->interface,
                    strerror(cause), cause == EPERM ? "; the router needs root" : "");
    path->fd = packet_socket_open(path->interface, error);
    if (path->fd < 0)
        return false;
    /* The frames are addressed to the taps. */
    struct packet_mreq all = {.mr_ifindex = ifindex, .mr_type = PACKET_MR_PROMISC};
    int yes = 1;
    if (setsockopt(path->fd, SOL_PACKET, PACKET_ADD_MEMBERSHIP, &all, sizeof all) ||
        setsockopt(path->fd, SOL_PACKET, PACKET_IGNORE_OUTGOING, &yes, sizeof yes))
        return FAIL(error, STATUS_MACHINE, "cannot listen to all frames on %s: %s", path->interface,
                    strerror(errno));
    path->ifindex = ifindex;
    path->readable = event_new(path->base, path->fd, EV_READ | EV_PERSIST, on_readable, path);
    event_add(path->readable, NULL);
    return true;
}

/* An interface that is unplugged or made anew comes back under another index. */
static void on_timer(evutil_socket_t fd G_GNUC_UNUSED, short events G_GNUC_UNUSED, void *data)
{
    struct fast_path *path = data;
    g_autoptr(GError) error = NULL;
    if ((int)if_nametoindex(path->interface) == path->ifindex && path->readable)
        return;
    if (attach(path, &error))
        LOG_INFO("the fast path is back on %s", path->interface);
    else
        LOG_WARN("%s", error->message);
}

struct fast_path *fast_path_create(struct event_base *base, const char *interface,
                                   fast_path_input *input, void *context, GError **error)
{
    struct fast_path *path = g_new(struct fast_path, 1);
    *path = (struct fast_path){.base = base,
                               .interface = g_strdup(interface),
                               .input = input,
                               .context = context,
                               .fd = -1,
                               .timer = event_new(base, -1, EV_PERSIST, on_timer, path),
                               .untagged = g_byte_array_new()};
    event_add(path->timer, &check_interval);
    if (!attach(path, error))
        g_clear_pointer(&path, fast_path_destroy);
    return path;
}

void fast_path_destroy(struct fast_path *path)
{
    if (!path)
        return;
    detach(path);
    event_free(path->timer);
    g_byte_array_unref(path->untagged);
    g_free(path->interface);
    g_free(path);
}

bool fast_path_send(struct fast_path *path, uint16_t vlan, const uint8_t *frame, size_t size)
{
    if (size < ETHERNET_HEADER_BYTES)
        return false;
    uint16_t tag[] = {htons(ETHERTYPE_8021Q), htons(vlan)};
    struct iovec parts[] = {{(void *)frame, ADDRESSES_BYTES},
                            {tag, sizeof tag},
                            {(void *)(frame + ADDRESSES_BYTES), size - ADDRESSES_BYTES}};
    return writev(path->fd, parts, G_N_ELEMENTS(parts)) >= 0;
}
