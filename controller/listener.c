#include "controller/listener.h"

#include "controller/log.h"

#include <errno.h>
#include <event2/listener.h>
#include <string.h>

static const struct timeval rest = {.tv_usec = 100000};

struct listener {
    struct evconnlistener *inner;
    struct event *rested;
    listener_callback *callback;
    void *context;
};

static void on_accept(struct evconnlistener *inner, evutil_socket_t fd, struct sockaddr *peer,
                      int size, void *data)
{
    (void)inner;
    const struct listener *listener = data;
    listener->callback(listener->context, fd, peer, size);
}

static void on_error(struct evconnlistener *inner, void *data)
{
    LOG_WARN("cannot accept a connection: %s", strerror(errno));
    evconnlistener_disable(inner);
    event_add(((struct listener *)data)->rested, &rest);
}

static void on_rested(evutil_socket_t fd, short events, void *inner)
{
    (void)fd, (void)events;
    evconnlistener_enable(inner);
}

struct listener *listener_create(struct event_base *base, const struct sockaddr *address,
                                 socklen_t size, listener_callback *callback, void *context)
{
    struct listener *listener = g_new(struct listener, 1);
    *listener = (struct listener){.callback = callback, .context = context};
    listener->inner =
        evconnlistener_new_bind(base, on_accept, listener,
                                LEV_OPT_CLOSE_ON_FREE | LEV_OPT_CLOSE_ON_EXEC | LEV_OPT_REUSEABLE,
                                SOMAXCONN, address, (int)size);
    if (!listener->inner) {
        g_free(listener);
        return NULL;
    }
    listener->rested = evtimer_new(base, on_rested, listener->inner);
    evconnlistener_set_error_cb(listener->inner, on_error);
    return listener;
}

void listener_destroy(struct listener *listener)
{
    if (!listener)
        return;
    event_free(listener->rested);
    evconnlistener_free(listener->inner);
    g_free(listener);
}

int listener_fd(const struct listener *listener)
{
    return evconnlistener_get_fd(listener->inner);
}
