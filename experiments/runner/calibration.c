#include "experiments/runner/calibration.h"

#include "experiments/format/load.h"
#include "experiments/format/model.h"
#include "experiments/runner/network_run.h"

#include <math.h>

/* A path has one switch more than it has links, and two hosts. Their cost is shared between this
 * many links, so shorter paths come out a little slow, and longer ones a little fast. */
#define LINKS 2
#define MAX_SWITCHES 64
#define MAX_LINKS_A_SWITCH 3
#define PINGS 40
/* On a busy machine the median is far above the least, and says little about the run to come. */
#define MAX_MEDIAN_TO_LEAST 1.25

/* A daemon polls every port, so links that the tree leaves idle count too. */
static struct experiment *plan_line(uint32_t n_switches, uint32_t n_links, uint32_t n_crossed,
                                    GError **error)
{
    g_autoptr(GString) text = g_string_new("topology:\n  switches:\n");
    for (uint32_t i = 1; i <= n_switches; i++)
        g_string_append_printf(text, "  - s%u\n", i);
    g_string_append(text, "  links:\n");
    for (uint32_t i = 0; i < MAX(n_links, n_switches - 1); i++)
        g_string_append_printf(text, "  - {between: [s%u, s%u], delay: 4ms}\n",
                               i % (n_switches - 1) + 1, i % (n_switches - 1) + 2);
    g_string_append_printf(text, "measure: [{ping: {pairs: [h1, h%u], count: %d}}]", n_crossed + 1,
                           PINGS);
    return experiment_from_yaml("calibration", text->str, NULL, error);
}

/* The row of ping.csv that the run makes. */
static json_object *await_row(struct channel *channel, GError **error)
{
    while (!channel->ended) {
        g_autoptr(json_object) message = channel_receive(channel, TIME_NEVER);
        if (json_get_text(message, "error"))
            return FAIL_NULL(error, STATUS_MACHINE, "%s", json_get_text(message, "error"));
        if (json_get(json_get(message, "row"), "rtt_median_ms"))
            return json_object_get(json_get(message, "row"));
    }
    return FAIL_NULL(error, STATUS_MACHINE, "no ping was answered");
}

static bool measure(const struct testbed_setup *setup, uint32_t n_switches, uint32_t n_links,
                    int64_t *cost_ns, GError **error)
{
    uint32_t n_crossed = MIN(n_switches - 1, LINKS);
    struct experiment *experiment = plan_line(n_switches, n_links, n_crossed, error);
    if (!experiment)
        return false;
    struct network_run run = {
        .setup = {experiment_cell(experiment, 0), 1, setup->backends, setup->python, false, 0}};
    g_autoptr(json_object) row = NULL;
    if (network_run_start(&run, error)) {
        row = await_row(&run.reports, error);
        network_run_stop(&run);
    }
    experiment_destroy(experiment);

    double model_ms = json_get_number(row, "model_rtt_ms");
    double excess_ms = fmin(json_get_number(row, "rtt_median_ms") - model_ms,
                            MAX_MEDIAN_TO_LEAST * (json_get_number(row, "rtt_min_ms") - model_ms));
    *cost_ns = llround(fmax(excess_ms, 0) * 1000 / (2 * n_crossed)) * NS_PER_US;
    return row != NULL;
}

bool calibration_find(struct testbed_setup *setup, GError **error)
{
    static int64_t known_ns[MAX_SWITCHES + 1][MAX_LINKS_A_SWITCH * MAX_SWITCHES + 1];
    const struct topology *topology = setup->cell->topology;
    setup->hop_cost_ns = MAX(setup->backends.calibrate_ns, 0);
    if (setup->backends.calibrate_ns != CALIBRATE_MEASURE || setup->backends.links->claim ||
        !cell_has_timed_link(setup->cell) ||
        topology->n_routers) /* The kernel forwards much faster than a switch. */
        return true;

    uint32_t share = daemons_share(topology->n_switches, setup->backends.switches_per_daemon);
    uint32_t n_switches = CLAMP(MAX(share, MIN(topology->n_switches, LINKS + 1)), 2, MAX_SWITCHES);
    uint32_t n_links =
        MIN(topology->n_links * n_switches / topology->n_switches, MAX_LINKS_A_SWITCH * n_switches);
    int64_t *cost_ns = &known_ns[n_switches][n_links];
    if (!*cost_ns && !measure(setup, n_switches, n_links, cost_ns, error)) {
        g_prefix_error(error, "cannot measure what a hop costs: ");
        return false;
    }
    setup->hop_cost_ns = *cost_ns;
    return true;
}

static bool is_too_short(const struct testbed_setup *setup, const struct link_model *model)
{
    return model->delay_ns &&
           model->delay_ns + link_model_serialise_ns(model, MODEL_PING_FRAME_BYTES) <
               setup->hop_cost_ns;
}

static int64_t true_rate_bps(const struct testbed_setup *setup)
{
    return MIN(setup->backends.switching->true_rate_bps, setup->backends.links->base.true_rate_bps);
}

static bool is_too_fast(const struct testbed_setup *setup, const struct link_model *model)
{
    return model->rate_bps > true_rate_bps(setup);
}

/* Adds a warning if any link fails the test. `limit` and `advice` end the sentence. */
static void doubt(GPtrArray *doubts, const struct testbed_setup *setup,
                  bool (*fails)(const struct testbed_setup *, const struct link_model *),
                  const char *fault, const char *limit, const char *advice)
{
    const struct topology *topology = setup->cell->topology;
    g_autofree char *first = NULL;
    uint32_t count = 0;
    for (uint32_t i = 0; i < topology->n_links; i++) {
        if (fails(setup, &topology->links[i].model) && !count++)
            first = topology_link_name(topology, &topology->links[i]);
    }
    uint32_t total = topology->n_links;
    for (uint32_t i = 0; i < topology->n_hosts; i++) {
        const struct topology_host *host = &topology->hosts[i];
        total += link_model_takes_time(&host->model);
        if (fails(setup, &host->model) && !count++)
            first = g_strdup_printf("%s-%s", host->name, topology->switches[host->sw].name);
    }
    if (count)
        g_ptr_array_add(doubts,
                        g_strdup_printf("%u of %u links (the first is %s) %s %s %s%s", count, total,
                                        first, count > 1 ? "are" : "is", fault, limit, advice));
}

GPtrArray *calibration_doubts(const struct testbed_setup *setup)
{
    GPtrArray *doubts = g_ptr_array_new_with_free_func(g_free);
    g_autofree char *cost = units_format(QUANTITY_TIME, setup->hop_cost_ns);
    g_autofree char *rate = units_format(QUANTITY_RATE, true_rate_bps(setup));
    doubt(doubts, setup, is_too_short, "shorter than the", cost,
          " that a hop costs on this machine, and will take that long");
    doubt(doubts, setup, is_too_fast, "faster than", rate,
          ", which may be more than this machine can switch; see --scale-bandwidth");
    return doubts;
}
