#include "controller/control.h"

#include "controller/listener.h"
#include "controller/status.h"

#include <errno.h>
#include <event2/buffer.h>
#include <event2/bufferevent.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

enum {
    MAX_CLIENTS = 64,
    MAX_REQUEST_BYTES = 1024,
};

static const struct timeval patience = {.tv_sec = 10};

struct control {
    struct event_base *base;
    struct controller *controller;
    struct listener *listener;
    char *path;
    GPtrArray *clients; /* Of struct bufferevent. */
};

static void on_done(struct bufferevent *client, void *data)
{
    g_ptr_array_remove_fast(((struct control *)data)->clients, client);
}

static void on_trouble(struct bufferevent *client, short events, void *data)
{
    (void)events;
    on_done(client, data);
}

static json_object *answer(const struct control *control, const char *request)
{
    if (!strcmp(request, "status"))
        return status_to_json(control->controller);
    json_object *refusal = json_object_new_object();
    json_set_text(refusal, "error", "unknown request");
    return refusal;
}

static void on_request(struct bufferevent *client, void *data)
{
    struct evbuffer *input = bufferevent_get_input(client);
    char *request = evbuffer_readln(input, NULL, EVBUFFER_EOL_CRLF);
    if (!request) {
        if (evbuffer_get_length(input) > MAX_REQUEST_BYTES)
            on_done(client, data);
        return;
    }
    g_autoptr(json_object) reply = answer(data, request);
    free(request);
    evbuffer_add_printf(bufferevent_get_output(client), "%s\n", json_line(reply));
    bufferevent_disable(client, EV_READ);
    bufferevent_setcb(client, NULL, on_done, on_trouble, data);
}

static void on_accept(void *data, int fd, const struct sockaddr *peer, socklen_t size)
{
    (void)peer, (void)size;
    struct control *control = data;
    if (control->clients->len == MAX_CLIENTS) {
        close(fd);
        return;
    }
    struct bufferevent *client = bufferevent_socket_new(control->base, fd, BEV_OPT_CLOSE_ON_FREE);
    g_ptr_array_add(control->clients, client);
    bufferevent_setcb(client, on_request, NULL, on_trouble, control);
    bufferevent_set_timeouts(client, &patience, &patience);
    bufferevent_enable(client, EV_READ);
}

/* A controller that was killed leaves its socket behind. Anything else at the path is kept. */
static void remove_if_abandoned(const struct sockaddr_un *address)
{
    struct stat info;
    if (lstat(address->sun_path, &info) || !S_ISSOCK(info.st_mode))
        return;
    int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0);
    if (connect(fd, (const struct sockaddr *)address, sizeof *address) && errno == ECONNREFUSED)
        unlink(address->sun_path);
    close(fd);
}

struct control *control_create(struct event_base *base, struct controller *controller,
                               const char *path, GError **error)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    if (g_strlcpy(address.sun_path, path, sizeof address.sun_path) >= sizeof address.sun_path) {
        error_set(error, STATUS_USAGE, "--control: a socket's path has at most %zu bytes",
                  sizeof address.sun_path - 1);
        return NULL;
    }
    remove_if_abandoned(&address);

    struct control *control = g_new0(struct control, 1);
    mode_t mask = umask(0177);
    control->listener =
        listener_create(base, (struct sockaddr *)&address, sizeof address, on_accept, control);
    umask(mask);
    if (!control->listener) {
        error_set(error, STATUS_USAGE, "--control: %s: %s", path,
                  errno == EADDRINUSE ? "a running controller or another file is there already"
                                      : strerror(errno));
        g_free(control);
        return NULL;
    }
    control->base = base;
    control->controller = controller;
    control->path = g_strdup(path);
    control->clients = g_ptr_array_new_with_free_func((GDestroyNotify)bufferevent_free);
    return control;
}

void control_destroy(struct control *control)
{
    if (!control)
        return;
    unlink(control->path);
    listener_destroy(control->listener);
    g_ptr_array_unref(control->clients);
    g_free(control->path);
    g_free(control);
}
