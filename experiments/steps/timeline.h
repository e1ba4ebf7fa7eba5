/* The timed part of a step: its stream, if it has one, and its events. */
#pragma once

#include "experiments/steps/measurement.h"

#define TIMELINE_SLOT_NS (100 * NS_PER_MS)

/* Rates for each tenth of a second, and a row for each event. */
extern const struct table_spec timeline_table, events_table;

struct timeline {
    struct measurement measurement; /* For the stream's pair. */
    struct stream *stream;
    int64_t start_ns;
    /* The caller may set this, to add to each event's row just before the event is done. */
    void (*note)(void *context, json_object *row);
    void *context;
};

/* The step's clock starts here. */
bool timeline_start(struct timeline *timeline, const struct measurement *measurement,
                    GError **error);

/* Does each event at its time, waits for the stream to end, and reports their rows. */
void timeline_finish(struct timeline *timeline);
