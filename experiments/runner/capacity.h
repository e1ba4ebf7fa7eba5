/* The machine's limits, and what a testbed takes of each. They are only read, never changed. */
#pragma once

#include "lib/base/error.h"

#define CAPACITY_MAX_NODES 2048      /* Switches and hosts together. */
#define CAPACITY_NEIGHBOURS_A_HOST 4 /* Assumed where nobody knows which hosts will talk. */

enum limit_kind {
    LIMIT_MEMORY, /* In MB, as is the next. */
    LIMIT_CGROUP_MEMORY,
    LIMIT_OPEN_FILES, /* Of one process. */
    LIMIT_SYSTEM_FILES,
    LIMIT_USER_TASKS,
    LIMIT_CGROUP_TASKS,
    LIMIT_THREADS,
    LIMIT_PIDS,
    LIMIT_TERMINALS,
    LIMIT_NEIGHBOURS,
    LIMIT_BACKLOG, /* Frames that wait for one processor, in the kernel. */
    N_LIMITS,
};

struct limit {
    bool known; /* If not, there is none or it cannot be read, and it refuses nothing. */
    uint64_t most, used;
    char file[512]; /* Where a control group sets it. */
};

struct capacity {
    struct limit limits[N_LIMITS];
};

struct testbed_size {
    uint64_t switches, hosts, links, daemons, neighbours;
    uint64_t pairs_at_once;
    uint64_t handlers; /* Further threads of each daemon, which the kernel's datapath needs. */
    uint64_t daemon_switches, daemon_ports; /* The most that one daemon has. */
    uint64_t shells;                        /* Nodes that have one, on a terminal. */
};

/* From the proc/ and sys/ under `root`, which is "/" except in tests, and from this process. */
void capacity_read(struct capacity *capacity, const char *root);

bool capacity_is_short(const struct capacity *capacity, const struct testbed_size *size,
                       enum limit_kind kind);

/* Counts what a testbed needs as used, to see whether another fits beside it. */
void capacity_take(struct capacity *capacity, const struct testbed_size *size);

/* Fails with each limit that is short, the amount needed and the command that raises it. */
bool capacity_check(const struct capacity *capacity, const struct testbed_size *size,
                    const char *name, GError **error);

/* The most switches that fit, with a host and two links for each. `tightest` gets the limit that
 * decides, or N_LIMITS if that is CAPACITY_MAX_NODES. */
uint32_t capacity_max_switches(const struct capacity *capacity, enum limit_kind *tightest);

const char *limit_name(enum limit_kind kind);

/* Like "3000 of 4096 MB free". Caller frees. */
char *limit_describe(const struct capacity *capacity, enum limit_kind kind);
