#include "experiments/runner/run.h"

#include "analysis/results/labels.h"
#include "analysis/results/summary.h"
#include "experiments/runner/attempt.h"
#include "experiments/runner/groups.h"
#include "experiments/steps/steps.h"
#include "lib/base/array.h"
#include "lib/base/table.h"
#include "lib/base/text.h"

#include <math.h>
#include <poll.h>
#include <stdio.h>

/* A signal can come just before a wait starts, so no wait is longer than this. */
#define INTERRUPT_CHECK_MS 200
#define SUMMARY_SHARE 50 /* Keeping summary.csv up to date takes at most one part in this. */
/* Between the first steps of a group's networks, so that equal networks do not all want a
 * processor at the same moments. */
#define STAGGER_US 27000

volatile sig_atomic_t run_interrupted;

double run_build_estimate_s(const struct cell *cell)
{
    const struct topology *topology = cell->topology;
    double protocol_s = topology->n_routers ? 5 : modes[cell->mode].convergence_s;
    return cell_needs_testbed(cell) *
           (1 + protocol_s + 0.06 * (topology->n_switches + topology->n_hosts + topology->n_links));
}

double run_estimate_s(const struct cell *cell, size_t *measurements)
{
    struct step_context context = {.model = model_create(cell->topology, cell->mode, cell->weight)};
    double total_s = run_build_estimate_s(cell);
    for (const struct step *step = cell->steps; step < cell->steps + cell->n_steps; step++) {
        for (uint32_t i = 0; i < step_count_measurements(step); i++, ++*measurements) {
            struct measurement measurement = step_measurement(&context, step, i);
            total_s += measurement_estimate_s(&measurement);
        }
    }
    model_destroy(context.model);
    return total_s;
}

/* Takes the networks' messages until each has ended or waits for the others. After an interruption,
 * it takes only those that have been sent already. */
static bool follow(struct attempt *attempts, uint32_t count, GError **error)
{
    for (;;) {
        bool last_round = run_interrupted;
        struct pollfd busy[GROUP_MAX_NETWORKS];
        nfds_t n_busy = 0;
        for (struct attempt *attempt = attempts; attempt < attempts + count; attempt++) {
            if (!attempt_take_messages(attempt, error))
                return false;
            if (attempt->running && !attempt->waiting)
                busy[n_busy++] = (struct pollfd){attempt->network.reports.fd, POLLIN, 0};
        }
        if (!n_busy || last_round)
            return true;
        poll(busy, n_busy, run_interrupted ? 0 : INTERRUPT_CHECK_MS);
    }
}

/* Building and removing a network keep the processors busy. So the networks are built in turn,
 * measure together once all are ready, and are removed once all have measured. The first writes its
 * rows as they come and the others hold theirs back, which keeps the files in order. */
static bool run_group(struct run *run, const struct group *group, GError **error)
{
    uint32_t count = group->members->len, n_started = 0;
    g_autofree struct attempt *attempts = g_new0(struct attempt, count);
    double time_share = group->in_turn_s > 0 ? group->longest_s / group->in_turn_s : 1;
    bool ok = true;
    for (; ok && !run_interrupted && n_started < count; n_started++) {
        struct group_member member = g_array_index(group->members, struct group_member, n_started);
        attempts[n_started] = (struct attempt){.run = run,
                                               .cell = member.cell,
                                               .repeat = member.repeat,
                                               .side_by_side = count,
                                               .time_share = time_share};
        ok = attempt_start(&attempts[n_started], n_started > 0, error) &&
             follow(attempts, n_started + 1, error);
    }
    for (uint32_t i = 0; ok && !run_interrupted && count > 1 && i < n_started; i++) {
        attempt_release(&attempts[i]);
        g_usleep(STAGGER_US);
    }
    ok = ok && follow(attempts, n_started, error);
    for (uint32_t i = 0; i < n_started; i++)
        ok &= attempt_finish(&attempts[i], ok, ok ? error : NULL);
    return ok && store_save_record(run->store, error);
}

/* So that even a run that is killed leaves a summary. */
static bool update_summary(const struct run *run, int64_t *due_ns, GError **error)
{
    int64_t start_ns = clock_now_ns();
    if (start_ns < *due_ns)
        return true;
    struct results *results = results_load(&run->store->folder, error);
    bool ok = results && summary_write(results, &run->store->folder, error);
    results_destroy(results);
    *due_ns = start_ns + SUMMARY_SHARE * (clock_now_ns() - start_ns);
    return ok;
}

static void say_remarks(const struct groups *groups)
{
    ARRAY_FOR_EACH (char, remark, groups->remarks)
        fprintf(stderr, "spanlab: --jobs: %s\n", remark);
}

bool run_measure(struct run *run, GError **error)
{
    g_autoptr(GHashTable) done = store_done(run->store);
    struct groups groups;
    groups_init(&groups, run->share, done, run->jobs, &run->backends);
    say_remarks(&groups);
    progress_init(&run->progress, groups.measurements, groups.estimate_s);

    int64_t summary_ns = 0;
    bool ok = store_save_record(run->store, error) && update_summary(run, &summary_ns, error);
    for (guint i = 0; ok && !run_interrupted && i < groups.list->len; i++)
        ok = run_group(run, &g_array_index(groups.list, struct group, i), error) &&
             update_summary(run, &summary_ns, error);
    progress_clear(&run->progress);
    groups_uninit(&groups);
    return ok;
}

double run_cell_estimate_s(const struct cell *cell)
{
    return ceil(cell->repeats * run_estimate_s(cell, &(size_t){0}));
}

/* With --jobs, the whole takes less than the sum of its cells. */
static double estimate_side_by_side_s(const struct experiment *experiment, uint32_t jobs,
                                      const struct backends *backends)
{
    struct groups groups;
    groups_init(&groups, experiment, NULL, jobs, backends);
    say_remarks(&groups);
    groups_uninit(&groups);
    return ceil(groups.estimate_s);
}

void run_list_cells(const struct experiment *experiment, uint32_t jobs,
                    const struct backends *backends)
{
    struct table *table = table_create("rlrr");
    table_add_cells(table, "cell|settings|repeats|about");
    double total_s = 0;
    for (guint i = 0; i < experiment->cells->len; i++) {
        const struct cell *cell = experiment_cell(experiment, i);
        g_autofree char *label = label_cell(cell->keys);
        double own_s = run_cell_estimate_s(cell);
        table_add(table, "%u", cell->number);
        table_add(table, "%s", label);
        table_add(table, "%u", cell->repeats);
        table_add(table, "%.0f s", own_s);
        total_s += own_s;
    }
    table_finish(table, stdout);
    if (jobs > 1)
        total_s = estimate_side_by_side_s(experiment, jobs, backends);
    printf("%u cell%s, about %ld min %ld s%s. Nothing was run.\n", experiment->cells->len,
           text_plural(experiment->cells->len), lround(total_s) / 60, lround(total_s) % 60,
           jobs > 1 ? " with --jobs" : "");
}
