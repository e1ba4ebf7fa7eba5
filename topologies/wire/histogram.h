/* Any number of timings in constant space, each kept to within 3%. All zeros is an empty one. */
#pragma once

#include "lib/base/json.h"

#include <stdint.h>

#define HISTOGRAM_STEPS 32 /* Buckets between one power of two and the next. */

struct histogram {
    uint64_t count;
    int64_t worst_ns;
    uint64_t buckets[64 * HISTOGRAM_STEPS];
};

/* A negative time counts as 0. */
void histogram_add(struct histogram *histogram, int64_t time_ns);

/* The time that this share of the timings does not exceed, rounded up. */
int64_t histogram_quantile_ns(const struct histogram *histogram, double share);

/* `frames`, and if there are any, `median_ms`, `p90_ms`, `p99_ms` and `worst_ms`. */
json_object *histogram_to_json(const struct histogram *histogram);
