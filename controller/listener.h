/* A listening socket that rests, rather than spins, while it is out of file descriptors. */
#pragma once

#include <event2/event.h>
#include <sys/socket.h>

/* Takes `fd`, which does not block. */
typedef void listener_callback(void *context, int fd, const struct sockaddr *peer, socklen_t size);

/* Returns null with errno set on failure. */
struct listener *listener_create(struct event_base *base, const struct sockaddr *address,
                                 socklen_t size, listener_callback *callback, void *context);
void listener_destroy(struct listener *listener);

int listener_fd(const struct listener *listener);
