/* One network's life, inside its sandbox: start, wait until ready, measure all pairs. It tells the
 * runner outside what happens in lines of JSON, each with one of these keys:
 *
 *   ready     {ready_ms, in_tree: [one for each link]}
 *   row       the measured columns of the next step
 *   warning   text
 *   error     text, beside `status`; nothing follows
 */
#pragma once

#include "analysis/results.h"
#include "experiments/runner/measurement.h"

struct session {
    struct lab_setup setup;
    struct trial defaults; /* The tools' settings. */
    const struct results *results;
    struct model *model;
    const struct folder *raw;
    int report_fd;
};

/* The steps are the pings of all pairs, and then their throughput tests. */
struct step {
    enum metric metric;
    size_t pair;
    struct trial trial;
};

size_t session_count_steps(const struct session *session);
struct step session_step(const struct session *session, size_t index);
double step_estimate_s(const struct step *step);

/* The job for sandbox_start(), on a struct session. */
int session_run(void *data);
