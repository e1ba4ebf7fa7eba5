/* netem's own limit counts frames in flight as well as those that wait, and only as packets. So
 * the netem that delays has room to spare, and the queue is something else before it:
 *
 * - A queue of bytes is a policer. A token bucket that fills at the link's rate drops just the
 *   frames that a drop-tail queue of its size would.
 * - A queue of packets is a netem with the rate and no delay, on a device of its own. It is the
 *   child of a netem that has the loss, so that lost and overflowed frames are counted apart.
 * - Jitter lets frames go in bunches unless the netem that delays also has the rate. So with jitter
 *   a queue of packets is a policer too, for that many full frames. */
#include "experiments/testbed/netem.h"

#include "lib/packet/ethernet.h"

#include <inttypes.h>
#include <math.h>

#define ROOM_PACKETS 4000000
/* netem keeps frames in order only if it has a rate, so a link without one gets this huge rate. */
#define NO_RATE_BYTES INT64_C(2000000000000)
#define FIRST "1:"
#define SECOND "2:"
#define POLICER "ffff:"

const char *const netem_keys[] = {"delay", "bandwidth", "jitter", "loss", "queue", NULL};

/* One netem, in tc's units. */
struct stage {
    int64_t delay_us, jitter_us, loss, bytes_per_s, limit;
};

static int64_t to_us(int64_t ns)
{
    return (MAX(ns, 0) + NS_PER_US / 2) / NS_PER_US;
}

static int64_t bytes_per_s(const struct link_model *model)
{
    return model->rate_bps ? (model->rate_bps + 4) / 8 : NO_RATE_BYTES;
}

static bool counts_packets(const struct link_model *model)
{
    return model->queue_packets && !model->jitter_ns;
}

static struct stage delay_stage(const struct netem *netem)
{
    const struct link_model *model = netem->model;
    return (struct stage){to_us(model->delay_ns - netem->hop_cost_ns), to_us(model->jitter_ns),
                          model->queue_packets ? 0 : model->loss,
                          counts_packets(model) ? NO_RATE_BYTES : bytes_per_s(model), ROOM_PACKETS};
}

static struct stage loss_stage(const struct link_model *model)
{
    return (struct stage){.loss = model->loss, .bytes_per_s = NO_RATE_BYTES, .limit = ROOM_PACKETS};
}

/* The frame that is being sent is not in the model's queue, but is in netem's. */
static struct stage queue_stage(const struct link_model *model)
{
    if (!counts_packets(model) || !model->rate_bps)
        return (struct stage){.bytes_per_s = NO_RATE_BYTES, .limit = ROOM_PACKETS};
    return (struct stage){.bytes_per_s = bytes_per_s(model), .limit = model->queue_packets + 1};
}

void netem_join(GString *script, const char *a, const char *b)
{
    for (int side = 0; side < 2; side++)
        g_string_append_printf(script,
                               "qdisc add dev %s clsact\n"
                               "filter add dev %s ingress matchall action mirred egress redirect "
                               "dev %s\n",
                               side ? b : a, side ? b : a, side ? a : b);
}

/* The kernel folds a seed into 32 bits and ignores the lowest of those, and seeds that differ in
 * few bits give related draws. So each netem's seed is itself a random draw. */
uint64_t netem_seed(uint32_t seed, uint32_t direction, uint32_t n_changes)
{
    g_autoptr(GRand) random =
        g_rand_new_with_seed_array((guint32[]){seed, direction, n_changes}, 3);
    return (uint64_t)g_rand_int(random) << 32 | g_rand_int(random) | 1;
}

/* Every value is given, as netem would keep an old one. */
static void add_stage(GString *script, const char *device, const char *place, struct stage stage,
                      uint64_t seed)
{
    const int64_t percent = LOSS_ALL / 100;
    g_string_append_printf(script,
                           "qdisc replace dev %s %s netem limit %" PRId64 " delay %" PRId64
                           "us %" PRId64 "us loss %" PRId64 ".%07" PRId64 "%% rate %" PRId64 "bps",
                           device, place, stage.limit, stage.delay_us, stage.jitter_us,
                           stage.loss / percent, stage.loss % percent, stage.bytes_per_s);
    if (seed)
        g_string_append_printf(script, " seed %" PRIu64, seed);
    g_string_append_c(script, '\n');
}

