#include "experiments/runner/accuracy.h"

#include "experiments/format/load.h"
#include "experiments/runner/calibration.h"
#include "experiments/runner/network_run.h"
#include "lib/base/table.h"

#include <math.h>

#define GOOD_PERCENT 2
#define FAIR_PERCENT 10
#define GOOD_DEVIATIONS 3 /* Standard deviations, of the number of packets lost by chance. */
#define FAIR_DEVIATIONS 4
#define LOSS_PERCENT 5

/* The loss is on a host's link, where it cannot take the controller's probes. */
static const char experiment_format[] =
    "topology:\n"
    "  switches: [s1, s2, s3, s4, s5]\n"
    "  hosts:\n"
    "  - {name: h1, switch: s1}\n"
    "  - {name: h2, switch: s2}\n"
    "  - {name: h3, switch: s3}\n"
    "  - {name: h5, switch: s5}\n"
    "  - {name: lossy, switch: s2, loss: %d%%}\n"
    "  links:\n"
    "  - {between: [s1, s2], delay: 5ms, bandwidth: 10Mbit}\n"
    "  - {between: [s2, s3], delay: 1ms, bandwidth: 100Mbit}\n"
    "  - {between: [s3, s4], delay: 4ms}\n"
    "  - {between: [s4, s5], delay: 10ms}\n"
    "measure:\n"
    "- ping: {name: near, pairs: [h1, h2], count: 40}\n"
    "- ping: {name: far, pairs: [h1, h5], count: 40}\n"
    "- iperf: {name: slow, pairs: [h1, h2], duration: 3s}\n"
    "- iperf: {name: fast, pairs: [h2, h3], duration: 3s}\n"
    "- stream: {name: loss, between: [h1, lossy], duration: 4s}\n";

/* A line of the table, from the row of the step with that name. Loss has no columns of its own. */
static const struct figure {
    const char *step, *title, *column, *model_column;
} figures[] = {
    {"near", "mean RTT over one link (ms)", "rtt_mean_ms", "model_rtt_ms"},
    {"far", "mean RTT over four links (ms)", "rtt_mean_ms", "model_rtt_ms"},
    {"slow", "TCP over 10 Mbit/s (Mbit/s)", "throughput_mbps", "model_mbps"},
    {"fast", "TCP over 100 Mbit/s (Mbit/s)", "throughput_mbps", "model_mbps"},
    {"loss", "datagrams lost (%)", NULL, NULL},
};

static enum accuracy grade(double error, double good, double fair)
{
    return fabs(error) <= good   ? ACCURACY_GOOD
           : fabs(error) <= fair ? ACCURACY_FAIR
                                 : ACCURACY_POOR;
}

enum accuracy accuracy_of_value(double measured, double model)
{
    return grade(100 * (measured / model - 1), GOOD_PERCENT, FAIR_PERCENT);
}

enum accuracy accuracy_of_loss(double measured_percent, double model_percent, double sent)
{
    double deviation = sqrt(model_percent * (100 - model_percent) / sent);
    return grade((measured_percent - model_percent) / deviation, GOOD_DEVIATIONS, FAIR_DEVIATIONS);
}

/* Puts each step's main row in `rows`, under the step's name. */
static bool collect(struct channel *channel, json_object *rows, GError **error)
{
    while (!channel->ended) {
        g_autoptr(json_object) message = channel_receive(channel, TIME_NEVER);
        json_object *row = json_get(message, "row");
        if (json_get_text(row, "step") && json_get(row, "status"))
            json_set(rows, json_get_text(row, "step"), json_object_get(row));
        if (json_get_text(message, "warning"))
            fprintf(stderr, "spanlab: warning: %s\n", json_get_text(message, "warning"));
        if (json_get_text(message, "error"))
            return FAIL(error, json_object_get_int(json_get(message, "status")), "%s",
                        json_get_text(message, "error"));
    }
    return true;
}

