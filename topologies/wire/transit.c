#include "topologies/wire/transit.h"

#include "lib/base/clock.h"
#include "topologies/wire/fingerprint.h"

#define BUCKETS (1 << 13)
#define WAYS 8 /* Notes in a bucket. A new note takes the place of the oldest. */
#define MEMORY_NS NS_PER_S

/* Beside the switches, there are two more places that notes can be about. */
#define AT_CONTROLLER UINT32_MAX
#define EARLY_SOMEWHERE (UINT32_MAX - 1)

/* That a frame was at a place. Equal frames share one note, which has the latest time of any. */
struct note {
    uint64_t key;
    int64_t real_ns, model_ns, slip_ns;
};

struct transit {
    struct note notes[BUCKETS][WAYS];
    GArray *latest_ns; /* By switch, the latest model time of any frame that it was handed. */
    int64_t detour_any_ns;
    struct note answer; /* Of the frames lately at a controller, the one that was most early. */
    struct histogram hop_costs;
};

struct transit *transit_create(void)
{
    struct transit *transit = g_new0(struct transit, 1);
    transit->latest_ns = g_array_new(FALSE, TRUE, sizeof(int64_t));
    return transit;
}

void transit_destroy(struct transit *transit)
{
    g_array_unref(transit->latest_ns);
    g_free(transit);
}

static bool is_recent(const struct note *note, int64_t now_ns)
{
    return note->key && now_ns - note->real_ns < MEMORY_NS;
}

/* How long before its model time the frame was at the place. Negative if it was late. */
static int64_t lead_ns(const struct note *note)
{
    return note->model_ns - note->real_ns;
}

/* The note with this key, or else the one that it would replace. */
static struct note *slot_for(struct transit *transit, uint64_t key)
{
    struct note *bucket = transit->notes[(key >> 32) % BUCKETS], *oldest = bucket;
    for (struct note *note = bucket; note < bucket + WAYS; note++) {
        if (note->key == key)
            return note;
        if (note->real_ns < oldest->real_ns)
            oldest = note;
    }
    return oldest;
}

static uint64_t key_of(uint32_t place, uint64_t fingerprint)
{
    return fingerprint_mix(fingerprint, place) | 1;
}

static const struct note *find(struct transit *transit, uint32_t place, uint64_t fingerprint,
                               int64_t now_ns)
{
    uint64_t key = key_of(place, fingerprint);
    const struct note *note = slot_for(transit, key);
    return note->key == key && is_recent(note, now_ns) ? note : NULL;
}

static void keep(struct transit *transit, uint32_t place, uint64_t fingerprint,
                 struct frame_time time, int64_t now_ns)
{
    uint64_t key = key_of(place, fingerprint);
    struct note *note = slot_for(transit, key);
    int64_t model_ns = note->key == key ? MAX(note->model_ns, time.model_ns) : time.model_ns;
    *note = (struct note){key, now_ns, model_ns, time.slip_ns};
}

static int64_t *latest_at(struct transit *transit, uint32_t sw)
{
    if (sw >= transit->latest_ns->len)
        g_array_set_size(transit->latest_ns, sw + 1);
    return &g_array_index(transit->latest_ns, int64_t, sw);
}

void transit_enter(struct transit *transit, uint32_t sw, uint64_t fingerprint,
                   struct frame_time time, int64_t now_ns)
{
    keep(transit, sw, fingerprint, time, now_ns);
    if (time.model_ns > now_ns)
        keep(transit, EARLY_SOMEWHERE, fingerprint, time, now_ns);
    int64_t *latest_ns = latest_at(transit, sw);
    *latest_ns = MAX(*latest_ns, time.model_ns);
}

/* A controller that got a frame early also answers early, perhaps with another frame and through
 * another switch. */
void transit_detour(struct transit *transit, uint64_t fingerprint, int64_t time_ns)
{
    keep(transit, AT_CONTROLLER, fingerprint, (struct frame_time){0}, time_ns);
    const struct note *early = find(transit, EARLY_SOMEWHERE, fingerprint, time_ns);
    if (!early)
        return;
    int64_t before_ns = is_recent(&transit->answer, time_ns) ? lead_ns(&transit->answer) : 0;
    transit->answer =
        (struct note){early->key, time_ns, time_ns + MAX(lead_ns(early), before_ns), 0};
}

void transit_detour_any(struct transit *transit, int64_t time_ns)
{
    transit->detour_any_ns = time_ns;
}

struct frame_time transit_leave(struct transit *transit, uint32_t sw, uint64_t fingerprint,
                                const struct ethernet *header, int64_t left_ns, int64_t now_ns)
{
    const struct note *entered = find(transit, sw, fingerprint, left_ns);
    const struct note *detour = find(transit, AT_CONTROLLER, fingerprint, left_ns);
    if (entered && MAX(detour ? detour->real_ns : 0, transit->detour_any_ns) < entered->real_ns) {
        /* A note from after it left is of an equal frame behind it. */
        if (entered->real_ns <= left_ns && !mac_is_group(header->dst))
            histogram_add(&transit->hop_costs, now_ns - entered->real_ns);
        return (struct frame_time){entered->model_ns, entered->slip_ns, true};
    }
    if (entered)
        return (struct frame_time){left_ns + MAX(lead_ns(entered), 0),
                                   entered->slip_ns + MAX(-lead_ns(entered), 0), false};
    if (header->type == ETHERTYPE_LLDP) /* A probe answers no other frame. */
        return (struct frame_time){.model_ns = left_ns};

    /* It is new, or the switch has made it out of one of the frames that it was handed. */
    int64_t model_ns = left_ns;
    if (is_recent(&transit->answer, left_ns))
        model_ns += lead_ns(&transit->answer);
    return (struct frame_time){.model_ns =
                                   detour ? model_ns : MAX(model_ns, *latest_at(transit, sw))};
}

const struct histogram *transit_hop_costs(const struct transit *transit)
{
    return &transit->hop_costs;
}