void netem_shape(GString *script, const struct netem *netem)
{
    const struct link_model *model = netem->model;
    add_stage(script, netem->device, "root handle " FIRST, delay_stage(netem), netem->seed);
    if (model->queue_packets) {
        /* Half of the seed is another seed, so loss does not follow the jitter's draws. */
        add_stage(script, netem->queue_device, "root handle " FIRST, loss_stage(model),
                  netem->seed & UINT32_MAX);
        add_stage(script, netem->queue_device, "parent " FIRST "1 handle " SECOND,
                  queue_stage(model), 0);
    }
    int64_t queue_bytes = model->queue_packets ? model->queue_packets * ETHERNET_FULL_BYTES
                                               : link_model_queue_bytes(model);
    g_string_append_printf(script, "filter delete dev %s egress\n", netem->device);
    if (model->rate_bps && !counts_packets(model))
        g_string_append_printf(script,
                               "filter add dev %s egress matchall action police rate %" PRId64
                               "bps burst %" PRId64 " mtu 65535 conform-exceed drop/ok\n",
                               netem->device, bytes_per_s(model),
                               queue_bytes + ETHERNET_FULL_BYTES);
}

static json_object *find(json_object *qdiscs, const char *device, const char *handle)
{
    JSON_FOR_EACH (qdisc, qdiscs) {
        if (!g_strcmp0(json_get_text(qdisc, "dev"), device) &&
            !g_strcmp0(json_get_text(qdisc, "handle"), handle))
            return qdisc;
    }
    return NULL;
}

/* tc leaves out what is 0. */
static double number(json_object *object, const char *key)
{
    return json_object_get_double(json_get(object, key));
}

/* tc prints six digits, and rounds to the kernel's `step` on the way. */
static bool is_near(double shown, double wanted, double step)
{
    return fabs(shown - wanted) <= step + wanted * 1e-5;
}

/* Without a delay, tc does not show the jitter. */
static bool has_stage(json_object *qdisc, struct stage stage)
{
    json_object *options = json_get(qdisc, "options"), *delay = json_get(options, "delay");
    return !g_strcmp0(json_get_text(qdisc, "kind"), "netem") &&
           is_near(number(options, "limit"), (double)stage.limit, 0) &&
           is_near(number(json_get(options, "rate"), "rate"), (double)stage.bytes_per_s, 0) &&
           is_near(number(delay, "delay") * 1e6, (double)stage.delay_us, 1.5) &&
           (!delay || is_near(number(delay, "jitter") * 1e6, (double)stage.jitter_us, 1.5)) &&
           is_near(number(json_get(options, "loss-random"), "loss") * LOSS_ALL, (double)stage.loss,
                   1);
}

bool netem_is_applied(const struct netem *netem, json_object *qdiscs)
{
    return has_stage(find(qdiscs, netem->device, FIRST), delay_stage(netem)) &&
           (!netem->model->queue_packets ||
            (has_stage(find(qdiscs, netem->queue_device, FIRST), loss_stage(netem->model)) &&
             has_stage(find(qdiscs, netem->queue_device, SECOND), queue_stage(netem->model))));
}

/* A netem's count of drops includes its child's. */
struct netem_counters netem_count(const struct netem *netem, json_object *qdiscs)
{
    const char *entry = netem->model->queue_packets ? netem->queue_device : netem->device;
    double queue_drops = number(find(qdiscs, entry, SECOND), "drops");
    return (struct netem_counters){
        .delivered = (uint64_t)number(find(qdiscs, netem->device, FIRST), "packets"),
        .lost = (uint64_t)fmax(number(find(qdiscs, entry, FIRST), "drops") - queue_drops, 0),
        .overflowed =
            (uint64_t)(queue_drops + number(find(qdiscs, netem->device, POLICER), "drops"))};
}
