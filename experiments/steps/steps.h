/* Taking the measurements of a step of any type. */
#pragma once

#include "experiments/steps/measurement.h"

/* How many measurements the step has, and one of them. */
uint32_t step_count_measurements(const struct step *step);
struct measurement step_measurement(struct step_context *context, const struct step *step,
                                    uint32_t index);

bool measurement_take(struct measurement *measurement, GError **error);

/* Roughly the measurement's part of its step's time, and how long it takes by itself. */
double measurement_estimate_s(const struct measurement *measurement);
double measurement_alone_s(const struct measurement *measurement);

/* The rows that stand for a measurement which was not made, and say why. An array. */
json_object *measurement_rows_not_made(const struct measurement *measurement, const char *status,
                                       const char *reason);
