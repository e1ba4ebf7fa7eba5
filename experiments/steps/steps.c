#include "experiments/steps/steps.h"

#include "experiments/steps/ping.h"
#include "experiments/steps/schedule.h"

#define MOMENT_S 0.2

extern const struct step_type first_ping_step, ping_step, iperf_step, stream_step, path_step,
    traffic_step, rules_step, command_step, compute_step, transfer_step, arp_step, false_reply_step,
    router_step;

/* Messages list the steps in this order, and reports their tables. */
/* clang-format off */
const struct step_type *const step_types[] = {
    &first_ping_step, &ping_step, &iperf_step, &stream_step, &path_step, &traffic_step, &rules_step,
    &command_step, &compute_step, &transfer_step, &arp_step, &false_reply_step, &router_step,
    NULL,
};
/* clang-format on */

static bool goes_by_pair(const struct step *step)
{
    return step->n_pairs && !step->together && !step->type->one_measurement;
}

uint32_t step_count_measurements(const struct step *step)
{
    return goes_by_pair(step) ? step->n_pairs : 1;
}

struct measurement step_measurement(struct step_context *context, const struct step *step,
                                    uint32_t index)
{
    return measurement_for(context, step, step->n_pairs ? step->pairs[index] : (struct pair){0});
}

json_object *measurement_rows_not_made(const struct measurement *measurement, const char *status,
                                       const char *reason)
{
    const struct step *step = measurement->step;
    json_object *rows = json_object_new_array();
    for (uint32_t i = 0; i < (step->together ? step->n_pairs : 1); i++) {
        struct measurement own =
            step->together ? step_measurement(measurement->context, step, i) : *measurement;
        json_object *row = json_append(rows, measurement_row(&own));
        json_set_text(row, "status", own.prediction.connected ? status : "disconnected");
        json_set_text(row, "reason", own.prediction.connected ? reason : NULL);
        json_set_text(row, "step", step_label(step));
        if (step->type->label_row)
            step->type->label_row(step, row);
    }
    return rows;
}

/* Hosts that are not connected are not tried, unless the step has more to do than try them. */
bool measurement_take(struct measurement *measurement, GError **error)
{
    const struct step *step = measurement->step;
    if (measurement->prediction.connected || !goes_by_pair(step) || step->n_events ||
        step->type->prepare)
        return (!step->type->warms_up || ping_warm_up(measurement, error)) &&
               step->type->measure(measurement, error);
    g_autoptr(json_object) rows = measurement_rows_not_made(measurement, "disconnected", NULL);
    measurement_report(measurement, json_object_get(json_at(rows, 0)));
    return true;
}

double measurement_estimate_s(const struct measurement *measurement)
{
    struct step_context *context = measurement->context;
    if (context->estimated != measurement->step) {
        context->estimated = measurement->step;
        context->time_share = schedule_time_share(context, measurement->step);
    }
    return context->time_share * measurement_alone_s(measurement);
}

double measurement_alone_s(const struct measurement *measurement)
{
    if (!measurement->prediction.connected && goes_by_pair(measurement->step))
        return 0;
    const struct step_type *type = measurement->step->type;
    return type->estimate_s ? type->estimate_s(measurement) : MOMENT_S;
}
