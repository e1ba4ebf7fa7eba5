/* The timed part of a step: its stream, if it has one, and its events. */
#pragma once

#include "experiments/runner/trial.h"

/* The step's clock starts here. */
struct timeline *timeline_start(const struct trial *trial, GError **error);

/* Does each event at its time, waits for the stream to end, reports their rows and frees. */
void timeline_finish(struct timeline *timeline);
