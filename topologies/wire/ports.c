#include "topologies/wire/ports.h"

#include "topologies/wire/control_watch.h"
#include "topologies/wire/fingerprint.h"
#include "topologies/wire/interfaces.h"
#include "topologies/wire/ring.h"

#include <poll.h>

/* A processor takes a while to wake, so it stays awake for the last moments before a host's frame.
 * On a busy network that would be all the time, so it may take only one part in SPIN_SHARE. */
#define SPIN_NS (300 * NS_PER_US)
#define SPIN_SHARE 16
#define MAX_SPIN_CREDIT_NS (20 * SPIN_NS)
/* The kernel may let a sleep run on by a thousandth of its length. */
#define MAX_SLEEP_NS (20 * NS_PER_MS)
#define MAX_READ_AT_ONCE 256

struct port {
    int interface;
    bool passes_carrier;
    bool held_down;     /* By this program, as the link's other end has no carrier. */
    uint64_t accounted; /* Of the frames that the interface has received. */
};

struct ports {
    struct wire *wire;
    struct ring *ring;
    struct interfaces *interfaces;
    GArray *all;      /* By end. */
    GHashTable *ends; /* From an interface's index to its end. */
    int first_index, fast_path;
    struct control_watch *watch;
    int64_t spun_until_ns; /* The time by which all spinning so far is paid for. */
};

struct ports *ports_open(struct wire *wire, GError **error)
{
    struct ports *ports = g_new(struct ports, 1);
    *ports = (struct ports){.wire = wire,
                            .ring = ring_open(error),
                            .all = g_array_new(FALSE, FALSE, sizeof(struct port)),
                            .ends = g_hash_table_new(NULL, NULL),
                            .first_index = G_MAXINT};
    ports->interfaces = ports->ring ? interfaces_open(error) : NULL;
    if (!ports->interfaces)
        g_clear_pointer(&ports, ports_close);
    return ports;
}

void ports_close(struct ports *ports)
{
    if (!ports)
        return;
    ring_close(ports->ring);
    interfaces_close(ports->interfaces);
    control_watch_destroy(ports->watch);
    g_array_unref(ports->all);
    g_hash_table_unref(ports->ends);
    g_free(ports);
}

static struct port *port_at(const struct ports *ports, uint32_t end)
{
    return &g_array_index(ports->all, struct port, end);
}

static bool find_end(const struct ports *ports, int interface, uint32_t *end)
{
    void *value = NULL;
    bool found =
        g_hash_table_lookup_extended(ports->ends, GINT_TO_POINTER(interface), NULL, &value);
    *end = GPOINTER_TO_UINT(value);
    return found;
}

bool ports_add(struct ports *ports, const char *const names[2], bool passes_carrier, GError **error)
{
    int first_before = ports->first_index;
    for (int side = 0; side < 2; side++) {
        struct interface_state state;
        if (!interfaces_find(ports->interfaces, names[side], &state, error))
            return false;
        struct port port = {state.index, passes_carrier, false, state.received};
        if (!g_hash_table_insert(ports->ends, GINT_TO_POINTER(state.index),
                                 GUINT_TO_POINTER(ports->all->len)))
            return FAIL(error, STATUS_USAGE, "%s is an end of two links", names[side]);
        g_array_append_val(ports->all, port);
        ports->first_index = MIN(ports->first_index, state.index);
    }
    return ports->first_index == first_before ||
           ring_select(ports->ring, ports->first_index, ports->fast_path, error);
}

bool ports_watch_controller(struct ports *ports, uint16_t port, const char *fast_path,
                            GError **error)
{
    struct interface_state state = {0};
    if (fast_path && !interfaces_find(ports->interfaces, fast_path, &state, error))
        return false;
    ports->fast_path = state.index;
    control_watch_destroy(ports->watch);
    ports->watch = control_watch_create(wire_transit(ports->wire), port);
    return ring_select(ports->ring, ports->first_index, ports->fast_path, error);
}

