/* A whole run, seen from outside the sandboxes: one fresh network for each cell and repeat, with
 * every row written as it comes. */
#pragma once

#include "experiments/runner/machine.h"
#include "experiments/runner/progress.h"
#include "experiments/runner/request.h"
#include "experiments/runner/session.h"
#include "experiments/runner/store.h"

#include <signal.h>

struct run {
    const struct request *request;
    const struct machine *machine;
    unsigned repeats, pings, duration_s;
    struct store *store;
    struct results *results;
    struct progress progress;
    unsigned failed; /* Rows. */
};

/* The signal that asked the run to stop, or 0. */
extern volatile sig_atomic_t run_interrupted;

/* Measures every cell of `results`, and adds `networks` and `warnings` to the store's record. A
 * failed measurement is only counted; this fails if the machine does. */
bool run_measure(struct run *run, GError **error);
