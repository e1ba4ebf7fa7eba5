#include "experiments/runner/capacity.h"

#include "experiments/testbed/daemons.h"

#include <inttypes.h>

#define BASE_MB 100  /* The runner, the controller, the link emulator and Mininet. */
#define DAEMON_MB 20 /* An ovs-vswitchd with its database. */
#define SWITCH_MB 2
#define HOST_MB 1
#define PAIR_MB 4 /* The tools of a pair that is being measured. */

#define BASE_TASKS 32
#define DAEMON_TASKS 8
#define PAIR_TASKS 5

#define BASE_FILES 64
#define SHELL_FILES 2 /* Mininet holds both ends of its terminal. */
#define LINK_FILES 2  /* A switch has a socket at each end. */
#define LOG_FILES 2   /* The runner holds the logs of a daemon and its database. */
#define PAIR_FILES 2  /* The output of a client and of a server. */
#define DAEMON_FILES 64
#define SWITCH_FILES 16 /* In its daemon, beside its ports. */

#define SPARE_NEIGHBOURS 64 /* For the machine's own network. */

static const struct {
    const char *name, *unit;
    const char *setting; /* For sysctl; may be null. */
} kinds[N_LIMITS] = {
    [LIMIT_MEMORY] = {"memory", " MB", NULL},
    [LIMIT_CGROUP_MEMORY] = {"memory of the control group", " MB", NULL},
    [LIMIT_OPEN_FILES] = {"open files of a process", "", NULL},
    [LIMIT_SYSTEM_FILES] = {"open files of the system", "", "fs.file-max"},
    [LIMIT_USER_TASKS] = {"processes of the user", "", NULL},
    [LIMIT_CGROUP_TASKS] = {"processes of the control group", "", NULL},
    [LIMIT_THREADS] = {"threads of the system", "", "kernel.threads-max"},
    [LIMIT_PIDS] = {"process ids", "", "kernel.pid_max"},
    [LIMIT_TERMINALS] = {"pseudo-terminals", "", "kernel.pty.max"},
    [LIMIT_NEIGHBOURS] = {"neighbour table", " entries", "net.ipv4.neigh.default.gc_thresh3"},
    [LIMIT_BACKLOG] = {"backlog of a processor", " frames", "net.core.netdev_max_backlog"},
};

const char *limit_name(enum limit_kind kind)
{
    return kinds[kind].name;
}

/* Of the process that has most. The controller has one for each switch. */
static uint64_t most_own_files(const struct testbed_size *size)
{
    uint64_t runner = LOG_FILES * size->daemons + PAIR_FILES * size->pairs_at_once;
    uint64_t driver = SHELL_FILES * size->shells;
    uint64_t daemon = SWITCH_FILES * size->daemon_switches + size->daemon_ports;
    return MAX(MAX(runner, driver), MAX(daemon, size->switches));
}

static uint64_t capacity_need(const struct testbed_size *size, enum limit_kind kind)
{
    uint64_t cables = size->links + size->hosts;
    switch (kind) {
    case LIMIT_MEMORY:
    case LIMIT_CGROUP_MEMORY:
        return BASE_MB + DAEMON_MB * size->daemons + SWITCH_MB * size->switches +
               HOST_MB * size->hosts + PAIR_MB * size->pairs_at_once;
    case LIMIT_OPEN_FILES:
        return BASE_FILES + most_own_files(size);
    case LIMIT_SYSTEM_FILES:
        return BASE_FILES + PAIR_FILES * size->pairs_at_once + SHELL_FILES * size->shells +
               LINK_FILES * cables + DAEMON_FILES * size->daemons + SWITCH_FILES * size->switches;
    case LIMIT_TERMINALS:
        return size->shells;
    case LIMIT_NEIGHBOURS: /* Each daemon but the first has a cable to the controller. */
        return SPARE_NEIGHBOURS + 2 * (size->daemons - 1) + size->neighbours;
    case LIMIT_BACKLOG: /* The kernel's datapath queues all copies of a flood before it takes one.
                         */
        return size->handlers ? size->hosts : 0;
    default:
        return BASE_TASKS + (DAEMON_TASKS + size->handlers) * size->daemons + size->hosts +
               size->shells + PAIR_TASKS * size->pairs_at_once;
    }
}

