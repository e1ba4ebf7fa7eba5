#include "topologies/wire/interfaces.h"

#include <errno.h>
#include <libmnl/libmnl.h>
#include <linux/if.h>
#include <linux/rtnetlink.h>
#include <stdalign.h>
#include <string.h>

#define MESSAGE_BYTES 32768

struct interfaces {
    struct mnl_socket *requests, *changes;
};

struct interfaces *interfaces_open(GError **error)
{
    struct interfaces *interfaces = g_new(struct interfaces, 1);
    *interfaces =
        (struct interfaces){mnl_socket_open2(NETLINK_ROUTE, SOCK_CLOEXEC),
                            mnl_socket_open2(NETLINK_ROUTE, SOCK_CLOEXEC | SOCK_NONBLOCK)};
    if (interfaces->requests && interfaces->changes &&
        !mnl_socket_bind(interfaces->changes, RTMGRP_LINK, MNL_SOCKET_AUTOPID))
        return interfaces;
    error_set(error, STATUS_MACHINE, "cannot open a netlink socket: %s", strerror(errno));
    interfaces_close(interfaces);
    return NULL;
}

void interfaces_close(struct interfaces *interfaces)
{
    if (!interfaces)
        return;
    g_clear_pointer(&interfaces->requests, mnl_socket_close);
    g_clear_pointer(&interfaces->changes, mnl_socket_close);
    g_free(interfaces);
}

static int read_attribute(const struct nlattr *attribute, void *data)
{
    struct interface_state *state = data;
    if (mnl_attr_get_type(attribute) == IFLA_STATS64) /* Its first counter. */
        memcpy(&state->received, mnl_attr_get_payload(attribute), sizeof state->received);
    return MNL_CB_OK;
}

/* Each datagram holds one message. False if it is not about an interface. */
static bool receive(struct mnl_socket *socket, struct interface_state *state)
{
    alignas(struct nlmsghdr) static char bytes[MESSAGE_BYTES];
    const struct nlmsghdr *message = (struct nlmsghdr *)bytes;
    if (mnl_socket_recvfrom(socket, bytes, sizeof bytes) <= 0 || message->nlmsg_type != RTM_NEWLINK)
        return false;
    const struct ifinfomsg *link = mnl_nlmsg_get_payload(message);
    *state = (struct interface_state){link->ifi_index, link->ifi_flags & IFF_UP,
                                      link->ifi_flags & IFF_LOWER_UP, 0};
    mnl_attr_parse(message, sizeof *link, read_attribute, state);
    return true;
}

/* The interface is given by its `name`, or else by its index in `link`. */
static bool ask(struct interfaces *interfaces, uint16_t type, struct ifinfomsg link,
                const char *name, struct interface_state *state)
{
    alignas(struct nlmsghdr) char bytes[128] = {0};
    struct nlmsghdr *message = mnl_nlmsg_put_header(bytes);
    message->nlmsg_type = type;
    message->nlmsg_flags = NLM_F_REQUEST | (type == RTM_GETLINK ? 0 : NLM_F_ACK);
    *(struct ifinfomsg *)mnl_nlmsg_put_extra_header(message, sizeof link) = link;
    return (!name || mnl_attr_put_strz_check(message, sizeof bytes, IFLA_IFNAME, name)) &&
           mnl_socket_sendto(interfaces->requests, message, message->nlmsg_len) > 0 &&
           receive(interfaces->requests, state);
}

bool interfaces_find(struct interfaces *interfaces, const char *name, struct interface_state *state,
                     GError **error)
{
    return ask(interfaces, RTM_GETLINK, (struct ifinfomsg){0}, name, state) ||
           FAIL(error, STATUS_MACHINE, "there is no interface \"%s\"", name);
}

uint64_t interfaces_count_received(struct interfaces *interfaces, int index)
{
    struct interface_state state = {0};
    ask(interfaces, RTM_GETLINK, (struct ifinfomsg){.ifi_index = index}, NULL, &state);
    return state.received;
}

void interfaces_set_up(struct interfaces *interfaces, int index, bool up)
{
    struct ifinfomsg link = {
        .ifi_index = index, .ifi_flags = up ? IFF_UP : 0, .ifi_change = IFF_UP};
    ask(interfaces, RTM_SETLINK, link, NULL, &(struct interface_state){0});
}

int interfaces_fd(const struct interfaces *interfaces)
{
    return mnl_socket_get_fd(interfaces->changes);
}

void interfaces_read_changes(struct interfaces *interfaces, interface_handler *handler,
                             void *context)
{
    for (struct interface_state state; receive(interfaces->changes, &state);)
        handler(context, &state);
}
