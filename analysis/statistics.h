#pragma once

#include <stddef.h>

/* Zeros make an empty one. */
struct mean {
    double sum;
    size_t count;
};

static inline void mean_add(struct mean *mean, double value)
{
    mean->sum += value;
    mean->count++;
}

/* NAN if there were no values, or if one of them was NAN. */
double mean_value(struct mean mean);

/* Sorts `values`. NAN if there are none. */
double median(double *values, size_t count);
