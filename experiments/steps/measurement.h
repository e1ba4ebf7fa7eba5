/* What the file of a step builds on: the running network, one unit of the step's work, where its
 * rows go, and a way to run a tool in a host. */
#pragma once

#include "experiments/format/experiment_parser.h"
#include "experiments/format/model.h"
#include "experiments/testbed/testbed.h"

/* One network's state from step to step. */
struct step_context {
    struct testbed testbed;
    struct model *model;
    const char *congestion; /* The default for TCP; may be null. */
    int report_fd;
    bool disturbed;          /* Events have changed the network, so the model no longer applies. */
    struct event last_link;  /* The last event on a link. */
    void *prepared;          /* What `prepare` left for the step under way. */
    struct traffic *traffic; /* The state of a traffic step that comes next, or null. */
    char complaint[256];     /* How the last tool failed, or "". */
    unsigned n_servers;      /* Of iperf3, so far. */
    const struct step *estimated; /* The last step whose time was asked for. */
    double time_share; /* The share of that time that remains when pairs go in batches. */
};

/* A step's work on one pair of hosts, or all of its work if that is not done pair by pair. */
struct measurement {
    struct step_context *context;
    struct testbed *testbed; /* These two are the context's. */
    const struct topology *topology;
    const struct step *step;
    struct pair pair;
    const struct topology_host *src, *dst; /* Null if the step has no pairs. */
    struct prediction prediction;
    /* The worst that the path is likely to be, for sizing tests and time-outs. A rate without a
     * limit is INFINITY. */
    double rtt_s, rate_bps;
    double first_rtt_ms; /* Of the warm-up's first ping; NAN if that was lost. */
};

struct measurement measurement_for(struct step_context *context, const struct step *step,
                                   struct pair pair);

/* A new row, with the names of the pair if there is one. */
json_object *measurement_row(const struct measurement *measurement);

/* Sends a row of the step's main table, or of another, to the runner, and releases it. An `error`
 * or a `timeout` without a reason gets the complaint of the tool that ended last. */
void measurement_report(const struct measurement *measurement, json_object *row);
void measurement_report_to(const struct measurement *measurement, const struct table_spec *table,
                           json_object *row);

/* A tool at work in a host. Its output stays in memory until it ends, so that a full disk cannot
 * be taken for a failed measurement. */
struct tool_run {
    pid_t pid;
    int output;
    int status; /* Its exit status, or PROCESS_RUNNING if it ran out of time. */
};

bool tool_start(struct tool_run *run, const struct measurement *measurement, uint32_t host,
                const char *const *argv, GError **error);

/* Does not wait, and leaves the tool to tool_finish(). */
bool tool_has_ended(const struct tool_run *run);

/* Waits for the tool, or kills it and its children at the deadline. Saves what it printed in the
 * raw/ folder, under a name with `tool` and `ending` in it, and returns that text. Caller frees. */
char *tool_finish(struct tool_run *run, const struct measurement *measurement, int64_t deadline_ns,
                  const char *tool, const char *ending, GError **error);

static inline int64_t deadline_in(double seconds)
{
    return clock_now_ns() + (int64_t)(seconds * NS_PER_S);
}