static uint64_t room_in(const struct limit *limit)
{
    return limit->most - MIN(limit->used, limit->most);
}

bool capacity_is_short(const struct capacity *capacity, const struct testbed_size *size,
                       enum limit_kind kind)
{
    const struct limit *limit = &capacity->limits[kind];
    return limit->known && capacity_need(size, kind) > room_in(limit);
}

void capacity_take(struct capacity *capacity, const struct testbed_size *size)
{
    for (int kind = 0; kind < N_LIMITS; kind++) {
        /* Each testbed has processes of its own, and a flood leaves the backlog at once. */
        if (kind != LIMIT_OPEN_FILES && kind != LIMIT_BACKLOG)
            capacity->limits[kind].used += capacity_need(size, kind);
    }
}

char *limit_describe(const struct capacity *capacity, enum limit_kind kind)
{
    const struct limit *limit = &capacity->limits[kind];
    return limit->used ? g_strdup_printf("%" PRIu64 " of %" PRIu64 "%s free", room_in(limit),
                                         limit->most, kinds[kind].unit)
                       : g_strdup_printf("at most %" PRIu64 "%s", limit->most, kinds[kind].unit);
}

static void say_remedy(GString *text, const struct limit *limit, enum limit_kind kind,
                       uint64_t need)
{
    uint64_t wanted = limit->used + need + need / 4; /* So that the next try is not a near miss. */
    if (kind == LIMIT_MEMORY) {
        g_string_append_printf(text, "free %" PRIu64 " MB, or take a smaller topology",
                               need - room_in(limit));
        return;
    }
    g_string_append(text, "raise it with: ");
    if (kinds[kind].setting) {
        g_string_append_printf(text, "sudo sysctl %s=%" PRIu64, kinds[kind].setting, wanted);
    } else if (*limit->file) {
        g_autofree char *file = g_shell_quote(limit->file);
        g_string_append_printf(text, "echo %" PRIu64 "%s | sudo tee %s", wanted,
                               kind == LIMIT_CGROUP_MEMORY ? "M" : "", file);
    } else {
        g_string_append_printf(text, "sudo prlimit --pid $$ --%s=%" PRIu64,
                               kind == LIMIT_OPEN_FILES ? "nofile" : "nproc", wanted);
    }
    if (kind == LIMIT_NEIGHBOURS)
        g_string_append(text, "\n    or measure fewer pairs, with --sample");
}

bool capacity_check(const struct capacity *capacity, const struct testbed_size *size,
                    const char *name, GError **error)
{
    g_autoptr(GString) text = g_string_new(NULL);
    for (int kind = 0; kind < N_LIMITS; kind++) {
        if (!capacity_is_short(capacity, size, kind))
            continue;
        g_autofree char *state = limit_describe(capacity, kind);
        uint64_t need = capacity_need(size, kind);
        g_string_append_printf(text, "\n  %s: needs %" PRIu64 "%s, and has %s;\n    ",
                               kinds[kind].name, need, kinds[kind].unit, state);
        say_remedy(text, &capacity->limits[kind], kind, need);
    }
    return !text->len ||
           FAIL(error, STATUS_MACHINE,
                "%s, with %" PRIu64 " switches and %" PRIu64 " hosts, does not fit this machine:%s",
                name, size->switches, size->hosts, text->str);
}

uint32_t capacity_max_switches(const struct capacity *capacity, enum limit_kind *tightest)
{
    for (uint64_t n = 1; n <= CAPACITY_MAX_NODES / 2; n++) {
        /* The neighbour table bounds the pairs, which a sample can always thin out. */
        uint32_t daemons = daemons_count(n, DAEMONS_DEFAULT_SHARE);
        struct testbed_size size = {
            n, n, 2 * n, daemons, .neighbours = 2, .pairs_at_once = 1, .shells = 2 * n};
        for (*tightest = 0; *tightest < N_LIMITS; ++*tightest) {
            if (capacity_is_short(capacity, &size, *tightest))
                return n - 1;
        }
    }
    return CAPACITY_MAX_NODES / 2;
}
