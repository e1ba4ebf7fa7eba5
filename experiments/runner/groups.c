#include "experiments/runner/groups.h"

#include "analysis/results/labels.h"
#include "experiments/runner/preflight.h"
#include "experiments/runner/run.h"
#include "experiments/steps/schedule.h"
#include "experiments/steps/steps.h"

#include <math.h>

/* Loads are frames a second, times the switches and links that each crosses. This many keep a
 * processor about half busy. */
#define PROCESSOR_HOPS_A_SECOND 10000
#define PROBE_HOPS 3 /* A switch, the link and a switch. */

/* What one repeat of a cell asks of the machine. */
struct demand {
    double hops_a_second;
    const struct step *limited; /* The first step whose result the processors decide, or null. */
    struct testbed_size size;
    double build_s, steps_s;
    size_t measurements;
};

struct planner {
    struct groups *groups;
    uint32_t jobs;
    struct capacity machine;
    struct capacity left; /* By the last group, as is the next. */
    double hops_left;
    uint32_t n_networks, n_limited;
    char *first_limited;  /* Names the cell and its step. */
    const char *shortage; /* What first kept a network out of a group. */
};

static double pair_hops_a_second(const struct measurement *measurement)
{
    struct model *model = measurement->context->model;
    if (!measurement->prediction.connected)
        return 0;
    g_autoptr(GArray) path =
        model->knows_paths ? model_path(model, measurement->pair.src, measurement->pair.dst, 0)
                           : NULL;
    return measurement->step->type->frames_a_second(measurement) *
           (2.0 * (path ? path->len : model->topology->n_switches) + 1);
}

/* INFINITY if the processors decide the result. They decide how long an outage lasts. */
static double step_hops_a_second(struct step_context *context, const struct step *step)
{
    if (step->n_events || step->has_stream)
        return INFINITY;
    if (step->type->load != LOAD_BY_FRAMES)
        return 0;
    if (!step->type->frames_a_second)
        return INFINITY;
    double most = 0, sum = 0;
    for (uint32_t i = 0; i < step->n_pairs; i++) {
        struct measurement measurement = step_measurement(context, step, i);
        measurement.prediction.n_paths = MAX(measurement.prediction.n_paths, 1); /* 0: unknown. */
        double own = pair_hops_a_second(&measurement);
        most = fmax(most, own);
        sum += own;
    }
    double in_a_batch = fmin(most * step->parallel, 2 * SCHEDULE_HOPS_A_SECOND);
    return step->together ? sum : fmax(most, fmin(sum, in_a_batch));
}

static struct demand demand_of(const struct cell *cell, uint32_t jobs,
                               const struct backends *backends)
{
    struct demand demand = {.build_s = run_build_estimate_s(cell)};
    demand.steps_s = run_estimate_s(cell, &demand.measurements) - demand.build_s;
    if (jobs == 1)
        return demand;
    struct step_context context = {.model = model_create(cell->topology, cell->mode, cell->weight)};
    for (uint32_t i = 0; !demand.limited && i < cell->n_steps; i++) {
        demand.hops_a_second =
            fmax(demand.hops_a_second, step_hops_a_second(&context, &cell->steps[i]));
        demand.limited = isinf(demand.hops_a_second) ? &cell->steps[i] : NULL;
    }
    model_destroy(context.model);
    if (modes[cell->mode].finds_links)
        demand.hops_a_second +=
            2.0 * cell->topology->n_links * PROBE_HOPS * NS_PER_S / (double)cell->probe_interval_ns;
    demand.size =
        preflight_size(cell, backends->switches_per_daemon,
                       backends->switching == &kernel_backend ? g_get_num_processors() : 0);
    return demand;
}

