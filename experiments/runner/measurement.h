/* What the measuring tools share: a trial between two hosts, and a way to run a tool in a host. */
#pragma once

#include "analysis/model.h"
#include "experiments/runner/lab.h"

struct trial {
    const struct lab *lab;
    uint32_t src, dst;
    struct prediction prediction;
    unsigned pings, duration_s;
    const char *congestion; /* May be null. */
};

/* A tool at work in a host. Its output stays in memory until it ends, so that a full disk cannot
 * be taken for a failed measurement. */
struct tool_run {
    pid_t pid;
    int output;
    bool timed_out;
};

bool tool_start(struct tool_run *run, const struct trial *trial, uint32_t host,
                const char *const *argv, GError **error);

/* Waits for the tool, or kills it after `limit_s`. Saves what it printed in the lab's raw/ folder,
 * as `prefix`, the two hosts' positions and `ending`, and returns that. Caller frees. */
char *tool_finish(struct tool_run *run, const struct trial *trial, double limit_s,
                  const char *prefix, const char *ending, GError **error);

/* The worst that the path is likely to be, for sizing tests and time-outs. */
double trial_rtt_s(const struct trial *trial);
double trial_rate_bps(const struct trial *trial); /* INFINITY if it has no limit. */
