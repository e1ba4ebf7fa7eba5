#include "topologies/wire/shaper.h"

#define QUIET_FRAMES 20 /* A link is quiet after it could have sent its last frame this often. */

struct queued {
    int64_t start_ns;
    int64_t size;
};

void shaper_init(struct shaper *shaper, const struct link_model *model, uint32_t seed,
                 uint32_t stream)
{
    *shaper = (struct shaper){.model = *model,
                              .random = g_rand_new_with_seed_array((guint32[]){seed, stream}, 2),
                              .queue = g_array_new(FALSE, FALSE, sizeof(struct queued))};
}

void shaper_uninit(struct shaper *shaper)
{
    g_array_unref(shaper->queue);
    g_rand_free(shaper->random);
}

void shaper_set_model(struct shaper *shaper, const struct link_model *model)
{
    shaper->model = *model;
    shaper->floor_ns = shaper->due_ns;
}

static void drain_queue(struct shaper *shaper, int64_t now_ns)
{
    for (; shaper->first < shaper->queue->len; shaper->first++) {
        const struct queued *head = &g_array_index(shaper->queue, struct queued, shaper->first);
        if (head->start_ns > now_ns)
            break;
        shaper->queued_bytes -= head->size;
    }
    if (shaper->first > shaper->queue->len / 2) {
        g_array_remove_range(shaper->queue, 0, shaper->first);
        shaper->first = 0;
    }
}

static bool is_full(const struct shaper *shaper, size_t size)
{
    const struct link_model *model = &shaper->model;
    guint n_queued = shaper->queue->len - shaper->first;
    if (!model->rate_bps || !n_queued)
        return false;
    return model->queue_packets
               ? n_queued >= model->queue_packets
               : shaper->queued_bytes + (int64_t)size > link_model_queue_bytes(model);
}

/* Returns when the frame's last bit is on the link. */
static int64_t send_in_turn(struct shaper *shaper, size_t size, int64_t entry_ns)
{
    struct queued frame = {MAX(entry_ns, shaper->free_ns), (int64_t)size};
    if (frame.start_ns > entry_ns) {
        g_array_append_val(shaper->queue, frame);
        shaper->queued_bytes += frame.size;
    }
    int64_t sending_ns = link_model_serialise_ns(&shaper->model, size);
    shaper->free_ns = frame.start_ns + sending_ns;
    shaper->quiet_ns = shaper->free_ns + QUIET_FRAMES * sending_ns;
    return shaper->free_ns;
}

static bool loses(struct shaper *shaper)
{
    int64_t loss = shaper->model.loss;
    bool lost = loss && g_rand_int_range(shaper->random, 0, LOSS_ALL) < loss;
    shaper->lost += lost;
    return lost;
}

/* The frame that went ahead takes its turn, once its time has come. */
static void honour_booking(struct shaper *shaper, int64_t now_ns)
{
    if (!shaper->booked_size || shaper->booked_ns > now_ns)
        return;
    send_in_turn(shaper, shaper->booked_size, shaper->booked_ns);
    shaper->booked_size = 0;
}

int64_t shaper_put(struct shaper *shaper, size_t size, int64_t entry_ns)
{
    const struct link_model *model = &shaper->model;
    if (loses(shaper))
        return TIME_NEVER;
    honour_booking(shaper, entry_ns);
    drain_queue(shaper, entry_ns);
    if (is_full(shaper, size)) {
        shaper->overflowed++;
        return TIME_NEVER;
    }

    int64_t sent_ns = model->rate_bps ? send_in_turn(shaper, size, entry_ns) : entry_ns;
    int64_t delay_ns = model->delay_ns;
    if (model->jitter_ns)
        delay_ns +=
            (int64_t)(g_rand_double_range(shaper->random, -1, 1) * (double)model->jitter_ns);
    int64_t due_ns = sent_ns + MAX(delay_ns, 0) - shaper->hop_cost_ns;
    if (model->jitter_ns) /* Frames that it bunches still arrive no faster than the link's rate. */
        due_ns = MAX(due_ns, shaper->due_ns + link_model_serialise_ns(model, size));
    due_ns = MAX(due_ns, entry_ns);
    due_ns = MAX(due_ns, shaper_needs_order(shaper) ? shaper->due_ns : shaper->floor_ns);
    shaper->entry_ns = MAX(shaper->entry_ns, entry_ns);
    shaper->due_ns = MAX(shaper->due_ns, due_ns);
    return due_ns;
}

bool shaper_is_quiet(struct shaper *shaper, int64_t entry_ns, int64_t now_ns)
{
    honour_booking(shaper, now_ns);
    return !shaper->model.jitter_ns && !shaper->booked_size && entry_ns >= shaper->quiet_ns;
}

int64_t shaper_put_ahead(struct shaper *shaper, size_t size, int64_t entry_ns)
{
    if (loses(shaper))
        return TIME_NEVER;
    shaper->booked_ns = entry_ns;
    shaper->booked_size = size;
    int64_t sent_ns = entry_ns + link_model_serialise_ns(&shaper->model, size);
    return MAX(sent_ns + shaper->model.delay_ns, shaper->due_ns);
}