static bool has_room(struct planner *planner, const struct demand *demand)
{
    if (demand->limited || isinf(planner->hops_left))
        return false;
    const char *shortage = demand->hops_a_second > planner->hops_left ? "processors" : NULL;
    for (int kind = 0; !shortage && kind < N_LIMITS; kind++)
        shortage = capacity_is_short(&planner->left, &demand->size, kind) ? limit_name(kind) : NULL;
    if (!planner->shortage)
        planner->shortage = shortage;
    return !shortage;
}

static void place(struct planner *planner, struct group_member member, const struct demand *demand)
{
    GArray *list = planner->groups->list;
    if (!list->len ||
        g_array_index(list, struct group, list->len - 1).members->len == planner->jobs ||
        !has_room(planner, demand)) {
        struct group fresh = {.members = g_array_new(FALSE, FALSE, sizeof member)};
        g_array_append_val(list, fresh);
        planner->left = planner->machine;
        planner->hops_left = (double)PROCESSOR_HOPS_A_SECOND * g_get_num_processors();
    }
    struct group *group = &g_array_index(list, struct group, list->len - 1);
    g_array_append_val(group->members, member);
    group->build_s += demand->build_s;
    group->longest_s = fmax(group->longest_s, demand->steps_s);
    group->in_turn_s += demand->steps_s;
    capacity_take(&planner->left, &demand->size);
    planner->hops_left -= demand->hops_a_second;
    planner->groups->measurements += demand->measurements;
    planner->n_networks++;
    if (demand->limited && !planner->n_limited++) {
        g_autofree char *label = label_cell(member.cell->keys);
        planner->first_limited = g_strdup_printf("step %u (%s) of %s", demand->limited->number,
                                                 step_label(demand->limited), label);
    }
}

static void remark(const struct planner *planner)
{
    GPtrArray *remarks = planner->groups->remarks;
    if (planner->jobs > 1 && planner->n_networks == 1) {
        g_ptr_array_add(remarks, g_strdup("there is only one network to run"));
        return;
    }
    if (planner->n_limited)
        g_ptr_array_add(remarks,
                        g_strdup_printf("%u of %u networks will run alone, because the processors "
                                        "decide what they measure, first in %s",
                                        planner->n_limited, planner->n_networks,
                                        planner->first_limited));
    if (planner->shortage)
        g_ptr_array_add(remarks, g_strdup_printf("some networks will run fewer than %u at a time; "
                                                 "the limit is the %s",
                                                 planner->jobs, planner->shortage));
}

void groups_init(struct groups *groups, const struct experiment *experiment, GHashTable *done,
                 uint32_t jobs, const struct backends *backends)
{
    *groups = (struct groups){.list = g_array_new(FALSE, FALSE, sizeof(struct group)),
                              .remarks = g_ptr_array_new_with_free_func(g_free)};
    struct planner planner = {.groups = groups, .jobs = jobs};
    capacity_read(&planner.machine, "/");
    for (guint i = 0; i < experiment->cells->len; i++) {
        const struct cell *cell = experiment_cell(experiment, i);
        struct demand demand = demand_of(cell, jobs, backends);
        for (uint32_t repeat = 1; repeat <= cell->repeats; repeat++) {
            if (!done || !g_hash_table_contains(done, STORE_KEY(cell->number, repeat)))
                place(&planner, (struct group_member){cell, repeat}, &demand);
        }
    }
    for (guint i = 0; i < groups->list->len; i++) {
        const struct group *group = &g_array_index(groups->list, struct group, i);
        groups->estimate_s += group->build_s + group->longest_s;
    }
    remark(&planner);
    g_free(planner.first_limited);
}

void groups_uninit(struct groups *groups)
{
    for (guint i = 0; i < groups->list->len; i++)
        g_array_unref(g_array_index(groups->list, struct group, i).members);
    g_array_unref(groups->list);
    g_ptr_array_unref(groups->remarks);
}

const struct step *groups_unknown_step(const struct cell *cell)
{
    for (uint32_t i = 0; i < cell->n_steps; i++) {
        if (cell->steps[i].type->load == LOAD_UNKNOWN)
            return &cell->steps[i];
    }
    return NULL;
}
