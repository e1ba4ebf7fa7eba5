#include "topologies/wire/wire.h"

#include "lib/base/array.h"
#include "lib/graph/link_property.h"
#include "lib/packet/ethernet.h"
#include "topologies/wire/agenda.h"
#include "topologies/wire/fingerprint.h"
#include "topologies/wire/shaper.h"

#include <string.h>

#define LATE_NS NS_PER_MS
#define MAX_HELD_BYTES (1u << 30)

struct direction {
    struct shaper shaper;
    uint32_t n_waiting; /* Frames that have not entered the link yet. */
    uint64_t delivered, late;
    uint64_t overrun; /* Dropped because this program could not keep up, not by the model. */
};

struct link {
    struct wire_link values;
    struct direction from[2];
};

struct wire {
    GPtrArray *links;
    struct agenda frames; /* Each at the time when it enters its link, or is to be sent. */
    size_t held_bytes;
    struct transit *transit;
    struct histogram lateness;
};

static void link_destroy(void *data)
{
    struct link *link = data;
    shaper_uninit(&link->from[0].shaper);
    shaper_uninit(&link->from[1].shaper);
    g_free(link);
}

struct wire *wire_create(void)
{
    struct wire *wire = g_new0(struct wire, 1);
    wire->links = g_ptr_array_new_with_free_func(link_destroy);
    wire->transit = transit_create();
    return wire;
}

void wire_destroy(struct wire *wire)
{
    g_ptr_array_unref(wire->links);
    agenda_uninit(&wire->frames);
    transit_destroy(wire->transit);
    g_free(wire);
}

struct transit *wire_transit(struct wire *wire)
{
    return wire->transit;
}

static struct link *link_at(const struct wire *wire, uint32_t end)
{
    return wire->links->pdata[end / 2];
}

static struct direction *direction_to(const struct wire *wire, uint32_t end)
{
    return &link_at(wire, end)->from[!(end % 2)];
}

static uint32_t switch_at(const struct wire *wire, uint32_t end)
{
    return link_at(wire, end)->values.switches[end % 2];
}

void wire_add_link(struct wire *wire, const struct wire_link *link, uint32_t seed)
{
    struct link *added = g_new0(struct link, 1);
    for (uint32_t side = 0; side < 2; side++)
        shaper_init(&added->from[side].shaper, &link->model, seed, 2 * wire->links->len + side);
    g_ptr_array_add(wire->links, added);
    wire_set_link(wire, wire->links->len - 1, link);
}

const struct wire_link *wire_get_link(const struct wire *wire, uint64_t index)
{
    return index < wire->links->len ? &link_at(wire, 2 * index)->values : NULL;
}

void wire_set_link(struct wire *wire, uint32_t index, const struct wire_link *link)
{
    struct link *own = link_at(wire, 2 * index);
    own->values = *link;
    for (int side = 0; side < 2; side++) {
        shaper_set_model(&own->from[side].shaper, &link->model);
        own->from[side].shaper.hop_cost_ns = link->hop_cost_ns;
    }
}

static void drop(struct wire *wire, struct frame *frame)
{
    wire->held_bytes -= frame->size;
    g_free(frame);
}

/* A frame that a controller has just sent gets no lead. It is likely to go to a controller again,
 * which may be timing the link. */
static int64_t lead_ns(const struct wire *wire, const struct frame *frame)
{
    bool to_switch = switch_at(wire, frame->to) != WIRE_NO_SWITCH;
    return to_switch && frame->time.forgiven ? link_at(wire, frame->to)->values.lead_ns : 0;
}

static void travel(struct wire *wire, struct frame *frame, int64_t due_ns)
{
    frame->time.model_ns = due_ns;
    frame->on_link = true;
    if (due_ns == TIME_NEVER)
        drop(wire, frame);
    else
        agenda_add(&wire->frames, due_ns - lead_ns(wire, frame), frame);
}

static void enter_link(struct wire *wire, struct frame *frame)
{
    struct shaper *shaper = &direction_to(wire, frame->to)->shaper;
    struct frame_time *time = &frame->time;
    if (shaper_needs_order(shaper) && time->model_ns < shaper->entry_ns) {
        /* It came so late that it has lost its place in the queue. */
        time->slip_ns += shaper->entry_ns - time->model_ns;
        time->model_ns = shaper->entry_ns;
    }
    travel(wire, frame, shaper_put(shaper, frame->size, time->model_ns));
}

