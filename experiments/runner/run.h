/* A whole run, seen from outside the sandboxes: one fresh network for each cell and repeat that is
 * not done yet, with every row written as it comes. */
#pragma once

#include "experiments/runner/progress.h"
#include "experiments/runner/store.h"
#include "experiments/testbed/backend.h"
#include "experiments/testbed/machine.h"

#include <signal.h>

struct run {
    const struct experiment *experiment;
    const struct experiment *share; /* The same with only the cells to run. */
    const struct machine *machine;
    struct backends backends;
    uint32_t jobs; /* The most networks to run side by side. */
    struct store *store;
    struct progress progress;
};

/* The signal that asked the run to stop, or 0. */
extern volatile sig_atomic_t run_interrupted;

static inline void run_on_signal(int number)
{
    run_interrupted = number;
}

/* Roughly how long one repeat of the cell takes. Adds the number of its measurements to
 * `*measurements`. */
double run_estimate_s(const struct cell *cell, size_t *measurements);

/* The part of that until the network is ready. */
double run_build_estimate_s(const struct cell *cell);

/* The time of all its repeats, in whole seconds. */
double run_cell_estimate_s(const struct cell *cell);

/* Prints the cells and their times, for --dry-run. `backends` may be null if `jobs` is 1. */
void run_list_cells(const struct experiment *experiment, uint32_t jobs,
                    const struct backends *backends);

/* A measurement that fails is only a row; this fails if the machine does. */
bool run_measure(struct run *run, GError **error);
