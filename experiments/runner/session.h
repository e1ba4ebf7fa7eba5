/* One network's life, inside its sandbox: start, wait until ready, and take the cell's steps. It
 * tells the runner outside what happens in lines of JSON, each with one of these keys:
 *
 *   ready     whether each link is in the tree
 *   row       measured columns, beside the number of their `table`
 *   tried     true: the next trial is over
 *   warning   text
 *   error     text, beside `status`; nothing follows
 */
#pragma once

#include "experiments/runner/lab.h"

struct session {
    struct lab_setup setup;
    const char *congestion;
    const struct folder *raw;
    int report_fd;
};

/* The job for sandbox_start(), on a struct session. */
int session_run(void *data);