static bool measure(const struct machine *machine, const struct backends *backends,
                    json_object *rows, GError **error)
{
    g_autofree char *text = g_strdup_printf(experiment_format, LOSS_PERCENT);
    struct experiment *experiment = experiment_from_yaml("accuracy", text, NULL, error);
    if (!experiment)
        return false;
    struct network_run run = {
        .setup = {experiment_cell(experiment, 0), 1, *backends, machine->python, false, 0},
        .congestion = machine->congestion};
    bool ok = calibration_find(&run.setup, error) && network_run_start(&run, error);
    if (ok) {
        ok = collect(&run.reports, rows, error);
        network_run_stop(&run);
    }
    experiment_destroy(experiment);
    return ok;
}

/* False if the result is poor. */
static bool add_figure(struct table *table, const struct figure *figure, json_object *row)
{
    static const char *const verdicts[] = {"good", "fair", "POOR"};
    double sent = json_get_number(row, "sent");
    double measured = figure->column ? json_get_number(row, figure->column)
                                     : 100 * json_get_number(row, "lost") / sent;
    double model = figure->column ? json_get_number(row, figure->model_column) : LOSS_PERCENT;
    enum accuracy accuracy = figure->column ? accuracy_of_value(measured, model)
                                            : accuracy_of_loss(measured, model, sent);
    table_add(table, "%s", figure->title);
    table_add_number(table, measured);
    table_add_number(table, model);
    if (isnan(measured)) {
        row_explain(row);
        const char *reason = json_get_text(row, "reason");
        table_add(table, "-");
        table_add(table, "FAILED: %s", reason ? reason : "the lab ended before this step");
        return false;
    }
    if (figure->column)
        table_add(table, "%+.2f%%", 100 * (measured / model - 1));
    else
        table_add(table, "%+.2f points", measured - model);
    table_add(table, "%s", verdicts[accuracy]);
    return accuracy != ACCURACY_POOR;
}

/* Adds the number of poor results to `*n_poor`. False only if the machine has failed. */
static bool check_backends(const struct machine *machine, const struct backends *backends,
                           unsigned *n_poor, GError **error)
{
    printf("--switching %s --links %s\n", backends->switching->name, backends->links->base.name);
    fflush(stdout);
    g_autoptr(json_object) rows = json_object_new_object();
    if (!measure(machine, backends, rows, error)) {
        if ((*error)->code != STATUS_FAILED)
            return false;
        fprintf(stderr, "spanlab: warning: %s\n", (*error)->message);
        g_clear_error(error);
    }
    struct table *table = table_create("lrrrl");
    table_add_cells(table, "|measured|model|error|verdict");
    for (size_t i = 0; i < G_N_ELEMENTS(figures); i++)
        *n_poor += !add_figure(table, &figures[i], json_get(rows, figures[i].step));
    table_finish(table, stdout);
    putchar('\n');
    return true;
}

static bool is_there(const char *option, const struct backend *backend, GString *missing)
{
    g_autofree char *obstacle = backend_obstacle(backend);
    if (obstacle)
        g_string_append_printf(missing, "%s %s was not measured: %s\n", option, backend->name,
                               obstacle);
    return !obstacle;
}

bool accuracy_check(const struct machine *machine, const struct backends *options, GError **error)
{
    struct backends user = *options;
    user.switching = &user_backend;
    user.links = &wire_backend;
    struct backends kernel = user;
    g_autoptr(GString) missing = g_string_new(NULL);
    if (is_there("--switching", &kernel_backend, missing))
        kernel.switching = &kernel_backend;
    if (is_there("--links", &netem_backend.base, missing))
        kernel.links = &netem_backend;

    unsigned n_poor = 0;
    bool differs = kernel.switching != user.switching || kernel.links != user.links;
    if (!check_backends(machine, &user, &n_poor, error) ||
        (differs && !check_backends(machine, &kernel, &n_poor, error)))
        return false;
    printf("%s%sA delay or rate is good within %d%% of the model, and fair within %d%%.\n"
           "Loss is random, so it is good within %d standard deviations, and fair within %d.\n",
           missing->str, missing->len ? "\n" : "", GOOD_PERCENT, FAIR_PERCENT, GOOD_DEVIATIONS,
           FAIR_DEVIATIONS);
    fflush(stdout);
    return !n_poor || FAIL(error, STATUS_FAILED,
                           "%u result%s far from the model or missing. If other programs kept the "
                           "machine busy, stop them and try again",
                           n_poor, n_poor > 1 ? "s are" : " is");
}
