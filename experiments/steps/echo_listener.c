#include "experiments/steps/echo_listener.h"

#include "lib/base/clock.h"
#include "lib/base/process.h"
#include "lib/packet/ip.h"

#include <errno.h>
#include <fcntl.h>
#include <netinet/icmp6.h>
#include <netinet/ip_icmp.h>
#include <poll.h>
#include <sched.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <unistd.h>

/* Replies wait in the socket, so that reading them does not compete with the pings. Its buffer
 * holds a few hundred, and ping sends at most 50 a second. */
#define READ_EVERY_MS 250

bool echo_listener_open(struct echo_listener *listener, pid_t host, bool ipv6, GError **error)
{
    *listener = (struct echo_listener){-1, ipv6};
    int home = open("/proc/self/ns/net", O_RDONLY | O_CLOEXEC);
    bool ok = home >= 0 && process_enter_netns(host);
    if (ok) {
        listener->fd = socket(ipv6 ? AF_INET6 : AF_INET, SOCK_RAW | SOCK_CLOEXEC | SOCK_NONBLOCK,
                              ipv6 ? IPPROTO_ICMPV6 : IPPROTO_ICMP);
        ok = !setns(home, CLONE_NEWNET) && listener->fd >= 0 &&
             !setsockopt(listener->fd, SOL_SOCKET, SO_TIMESTAMP, &(int){1}, sizeof(int));
    }
    if (!ok) {
        error_set(error, STATUS_MACHINE, "cannot listen for ping's replies: %s", strerror(errno));
        echo_listener_close(listener);
    }
    if (home >= 0)
        close(home);
    return ok;
}

void echo_listener_close(const struct echo_listener *listener)
{
    if (listener->fd >= 0)
        close(listener->fd);
}

bool echo_reply_decode(struct cursor bytes, bool ipv6, int64_t arrived_us, struct echo_reply *reply)
{
    if (!ipv6) {
        struct ip_packet packet;
        if (!ip_decode(ETHERTYPE_IPV4, bytes, &packet))
            return false;
        bytes = packet.payload;
    }
    uint8_t type = cursor_u8(&bytes);
    cursor_skip(&bytes, 5); /* The code, the checksum and the identifier. */
    reply->sequence = cursor_u16(&bytes);
    struct timeval sent; /* As ping had it in memory. */
    cursor_copy(&bytes, (uint8_t *)&sent, sizeof sent);
    if (bytes.overrun || type != (ipv6 ? ICMP6_ECHO_REPLY : ICMP_ECHOREPLY) || sent.tv_sec < 0 ||
        sent.tv_sec > arrived_us / G_USEC_PER_SEC || sent.tv_usec < 0 ||
        sent.tv_usec >= G_USEC_PER_SEC)
        return false;
    reply->rtt_us = arrived_us - ((int64_t)sent.tv_sec * G_USEC_PER_SEC + sent.tv_usec);
    return reply->rtt_us >= 0;
}

/* False if no packet is waiting. */
static bool read_packet(const struct echo_listener *listener, GArray *replies)
{
    uint8_t packet[256];
    struct timeval arrived;
    _Alignas(struct cmsghdr) uint8_t control[CMSG_SPACE(sizeof arrived)];
    struct msghdr message = {.msg_iov = &(struct iovec){packet, sizeof packet},
                             .msg_iovlen = 1,
                             .msg_control = control,
                             .msg_controllen = sizeof control};
    ssize_t size = recvmsg(listener->fd, &message, 0);
    if (size < 0)
        return false;
    const struct cmsghdr *stamp = CMSG_FIRSTHDR(&message);
    if (!stamp || stamp->cmsg_level != SOL_SOCKET || stamp->cmsg_type != SCM_TIMESTAMP)
        return true;
    memcpy(&arrived, CMSG_DATA(stamp), sizeof arrived);
    struct echo_reply reply;
    if (echo_reply_decode(cursor_over(packet, size), listener->ipv6,
                          (int64_t)arrived.tv_sec * G_USEC_PER_SEC + arrived.tv_usec, &reply))
        g_array_append_val(replies, reply);
    return true;
}

void echo_listener_follow(const struct echo_listener *listener, const struct tool_run *ping,
                          int64_t deadline_ns, GArray *replies)
{
    struct pollfd end = {.fd = (int)syscall(SYS_pidfd_open, ping->pid, 0), .events = POLLIN};
    for (bool ended = false; !ended && clock_now_ns() < deadline_ns;) {
        /* Before Linux 5.3 there is no descriptor to wait on, so it looks more often. */
        poll(&end, 1, end.fd >= 0 ? READ_EVERY_MS : 10);
        ended = tool_has_ended(ping);
        while (clock_now_ns() < deadline_ns && read_packet(listener, replies))
            continue;
    }
    if (end.fd >= 0)
        close(end.fd);
}
