/* spanlab-wire: its requests, one JSON object a line. */
#include "lib/base/channel.h"
#include "lib/base/options.h"
#include "lib/graph/link_property.h"
#include "topologies/wire/ports.h"

#include <stdio.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <unistd.h>

#define MAX_SWITCH 1000000
#define NICENESS (-10)

static const struct usage usage = {
    .synopsis = "spanlab-wire",
    .about =
        "Carries frames between pairs of interfaces with a link's delay, bandwidth, jitter, loss\n"
        "and queue. spanlab starts it. It answers each line of JSON on standard input with all\n"
        "links' values and counters, and ends when its input does. See docs/testbed.md.",
    .examples = "  {\"seed\": 1, \"add\": [{\"ends\": [\"a\", \"b\"], \"model\": {\"delay_ns\": "
                "5000000}}]}\n  {}",
};

static int64_t read_time_ns(json_object *request, const char *key)
{
    int64_t time_ns = json_object_get_int64(json_get(request, key));
    return CLAMP(time_ns, 0, NS_PER_S);
}

/* Reads a link's `model`, and its `switches` if they are given. */
static bool read_link(json_object *given, struct wire_link *link, GError **error)
{
    json_object *switches = json_get(given, "switches");
    for (size_t side = 0; switches && side < 2; side++) {
        json_object *sw = json_at(switches, side);
        int64_t number = json_object_get_int64(sw);
        if (sw && (!json_object_is_type(sw, json_type_int) || number < 0 || number > MAX_SWITCH))
            return FAIL(error, STATUS_USAGE, "\"switches\" takes null or numbers from 0 to %d",
                        MAX_SWITCH);
        link->switches[side] = sw ? number : WIRE_NO_SWITCH;
    }
    return link_model_from_json(json_get(given, "model"), &link->model, error);
}

static bool add_links(struct wire *wire, struct ports *ports, json_object *request, GError **error)
{
    JSON_FOR_EACH (given, json_get(request, "add")) {
        json_object *ends = json_get(given, "ends");
        const char *names[] = {json_object_get_string(json_at(ends, 0)),
                               json_object_get_string(json_at(ends, 1))};
        struct wire_link link = {.switches = {WIRE_NO_SWITCH, WIRE_NO_SWITCH},
                                 .lead_ns = read_time_ns(request, "lead_ns"),
                                 .hop_cost_ns = read_time_ns(request, "hop_cost_ns")};
        if (!names[0] || !names[1])
            return FAIL(error, STATUS_USAGE, "a link needs two \"ends\"");
        if (!read_link(given, &link, error) ||
            !ports_add(ports, names, json_object_get_boolean(json_get(given, "carrier")), error))
            return false;
        wire_add_link(wire, &link, json_object_get_int64(json_get(request, "seed")));
    }
    return true;
}

static bool set_link(struct wire *wire, json_object *request, GError **error)
{
    uint64_t index = json_object_get_uint64(json_get(request, "set"));
    if (!wire_get_link(wire, index))
        return FAIL(error, STATUS_USAGE, "there is no such link to set");
    struct wire_link link = *wire_get_link(wire, index);
    if (!read_link(request, &link, error))
        return false;
    wire_set_link(wire, index, &link);
    return true;
}

static bool obey(struct wire *wire, struct ports *ports, json_object *request, GError **error)
{
    json_object *controller = json_get(request, "controller");
    if (!add_links(wire, ports, request, error) ||
        (json_get(request, "set") && !set_link(wire, request, error)) ||
        (controller &&
         !ports_watch_controller(ports, json_object_get_int(json_get(controller, "port")),
                                 json_get_text(controller, "fast_path"), error)))
        return false;
    ports_count_overruns(ports);
    g_autoptr(json_object) reply = wire_report(wire);
    channel_send(STDOUT_FILENO, reply);
    return true;
}

/* The switches can wait, as frames make up for that. Frames that wait for this program cannot.
 * Linux may share the processors between sessions first, so its own session is raised too. Without
 * privilege, both stay as they are. */
static void raise_priority(void)
{
    setpriority(PRIO_PROCESS, 0, MIN(getpriority(PRIO_PROCESS, 0), NICENESS));
    FILE *session = getsid(0) == getpid() ? fopen("/proc/self/autogroup", "we") : NULL;
    if (!session)
        return;
    fprintf(session, "%d", NICENESS);
    fclose(session);
}

static void serve(struct wire *wire, struct ports *ports, GError **error)
{
    raise_priority();
    prctl(PR_SET_TIMERSLACK, 1);
    struct channel channel = {.fd = STDIN_FILENO};
    for (bool ok = true; ok && !channel.ended;) {
        g_autoptr(json_object) request = channel_receive(&channel, 0);
        if (request)
            ok = obey(wire, ports, request, error);
        else if (!channel.ended)
            ports_run(ports, channel.fd);
    }
    if (channel.garbled)
        error_set(error, STATUS_USAGE, "a request is not a line of JSON");
    channel_uninit(&channel);
}

int main(int argc, char **argv)
{
    g_autoptr(GError) error = NULL;
    if (options_parse(argc, argv, &usage, (struct option_spec[]){{0}}, NULL, &error)) {
        struct wire *wire = wire_create();
        struct ports *ports = ports_open(wire, &error);
        if (ports)
            serve(wire, ports, &error);
        ports_close(ports);
        wire_destroy(wire);
    }
    return error ? error_report(error) : STATUS_OK;
}
