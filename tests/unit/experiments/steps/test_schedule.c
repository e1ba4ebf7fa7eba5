/* Samples of pairs, and the batches in which pairs are measured. */
#include "experiments/format/load.h"
#include "experiments/format/sample.h"
#include "experiments/steps/schedule.h"
#include "experiments/steps/steps.h"
#include "tests/support/test.h"

#include <math.h>

#define SHAPED "links: {delay: 5ms, bandwidth: 1Mbit}\n"
#define IN_TURN "topology: \"ring:8\"\nmode: shortest\n"
#define RING IN_TURN "parallel: 8\n"
#define APART "pairs: [[h1, h2], [h3, h4], [h5, h6], [h7, h8]]"

static struct experiment *accept_yaml(const char *yaml)
{
    g_autoptr(GError) error = NULL;
    struct experiment *experiment = experiment_from_yaml("e.yaml", yaml, NULL, &error);
    REQUIRE(experiment, "%s", error->message);
    return experiment;
}

static bool same_pairs(const struct step *a, const struct step *b)
{
    return a->n_pairs == b->n_pairs && !memcmp(a->pairs, b->pairs, a->n_pairs * sizeof *a->pairs);
}

START_TEST(samples_are_even_distinct_and_nested)
{
    unsigned times[10] = {0};
    for (uint32_t seed = 0; seed < 3000; seed++) {
        g_autofree uint32_t *three = sample_numbers(10, 3, seed);
        g_autofree uint32_t *one = sample_numbers(10, 1, seed);
        REQUIRE(three[0] < three[1] && three[1] < three[2] && three[2] < 10, "seed %u", seed);
        REQUIRE(*one == three[0] || *one == three[1] || *one == three[2], "seed %u", seed);
        for (int i = 0; i < 3; i++)
            times[three[i]]++;
    }
    for (int i = 0; i < 10; i++)
        ck_assert_double_eq_tol(times[i], 900, 100);
}
END_TEST

START_TEST(the_most_hosts_can_be_sampled)
{
    struct pair pairs[500];
    sample_pairs(TOPOLOGY_MAX_HOSTS, 500, 1, pairs);
    for (int i = 0; i < 500; i++)
        ck_assert(pairs[i].src < pairs[i].dst && pairs[i].dst < TOPOLOGY_MAX_HOSTS);
    ck_assert_uint_gt(pairs[499].src, TOPOLOGY_MAX_HOSTS / 2);
    /* Saved experiments name their pairs only by the seed, so the draw must never change. */
    g_autofree uint32_t *numbers = sample_numbers(1000, 3, 1);
    g_autofree char *text = g_strdup_printf("%u %u %u", numbers[0], numbers[1], numbers[2]);
    ck_assert_str_eq(text, "37 170 181");
}
END_TEST

START_TEST(cells_steps_and_saved_files_share_a_sample)
{
    struct experiment *first = accept_yaml(
        "topology: \"ring:30\"\nmode: [tree, ecmf]\nsample: 20\nmeasure: [ping, iperf,\n"
        "  {path: {sample: ALL}}, {ping: {name: b, sample: 3, " APART "}}]\n");
    struct experiment *again = accept_yaml(json_line(first->saved));
    struct experiment *other = accept_yaml("topology: \"ring:30\"\nsample: 20\nseed: 2\n");
    struct experiment *listed = accept_yaml(RING "sample: 1\nmeasure: [{ping: {" APART "}}]\n");
    const struct step *steps = experiment_cell(first, 0)->steps;
    ck_assert(steps[0].n_pairs == 20 && steps[0].n_candidates == 435);
    ck_assert(steps[2].n_pairs == 435 && steps[3].n_pairs == 3);
    ck_assert(same_pairs(steps, &experiment_cell(first, 1)->steps[1]));
    ck_assert(same_pairs(steps, experiment_cell(again, 0)->steps));
    ck_assert(!same_pairs(steps, experiment_cell(other, 0)->steps));
    ck_assert_uint_eq(experiment_cell(listed, 0)->steps->n_pairs, 4);
    experiment_destroy(first);
    experiment_destroy(again);
    experiment_destroy(other);
    experiment_destroy(listed);
}
END_TEST

/* Each batch's measurements, with a bar after it, for the step called "it". */
static void assert_batches(const char *yaml, const char *expected)
{
    struct experiment *experiment = accept_yaml(yaml);
    const struct cell *cell = experiment_cell(experiment, 0);
    const struct step *step = cell->steps;
    while (g_strcmp0(step->name, "it") != 0)
        step++;
    struct step_context context = {.model = model_create(cell->topology, cell->mode, cell->weight)};
    struct schedule *schedule = schedule_create(&context, step);
    g_autoptr(GString) text = g_string_new(NULL);
    for (struct batch batch; schedule_next(schedule, &batch); g_string_append_c(text, '|')) {
        for (uint32_t i = 0; i < batch.count; i++)
            g_string_append_printf(text, "%u", batch.measurements[i]);
    }
    ck_assert_msg(!strcmp(text->str, expected), "%s for %s", text->str, yaml);
    schedule_destroy(schedule);
    model_destroy(context.model);
    experiment_destroy(experiment);
}

#define PING(pairs) "measure: [{ping: {name: it, " pairs "}}]\n"
#define IPERF "{iperf: {name: it, " APART "}}"

START_TEST(only_pairs_that_share_nothing_go_at_once)
{
    assert_batches(RING SHAPED PING(APART), "0123|");
    assert_batches(IN_TURN SHAPED "parallel: 3\n" PING(APART), "012|3|");
    assert_batches(RING SHAPED PING("parallel: 1, " APART), "0|1|2|3|");
    assert_batches(RING SHAPED PING("pairs: [[h1, h2], [h2, h3], [h5, h6]]"), "02|1|");
    assert_batches(RING SHAPED PING("pairs: [[h1, h4], [h3, h2]]"), "0|1|");
    assert_batches("topology: \"ring:8\"\nmode: ecmf\nparallel: 8\n" SHAPED PING(
                       "pairs: [[h1, h5], [h2, h3], [h6, h7]]"),
                   "0|12|");
}
END_TEST

