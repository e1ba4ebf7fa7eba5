#include "experiments/testbed/daemons.h"

#include "lib/base/clock.h"
#include "lib/base/process.h"
#include "lib/base/sockets.h"
#include "lib/topology/routing.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <unistd.h>

#define NONE UINT32_MAX
#define TIMEOUT_NS (60 * NS_PER_S)
#define REST_NS (40 * NS_PER_MS)
#define PORT_BUFFER_BYTES (1 << 20)

uint32_t daemons_count(uint32_t n_switches, uint32_t limit)
{
    return MAX((n_switches + limit - 1) / limit, 1);
}

uint32_t daemons_share(uint32_t n_switches, uint32_t limit)
{
    uint32_t count = daemons_count(n_switches, limit);
    return (n_switches + count - 1) / count;
}

/* The switch without a daemon that is the least delay away over one link, or NONE. */
static uint32_t nearest_unplaced(const struct graph *graph, uint32_t sw, const uint32_t *places,
                                 uint32_t n_switches)
{
    uint32_t nearest = NONE;
    int64_t least_ns = TIME_NEVER;
    GRAPH_FOR_EACH_ARC (arc, graph, sw) {
        int64_t delay_ns = graph->edges[arc->edge].model.delay_ns;
        if (arc->to < n_switches && places[arc->to] == NONE && delay_ns < least_ns) {
            nearest = arc->to;
            least_ns = delay_ns;
        }
    }
    return nearest;
}

/* A daemon that has just run is still in the processor's caches, and forwards a frame much sooner.
 * So the daemons are filled in the order of a depth-first search that takes short links first. */
uint32_t *daemons_place(const struct topology *topology, uint32_t count)
{
    uint32_t n_switches = topology_count_bridges(topology), placed = 0;
    uint32_t *places = g_new(uint32_t, n_switches);
    g_autofree uint32_t *parents = g_new(uint32_t, n_switches);
    for (uint32_t sw = 0; sw < n_switches; sw++)
        places[sw] = parents[sw] = NONE;
    struct graph *graph = topology_graph(topology);
    for (uint32_t root = 0; root < n_switches; root++) {
        for (uint32_t sw = places[root] == NONE ? root : NONE; sw != NONE;) {
            if (places[sw] == NONE)
                places[sw] = placed++ * count / n_switches;
            uint32_t next = nearest_unplaced(graph, sw, places, n_switches);
            if (next != NONE)
                parents[next] = sw;
            sw = next != NONE ? next : parents[sw];
        }
    }
    graph_destroy(graph);
    return places;
}

uint32_t daemons_find(const struct daemons *daemons, uint32_t sw)
{
    return daemons->places[sw];
}

static void point_tools_at(const char *folder)
{
    static const char *const variables[] = {"OVS_RUNDIR", "OVS_DBDIR", "OVS_LOGDIR",
                                            "OVS_SYSCONFDIR"};
    for (size_t i = 0; i < G_N_ELEMENTS(variables); i++)
        g_setenv(variables[i], folder, TRUE);
}

static char *numbered(const char *name, uint32_t index)
{
    return index ? g_strdup_printf("%s-%u", name, index + 1) : g_strdup(name);
}

/* The text of a database file with nothing in it yet. Caller frees. */
static char *empty_database(GError **error)
{
    const char *file = "/run/empty.db";
    const char *argv[] = {"ovsdb-tool", "-vsyslog:off", "create", file, NULL};
    g_autofree char *output = process_output(argv, NULL, TIMEOUT_NS, error);
    char *text = NULL;
    if (output && !g_file_get_contents(file, &text, NULL, NULL))
        error_set(error, STATUS_MACHINE, "ovsdb-tool made no database");
    return text;
}

/* Mininet's mnexec makes and enters namespaces that have a /sys of their own. */
static bool start_database(struct daemon *daemon, uint32_t index, const char *contents,
                           const struct folder *logs, GError **error)
{
    daemon->folder = numbered(DAEMONS_FOLDER, index);
    g_autofree char *file = g_build_filename(daemon->folder, "conf.db", NULL);
    if (g_mkdir_with_parents(daemon->folder, 0700) ||
        !g_file_set_contents(file, contents, -1, NULL))
        return FAIL(error, STATUS_MACHINE, "cannot write in the lab's /run: %s", strerror(errno));
    point_tools_at(daemon->folder);
    const char *argv[] = {"mnexec", "-n", "ovsdb-server", "-vsyslog:off", "--remote=punix:db.sock",
                          NULL};
    return service_start(&daemon->database, numbered("ovsdb-server", index),
                         index ? argv : argv + 2, SERVICE_SILENT, logs, error);
}

