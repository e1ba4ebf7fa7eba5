/* What a step that sends for a known time tells a traffic step after it. */
#pragma once

#include "experiments/steps/measurement.h"

/* Says that data crosses all links of the step's paths in this span of time, which has not begun.
 * If a traffic step follows, its rates are taken over these spans alone. */
void traffic_note_span(const struct measurement *measurement, int64_t from_ns, int64_t to_ns);
