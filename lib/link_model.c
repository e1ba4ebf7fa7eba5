#include "lib/link_model.h"

#include "lib/ethernet.h"

#include <math.h>

/* TCP fills a link only if the queue holds a round trip's worth of data. The flow's round trip is
 * longer than this one link's, so the rest of the path gets an allowance. */
#define REST_OF_PATH_NS (100 * NS_PER_MS)

enum {
    QUEUE_MIN_PACKETS = 32,
    QUEUE_MAX_PACKETS = 100000,
};

bool link_model_is_shaped(const struct link_model *model)
{
    return model->delay_ns || model->jitter_ns || model->rate_bps || model->loss;
}

int64_t link_model_serialise_ns(const struct link_model *model, size_t bytes)
{
    if (!model->rate_bps)
        return 0;
    return ((int64_t)bytes * 8 * NS_PER_S + model->rate_bps / 2) / model->rate_bps;
}

int64_t link_model_queue_packets(const struct link_model *model)
{
    if (model->queue_packets)
        return model->queue_packets;
    double seconds = (double)(2 * model->delay_ns + REST_OF_PATH_NS) / NS_PER_S;
    double packets = ceil(seconds * (double)model->rate_bps / (8 * ETHERNET_FULL_BYTES));
    return (int64_t)CLAMP(packets, QUEUE_MIN_PACKETS, QUEUE_MAX_PACKETS);
}

double link_model_mbps(const struct link_model *model)
{
    return model->rate_bps ? (double)model->rate_bps / 1e6 : NAN;
}

int64_t link_model_crossing_ns(const struct link_model *model)
{
    return model->delay_ns + model->jitter_ns + link_model_serialise_ns(model, ETHERNET_FULL_BYTES);
}
