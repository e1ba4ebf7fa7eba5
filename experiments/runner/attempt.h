/* One network, seen from outside its sandbox: its record in run.json, and what becomes of the
 * messages that it sends (network_run.h). */
#pragma once

#include "experiments/runner/network_run.h"
#include "experiments/runner/run.h"
#include "experiments/steps/measurement.h"

/* The caller sets the first five, and leaves the rest at zero. */
struct attempt {
    struct run *run;
    const struct cell *cell;
    uint32_t repeat;
    uint32_t side_by_side; /* The number of networks in its group. */
    double time_share;     /* What a second of its steps adds to the time of the whole run. */

    char *label;
    json_object *record;
    struct folder raw, captures;
    struct network_run network;
    struct step_context context; /* Only its model, for estimates. */
    uint32_t step, measurement;  /* The next to end. */
    bool running, waiting, ready, failed;
    GString *news;     /* What the progress line says of the last row. */
    json_object *held; /* Messages with rows that must follow another network's; or null. */
};

/* Starts to build the network. With `hold_rows`, they are written only by attempt_finish(). Call
 * that even after a failure. */
bool attempt_start(struct attempt *attempt, bool hold_rows, GError **error);

/* Takes all the messages that have arrived. False only if the machine has failed. */
bool attempt_take_messages(struct attempt *attempt, GError **error);

/* Lets it go on, if it is waiting for the others of its group. */
void attempt_release(struct attempt *attempt);

/* Ends the network if it is still running, writes the rows that were held back, and releases all.
 * If the run is `sound` so far and the network took all its steps, its record says `done`. */
bool attempt_finish(struct attempt *attempt, bool sound, GError **error);
