#include "experiments/runner/capacity.h"
#include "tests/support/test.h"

#include <glib/gstdio.h>

static const struct testbed_size large = {
    200, 200, 250, 34, .neighbours = 1200, .pairs_at_once = 8, .shells = 400};

/* Reads a machine that has only these files: names and texts in turn, and then null. */
static struct capacity read_machine(const char *const *files)
{
    g_autofree char *root = g_dir_make_tmp("capacity-XXXXXX", NULL);
    for (const char *const *file = files; *file; file += 2) {
        g_autofree char *path = g_build_filename(root, *file, NULL);
        g_autofree char *folder = g_path_get_dirname(path);
        ck_assert(!g_mkdir_with_parents(folder, 0700) &&
                  g_file_set_contents(path, file[1], -1, NULL));
    }
    struct capacity capacity;
    capacity_read(&capacity, root);
    for (const char *const *file = files; *file; file += 2) {
        g_autofree char *path = g_build_filename(root, *file, NULL);
        while (strlen(path) >= strlen(root) && !g_remove(path))
            *strrchr(path, '/') = '\0';
    }
    /* These two are the test's own. */
    capacity.limits[LIMIT_OPEN_FILES].known = capacity.limits[LIMIT_USER_TASKS].known = false;
    return capacity;
}

static void assert_short(struct capacity capacity, const char *need, const char *remedy)
{
    g_autoptr(GError) error = NULL;
    ck_assert(!capacity_check(&capacity, &large, "net", &error));
    ck_assert_int_eq(error->code, STATUS_MACHINE);
    assert_contains(error->message, need);
    assert_contains(error->message, remedy);
}

#define MACHINE(...) read_machine((const char *[]){__VA_ARGS__, NULL})

START_TEST(each_short_limit_is_named_with_its_remedy)
{
    assert_short(MACHINE("proc/meminfo", "MemTotal: 4194304 kB\nMemAvailable: 1048576 kB\n"),
                 "memory: needs", "1024 of 4096 MB free");
    assert_short(MACHINE("proc/sys/net/ipv4/neigh/default/gc_thresh3", "1024\n"),
                 "neighbour table: needs 1330 entries",
                 "sudo sysctl net.ipv4.neigh.default.gc_thresh3=1662");
    assert_short(MACHINE("proc/sys/kernel/pty/max", "500\n", "proc/sys/kernel/pty/nr", "101\n"),
                 "pseudo-terminals: needs 400", "kernel.pty.max=601");
    assert_short(MACHINE("proc/sys/kernel/pid_max", "1000\n", "proc/loadavg", "0 0 0 2/900 7\n"),
                 "100 of 1000 free", "kernel.pid_max=");
    assert_short(MACHINE("proc/sys/fs/file-max", "900\n", "proc/sys/fs/file-nr", "50\t0\t900\n"),
                 "850 of 900 free", "fs.file-max=");
    assert_short((struct capacity){.limits[LIMIT_OPEN_FILES] = {true, 256}}, "at most 256",
                 "--nofile=");
    assert_short((struct capacity){.limits[LIMIT_USER_TASKS] = {true, 256, 300}}, "0 of 256 free",
                 "--nproc=");
}
END_TEST

START_TEST(memory_grows_with_the_daemons)
{
    struct capacity capacity = {.limits[LIMIT_MEMORY] = {true, 2000}};
    struct testbed_size spread = large;
    spread.daemons = spread.switches;
    ck_assert(capacity_check(&capacity, &large, "net", NULL));
    ck_assert(capacity_is_short(&capacity, &spread, LIMIT_MEMORY));
}
END_TEST

START_TEST(networks_side_by_side_share_the_limits)
{
    struct capacity capacity = {.limits[LIMIT_NEIGHBOURS] = {true, 2000},
                                .limits[LIMIT_OPEN_FILES] = {true, 1900}};
    ck_assert(capacity_check(&capacity, &large, "net", NULL));
    capacity_take(&capacity, &large);
    ck_assert(capacity_is_short(&capacity, &large, LIMIT_NEIGHBOURS));
    ck_assert(!capacity_is_short(&capacity, &large, LIMIT_OPEN_FILES));
}
END_TEST

START_TEST(threads_grow_with_each_daemons_handlers)
{
    struct capacity capacity = {.limits[LIMIT_CGROUP_TASKS] = {true, 2048}};
    struct testbed_size in_the_kernel = large;
    in_the_kernel.handlers = 64;
    ck_assert(!capacity_is_short(&capacity, &large, LIMIT_CGROUP_TASKS));
    ck_assert(capacity_is_short(&capacity, &in_the_kernel, LIMIT_CGROUP_TASKS));
}
END_TEST

START_TEST(a_flood_must_fit_the_backlog_only_in_the_kernel)
{
    struct capacity capacity = MACHINE("proc/sys/net/core/netdev_max_backlog", "1000\n");
    struct testbed_size size = {1, 1500, 0, 1, .neighbours = 2};
    ck_assert(!capacity_is_short(&capacity, &size, LIMIT_BACKLOG));
    size.handlers = 2;
    ck_assert(capacity_is_short(&capacity, &size, LIMIT_BACKLOG));
}
END_TEST

START_TEST(the_tightest_control_group_counts_without_its_cache)
{
    assert_short(MACHINE("proc/self/cgroup", "0::/a/b/c\n", "sys/fs/cgroup/a/b/c/memory.max",
                         "max\n", "sys/fs/cgroup/a/b/memory.max", "2147483648\n",
                         "sys/fs/cgroup/a/memory.max", "1073741824\n",
                         "sys/fs/cgroup/a/memory.current", "524288000\n",
                         "sys/fs/cgroup/a/memory.stat",
                         "anon 1\ninactive_file 104857600\nactive_file 209715200\n"),
                 "824 of 1024 MB free", "/sys/fs/cgroup/a/memory.max");
    assert_short(MACHINE("proc/self/cgroup", "4:memory:/unseen\n",
                         "sys/fs/cgroup/memory/memory.limit_in_bytes", "536870912\n"),
                 "at most 512 MB", "M | sudo tee");
    assert_short(MACHINE("proc/self/cgroup", "0::/\n", "sys/fs/cgroup/pids.max", "100\n"),
                 "processes of the control group", "pids.max");
}
END_TEST

START_TEST(what_is_unlimited_or_unreadable_refuses_nothing)
{
    struct capacity capacity =
        MACHINE("proc/self/cgroup", "junk\n4:memory:/\n", "proc/meminfo", "MemTotal: ?\n",
                "sys/fs/cgroup/memory/memory.limit_in_bytes", "9223372036854771712\n");
    enum limit_kind tightest;
    ck_assert(capacity_check(&capacity, &large, "net", NULL));
    ck_assert_uint_eq(capacity_max_switches(&capacity, &tightest), CAPACITY_MAX_NODES / 2);
    ck_assert_int_eq(tightest, N_LIMITS);

    capacity.limits[LIMIT_TERMINALS] = (struct limit){.known = true, .most = 400};
    ck_assert(capacity_check(&capacity, &large, "net", NULL));
    ck_assert_uint_eq(capacity_max_switches(&capacity, &tightest), 200);
    ck_assert_int_eq(tightest, LIMIT_TERMINALS);
}
END_TEST

SUITE("capacity", a_flood_must_fit_the_backlog_only_in_the_kernel,
      each_short_limit_is_named_with_its_remedy, memory_grows_with_the_daemons,
      networks_side_by_side_share_the_limits, threads_grow_with_each_daemons_handlers,
      the_tightest_control_group_counts_without_its_cache,
      what_is_unlimited_or_unreadable_refuses_nothing)
