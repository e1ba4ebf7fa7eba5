/* One network's life, inside its sandbox: start, wait until ready, and take the cell's steps. It
 * tells the runner outside what happens in lines of JSON, each with one of these keys:
 *
 *   ready     whether each link is in the tree
 *   row       measured columns, beside the name of their `table`
 *   tried     true: the next measurement is over
 *   waiting   true: it is ready, or has measured, and waits for `release_fd`
 *   record    fields for the network's record in run.json
 *   warning   text
 *   error     text, beside `status`; nothing follows
 */
#pragma once

#include "experiments/testbed/testbed.h"

struct network_run {
    struct testbed_setup setup;
    const char *congestion;
    const struct folder *raw;      /* For the logs. If null, they go with the sandbox. */
    const struct folder *captures; /* Where the cell has capture points. */
    int release_fd;                /* An eventfd, if it runs beside other networks; else 0. */

    pid_t sandbox;
    int report_fd;          /* Where it writes, inside the sandbox. */
    struct channel reports; /* Where the runner reads. */
};

/* Starts the run, in a sandbox if its cell needs a testbed. */
bool network_run_start(struct network_run *run, GError **error);

/* For one that has started. */
void network_run_stop(struct network_run *run);