START_TEST(pairs_go_in_turn_where_more_could_matter)
{
    static const char *const cases[] = {
        RING PING(APART),
        IN_TURN SHAPED PING(APART),
        RING "links: {delay: 5ms}\nmeasure: [" IPERF "]",
        RING "links: {bandwidth: 100Mbit}\nmeasure: [" IPERF "]",
        RING SHAPED "measure: [" IPERF ", traffic]",
        RING SHAPED "measure: [{command: {host: h1, run: ls}}, " IPERF "]",
        RING SHAPED "measure: [{stream: {events: [{at: 1s, link: 1, do: down}]}}, " IPERF "]",
        "topology: \"ring:8\"\n" SHAPED "measure: [{path: {name: it, " APART "}}]",
        "topology: \"ring:8\"\nmode: stp\nparallel: 8\n" SHAPED PING(APART),
    };
    assert_batches(IN_TURN SHAPED "measure: [" IPERF "]", "0123|");
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++)
        assert_batches(cases[i], "0|1|2|3|");
}
END_TEST

/* Against the model's own list of paths, in a network with no parallel links. */
static void claim_all_paths(struct model *model, struct pair pair, GHashTable *owners, void *owner)
{
    uint64_t n_paths = model_predict(model, pair.src, pair.dst).n_paths;
    for (uint64_t index = 0; index < n_paths; index++) {
        g_autoptr(GArray) path = model_path(model, pair.src, pair.dst, index);
        const uint32_t *sw = &g_array_index(path, uint32_t, 0);
        for (guint i = 0; i <= path->len; i++) {
            uint32_t a = sw[i ? i - 1 : 0], b = sw[MIN(i, path->len - 1)]; /* Equal for a host. */
            void *link = GUINT_TO_POINTER(MIN(a, b) * 1000 + MAX(a, b));
            void *before = g_hash_table_lookup(owners, link);
            REQUIRE(!before || before == owner, "two pairs share %u-%u", a, b);
            g_hash_table_insert(owners, link, owner);
        }
    }
}

START_TEST(batches_cover_every_pair_once_and_never_share)
{
    struct experiment *experiment =
        accept_yaml("topology: [\"partial:31\", \"partial:20,4\", \"ring:12\"]\n"
                    "mode: [tree, shortest, ecmf]\nparallel: 8\nmeasure: [ping]\n" SHAPED);
    for (guint c = 0; c < experiment->cells->len; c++) {
        const struct cell *cell = experiment_cell(experiment, c);
        const struct step *step = cell->steps;
        struct step_context context = {.model =
                                           model_create(cell->topology, cell->mode, cell->weight)};
        struct schedule *schedule = schedule_create(&context, step);
        g_autofree bool *done = g_new0(bool, step->n_pairs + 1);
        uint32_t first = 0;
        double batched_s = 0, estimated_s = 0, alone_s = 0;
        for (struct batch batch; schedule_next(schedule, &batch); batched_s += batch.estimate_s) {
            g_autoptr(GHashTable) owners = g_hash_table_new(NULL, NULL);
            REQUIRE(batch.measurements[0] == first, "batch starts at %u", batch.measurements[0]);
            for (const uint32_t *i = batch.measurements; i < batch.measurements + batch.count;
                 i++) {
                REQUIRE(!done[*i], "trial %u twice", *i);
                done[*i] = true;
                claim_all_paths(context.model, step->pairs[*i], owners, &done[*i]);
                struct measurement measurement = measurement_for(&context, step, step->pairs[*i]);
                estimated_s += measurement_estimate_s(&measurement);
                alone_s += measurement_alone_s(&measurement);
            }
            while (done[first])
                first++;
        }
        ck_assert_uint_eq(first, step->n_pairs);
        ck_assert(fabs(batched_s - estimated_s) < 1e-6 && batched_s < alone_s);
        schedule_destroy(schedule);
        model_destroy(context.model);
    }
    experiment_destroy(experiment);
}
END_TEST

static uint32_t neighbours_of(const char *yaml)
{
    struct experiment *experiment = accept_yaml(yaml);
    uint32_t count = schedule_count_neighbours(experiment_cell(experiment, 0));
    experiment_destroy(experiment);
    return count;
}

START_TEST(neighbours_are_those_of_recent_pairs)
{
    ck_assert_uint_eq(neighbours_of(RING), 2 * 28);
    ck_assert_uint_eq(neighbours_of(RING "sample: 5\nmeasure: [ping, path]\n"), 2 * 5);
    ck_assert_uint_eq(neighbours_of(RING "measure: [{iperf: {together: yes}}]\n"), 2 * 28);
    ck_assert_uint_eq(neighbours_of(RING "measure: [{iperf: {duration: 60s}}]\n"), 2);
    ck_assert_uint_eq(neighbours_of("topology: \"ring:50\"\npings: 1\n"), 2 * 1225);
    ck_assert_uint_lt(neighbours_of("topology: \"ring:50\"\nmode: shortest\nlinks: {delay: 1ms}\n"),
                      900);
}
END_TEST

SUITE("schedule", samples_are_even_distinct_and_nested, the_most_hosts_can_be_sampled,
      cells_steps_and_saved_files_share_a_sample, only_pairs_that_share_nothing_go_at_once,
      pairs_go_in_turn_where_more_could_matter, batches_cover_every_pair_once_and_never_share,
      neighbours_are_those_of_recent_pairs)