/* Returns whether more frames may be waiting. */
static bool receive(struct ports *ports)
{
    struct ring_frame frame;
    size_t count = 0;
    for (uint32_t end; count < MAX_READ_AT_ONCE && ring_receive(ports->ring, &frame); count++) {
        if (find_end(ports, frame.interface, &end)) {
            port_at(ports, end)->accounted++;
            if (frame.cut_short)
                wire_overrun(ports->wire, end, 1);
            else
                wire_receive(ports->wire, end, frame.bytes, frame.time_ns, clock_now_ns());
        } else if (frame.interface == ports->fast_path) {
            transit_detour(wire_transit(ports->wire), fingerprint_of(frame.bytes), frame.time_ns);
        } else if (ports->watch) {
            control_watch_see(ports->watch, frame.bytes, frame.time_ns);
        }
    }
    return count == MAX_READ_AT_ONCE;
}

static void send_due(struct ports *ports)
{
    struct frame *taken[RING_BATCH];
    struct ring_frame frames[RING_BATCH];
    bool sent[RING_BATCH];
    size_t count = 0;
    int64_t now_ns = clock_now_ns();
    for (; count < RING_BATCH && (taken[count] = wire_take(ports->wire, now_ns)); count++) {
        const struct frame *frame = taken[count];
        frames[count] = (struct ring_frame){.interface = port_at(ports, frame->to)->interface,
                                            .bytes = cursor_over(frame->bytes, frame->size)};
    }
    ring_send(ports->ring, frames, count, sent);
    now_ns = clock_now_ns();
    for (size_t i = 0; i < count; i++)
        wire_finish(ports->wire, taken[i], sent[i], now_ns);
}

static void pass_carrier(void *data, const struct interface_state *state)
{
    struct ports *ports = data;
    uint32_t end;
    if (!find_end(ports, state->index, &end) || !port_at(ports, end)->passes_carrier ||
        port_at(ports, end)->held_down || !state->up)
        return;
    struct port *far = port_at(ports, end ^ 1);
    if (far->held_down == state->carrier) {
        far->held_down = !state->carrier;
        interfaces_set_up(ports->interfaces, far->interface, state->carrier);
    }
}

/* How long to sleep before the next thing to do. It is 0 while that is too near. */
static int64_t plan_sleep_ns(struct ports *ports, int64_t turn_ns, int64_t now_ns)
{
    bool for_host;
    int64_t next_ns = wire_next_ns(ports->wire, &for_host), left_ns = next_ns - now_ns;
    if (next_ns == TIME_NEVER)
        return TIME_NEVER;
    if (!for_host || ports->spun_until_ns > now_ns + SPIN_SHARE * MAX_SPIN_CREDIT_NS)
        return CLAMP(left_ns, 0, MAX_SLEEP_NS);
    if (left_ns <= SPIN_NS)
        ports->spun_until_ns = MAX(ports->spun_until_ns, now_ns) + SPIN_SHARE * (now_ns - turn_ns);
    return CLAMP(left_ns - SPIN_NS, 0, MAX_SLEEP_NS);
}

void ports_run(struct ports *ports, int fd)
{
    struct pollfd waits[] = {{fd, POLLIN, 0},
                             {interfaces_fd(ports->interfaces), POLLIN, 0},
                             {ring_fd(ports->ring), POLLIN, 0}};
    for (int64_t polled_ns = 0; !waits[0].revents;) {
        int64_t turn_ns = clock_now_ns();
        receive(ports);
        send_due(ports);
        int64_t now_ns = clock_now_ns(), sleep_ns = plan_sleep_ns(ports, turn_ns, now_ns);
        if (!sleep_ns && now_ns - polled_ns < NS_PER_MS)
            continue;
        struct timespec timeout = clock_to_timespec(sleep_ns);
        ppoll(waits, G_N_ELEMENTS(waits), sleep_ns == TIME_NEVER ? NULL : &timeout, NULL);
        polled_ns = clock_now_ns();
        if (waits[1].revents)
            interfaces_read_changes(ports->interfaces, pass_carrier, ports);
    }
}

/* The ring does not say whose frames it dropped, but each interface counts what it received. */
void ports_count_overruns(struct ports *ports)
{
    if (!ring_has_overflowed(ports->ring))
        return;
    for (uint32_t end = 0; end < ports->all->len; end++) {
        struct port *port = port_at(ports, end);
        uint64_t received = interfaces_count_received(ports->interfaces, port->interface);
        for (int i = 0; i < RING_SLOTS / MAX_READ_AT_ONCE && receive(ports); i++)
            continue;
        if (received > port->accounted) {
            wire_overrun(ports->wire, end, received - port->accounted);
            port->accounted = received;
        }
    }
}