static void admit(struct wire *wire, const struct frame *header, struct cursor bytes,
                  int64_t now_ns)
{
    struct direction *direction = direction_to(wire, header->to);
    if (wire->held_bytes > MAX_HELD_BYTES) {
        direction->overrun++;
        return;
    }
    struct frame *frame = g_malloc(sizeof *frame + bytes.left);
    *frame = *header;
    memcpy(frame->bytes, bytes.data, bytes.left);
    wire->held_bytes += frame->size;
    struct shaper *shaper = &direction->shaper;
    int64_t entry_ns = frame->time.model_ns;
    if (!shaper_needs_order(shaper)) {
        enter_link(wire, frame);
    } else if (entry_ns > now_ns && lead_ns(wire, frame) > shaper->model.delay_ns &&
               !direction->n_waiting && shaper_is_quiet(shaper, entry_ns, now_ns)) {
        /* If it waited, so short a link would cost it the lead that the next switches need. */
        travel(wire, frame, shaper_put_ahead(shaper, frame->size, entry_ns));
    } else {
        /* An early frame waits for its time, or it would jump the queue. */
        direction->n_waiting++;
        agenda_add(&wire->frames, entry_ns, frame);
    }
}

void wire_receive(struct wire *wire, uint32_t end, struct cursor bytes, int64_t came_ns,
                  int64_t now_ns)
{
    struct frame header = {{came_ns, 0, true}, fingerprint_of(bytes), end ^ 1, false, bytes.left};
    struct ethernet ethernet;
    ethernet_decode(&(struct cursor){bytes.data, bytes.left, false}, &ethernet);
    if (switch_at(wire, end) != WIRE_NO_SWITCH)
        header.time = transit_leave(wire->transit, switch_at(wire, end), header.fingerprint,
                                    &ethernet, came_ns, now_ns);
    admit(wire, &header, bytes, now_ns);
}

void wire_overrun(struct wire *wire, uint32_t end, uint64_t count)
{
    direction_to(wire, end ^ 1)->overrun += count;
}

/* Floods and probes reach every host, and nobody times them. */
static bool is_for_host(const struct wire *wire, const struct frame *frame)
{
    struct cursor bytes = cursor_over(frame->bytes, frame->size);
    return switch_at(wire, frame->to) == WIRE_NO_SWITCH && !mac_is_group(cursor_u48(&bytes));
}

int64_t wire_next_ns(const struct wire *wire, bool *for_host)
{
    struct agenda_entry next = agenda_first(&wire->frames);
    *for_host = next.item && is_for_host(wire, next.item);
    return next.time_ns;
}

struct frame *wire_take(struct wire *wire, int64_t now_ns)
{
    struct frame *frame;
    while ((frame = agenda_take(&wire->frames, now_ns)) && !frame->on_link) {
        direction_to(wire, frame->to)->n_waiting--;
        enter_link(wire, frame);
    }
    if (frame && switch_at(wire, frame->to) != WIRE_NO_SWITCH)
        transit_enter(wire->transit, switch_at(wire, frame->to), frame->fingerprint, frame->time,
                      now_ns);
    return frame;
}

void wire_finish(struct wire *wire, struct frame *frame, bool sent, int64_t now_ns)
{
    struct direction *direction = direction_to(wire, frame->to);
    direction->delivered += sent;
    direction->late += sent && now_ns - frame->time.model_ns > LATE_NS;
    if (sent && is_for_host(wire, frame))
        histogram_add(&wire->lateness, now_ns - frame->time.model_ns + frame->time.slip_ns);
    drop(wire, frame);
}

json_object *wire_report(const struct wire *wire)
{
    json_object *report = json_object_new_object();
    json_object *links = json_set(report, "links", json_object_new_array());
    ARRAY_FOR_EACH (struct link, link, wire->links) {
        const struct direction *there = &link->from[0], *back = &link->from[1];
        json_object *item = json_append(links, json_object_new_object());
        json_set(item, "model", link_model_to_json(&link->values.model));
        json_set_uint_pair(item, "delivered", there->delivered, back->delivered);
        json_set_uint_pair(item, "lost", there->shaper.lost, back->shaper.lost);
        json_set_uint_pair(item, "overflowed", there->shaper.overflowed, back->shaper.overflowed);
        json_set_uint_pair(item, "late", there->late, back->late);
        json_set_uint_pair(item, "overrun", there->overrun, back->overrun);
    }
    json_set(report, "lateness", histogram_to_json(&wire->lateness));
    json_set(report, "hop_cost", histogram_to_json(transit_hop_costs(wire->transit)));
    return report;
}
