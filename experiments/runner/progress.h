/* Progress on standard error: one line that is rewritten at a terminal, and a line a step
 * elsewhere. The time left comes from each step's estimate, corrected by how long the steps so far
 * took. */
#pragma once

#include <glib.h>
#include <stdbool.h>
#include <stdint.h>

struct progress {
    size_t steps, done;
    double total_s, done_s; /* As estimated. */
    int64_t start_ns;
    bool terminal;
};

void progress_init(struct progress *progress, size_t steps, double total_s);

/* Counts `steps` steps, estimated at `estimate_s`, as done. */
void progress_advance(struct progress *progress, size_t steps, double estimate_s);

void progress_show(const struct progress *progress, const char *format, ...) G_GNUC_PRINTF(2, 3);

/* Makes room for other output. */
void progress_clear(const struct progress *progress);
