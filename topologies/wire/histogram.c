#include "topologies/wire/histogram.h"

#include "lib/base/clock.h"

#include <math.h>

void histogram_add(struct histogram *histogram, int64_t time_ns)
{
    uint64_t steps = MAX(time_ns, 0);
    size_t halvings = 0;
    for (; steps >= UINT64_C(2) * HISTOGRAM_STEPS; halvings++)
        steps /= 2;
    histogram->buckets[halvings * HISTOGRAM_STEPS + steps]++;
    histogram->count++;
    histogram->worst_ns = MAX(histogram->worst_ns, time_ns);
}

int64_t histogram_quantile_ns(const struct histogram *histogram, double share)
{
    uint64_t wanted = (uint64_t)ceil(share * (double)histogram->count), seen = 0;
    size_t bucket = 0;
    while ((seen += histogram->buckets[bucket]) < wanted)
        bucket++;
    size_t halvings = MAX(bucket / HISTOGRAM_STEPS, 1) - 1;
    uint64_t top_ns = ((uint64_t)(bucket - halvings * HISTOGRAM_STEPS + 1) << halvings) - 1;
    return MIN((int64_t)top_ns, histogram->worst_ns);
}

static void set_ms(json_object *object, const char *key, int64_t time_ns)
{
    json_set_number(object, key, ceil((double)time_ns / NS_PER_US) / 1000);
}

json_object *histogram_to_json(const struct histogram *histogram)
{
    json_object *object = json_object_new_object();
    json_set_uint(object, "frames", histogram->count);
    if (!histogram->count)
        return object;
    set_ms(object, "median_ms", histogram_quantile_ns(histogram, 0.5));
    set_ms(object, "p90_ms", histogram_quantile_ns(histogram, 0.9));
    set_ms(object, "p99_ms", histogram_quantile_ns(histogram, 0.99));
    set_ms(object, "worst_ms", histogram->worst_ns);
    return object;
}