static bool await_file(const struct daemon *daemon, const struct service *maker, const char *name,
                       GError **error)
{
    g_autofree char *path = g_build_filename(daemon->folder, name, NULL);
    return service_await_file(maker, path, TIMEOUT_NS, error);
}

static bool start_vswitchd(struct daemon *daemon, uint32_t index, bool in_kernel,
                           const struct folder *logs, GError **error)
{
    point_tools_at(daemon->folder);
    g_autofree char *attach = g_strdup_printf("-a%d", (int)daemon->database.pid);
    const char *flag = in_kernel ? NULL : "--disable-system";
    const char *argv[] = {"mnexec", attach, "ovs-vswitchd", "-vsyslog:off", "--pidfile",
                          flag,     NULL};
    return service_start(&daemon->vswitchd, numbered("ovs-vswitchd", index),
                         index ? argv : argv + 2, SERVICE_SILENT, logs, error);
}

bool daemons_start_databases(struct daemons *daemons, const struct topology *topology,
                             uint32_t limit, const struct folder *logs, GError **error)
{
    uint32_t n_switches = topology_count_bridges(topology);
    uint32_t count = daemons_count(n_switches, limit);
    *daemons = (struct daemons){g_new0(struct daemon, count), count, n_switches,
                                daemons_place(topology, count)};
    g_autofree char *contents = empty_database(error);
    bool ok = contents != NULL;
    for (uint32_t i = 0; ok && i < count; i++)
        ok = start_database(&daemons->all[i], i, contents, logs, error);
    for (uint32_t i = 0; ok && i < count; i++)
        ok = await_file(&daemons->all[i], &daemons->all[i].database, "db.sock", error);
    point_tools_at(DAEMONS_FOLDER);
    return ok;
}

bool daemons_start_switching(struct daemons *daemons, bool in_kernel, const struct folder *logs,
                             GError **error)
{
    bool ok = true;
    for (uint32_t i = 0; ok && i < daemons->count; i++)
        ok = start_vswitchd(&daemons->all[i], i, in_kernel, logs, error);
    for (uint32_t i = 0; ok && i < daemons->count; i++)
        ok = await_file(&daemons->all[i], &daemons->all[i].vswitchd, "ovs-vswitchd.pid", error);
    point_tools_at(DAEMONS_FOLDER);
    return ok;
}

/* The user-space datapath reads each port from a packet socket of the default size, about 90 full
 * frames, and has no setting for it. A daemon that waits for a processor loses what comes beyond
 * that, which keeps TCP's window too small to fill the batches that make switching cheap. */
static void deepen_ports(pid_t pid)
{
    g_autofree char *path = g_strdup_printf("/proc/%d/fd", (int)pid);
    g_autoptr(GDir) descriptors = g_dir_open(path, 0, NULL);
    int process = (int)syscall(SYS_pidfd_open, pid, 0);
    if (process < 0)
        return;
    for (const char *name; descriptors && (name = g_dir_read_name(descriptors));) {
        int fd = (int)syscall(SYS_pidfd_getfd, process, atoi(name), 0), domain = 0;
        if (fd < 0)
            continue;
        getsockopt(fd, SOL_SOCKET, SO_DOMAIN, &domain, &(socklen_t){sizeof domain});
        if (domain == AF_PACKET)
            socket_make_room(fd, PORT_BUFFER_BYTES);
        close(fd);
    }
    close(process);
}

void daemons_deepen_ports(const struct daemons *daemons)
{
    for (uint32_t i = 0; i < daemons->count; i++)
        deepen_ports(daemons->all[i].vswitchd.pid);
}

static int64_t used_ns(const struct daemons *daemons)
{
    int64_t total_ns = 0;
    for (uint32_t i = 0; i < daemons->count; i++) {
        clockid_t clock;
        struct timespec used = {0};
        if (!clock_getcpuclockid(daemons->all[i].vswitchd.pid, &clock))
            clock_gettime(clock, &used);
        total_ns += clock_from_timespec(used);
    }
    return total_ns;
}

void daemons_await_rest(const struct daemons *daemons, int64_t deadline_ns)
{
    int64_t before_ns = -REST_NS, now_ns = clock_now_ns();
    for (; now_ns + REST_NS <= deadline_ns; now_ns = clock_now_ns()) {
        int64_t total_ns = used_ns(daemons);
        if (total_ns - before_ns < REST_NS / 4)
            return;
        before_ns = total_ns;
        clock_wait_until(now_ns + REST_NS);
    }
}

bool daemons_check(const struct daemons *daemons, GError **error)
{
    for (uint32_t i = 0; i < daemons->count; i++) {
        if (!service_check(&daemons->all[i].database, error) ||
            !service_check(&daemons->all[i].vswitchd, error))
            return false;
    }
    return true;
}
