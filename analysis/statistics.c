#include "analysis/statistics.h"

#include "lib/array.h"

#include <math.h>
#include <stdlib.h>

double mean_value(struct mean mean)
{
    return mean.count ? mean.sum / (double)mean.count : NAN;
}

static int compare_doubles(const void *a, const void *b)
{
    return COMPARE(*(const double *)a, *(const double *)b);
}

double median(double *values, size_t count)
{
    if (!count)
        return NAN;
    qsort(values, count, sizeof *values, compare_doubles);
    return (values[(count - 1) / 2] + values[count / 2]) / 2;
}
