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

/* A tool at work in a host, with its output going to a file in the lab's raw/ folder. */
struct tool_run {
    pid_t pid;
    int output;
};

/* The file is named `prefix`, the two hosts' positions, and `ending`. */
bool tool_start(struct tool_run *run, const struct trial *trial, uint32_t host,
                const char *const *argv, const char *prefix, const char *ending, GError **error);

/* Waits for the tool, or kills it at the deadline, and returns what it printed. Caller frees. */
char *tool_finish(struct tool_run *run, int64_t deadline_ns, bool *timed_out);

/* The worst that the path is likely to be, for sizing tests and time-outs. */
double trial_rtt_s(const struct trial *trial);
double trial_rate_bps(const struct trial *trial); /* INFINITY if it has no limit. */
