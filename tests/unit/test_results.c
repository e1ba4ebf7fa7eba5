#include "analysis/csv.h"
#include "analysis/plot.h"
#include "experiments/runner/readiness.h"
#include "tests/unit/test.h"

START_TEST(csv_keeps_text_as_text)
{
    static const char *const cases[][2] = {
        {"h1", "h1"},      {"a,b", "\"a,b\""}, {"say \"hi\"", "\"say \"\"hi\"\"\""},
        {"=1+1", "'=1+1"}, {"'x", "''x"},      {"@a,b", "\"'@a,b\""},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        g_autoptr(GString) cell = g_string_new(NULL);
        csv_format_text(cell, cases[i][0]);
        ck_assert_str_eq(cell->str, cases[i][1]);
    }
}
END_TEST

START_TEST(failures_enter_no_average)
{
    struct topology *topology = test_topology("switches: [a, b, c]");
    struct results *results = results_create(topology);
    results_add_cell(results, MODE_TREE, WEIGHT_DELAY);
    struct cell *cell = &results->cells[0];
    cell->tallies[0][METRIC_RTT] = (struct tally){{20, 2}, {18, 2}, 0};
    cell->tallies[1][METRIC_RTT] = (struct tally){{30, 1}, {29, 1}, 1};
    cell->tallies[2][METRIC_RTT].failed = 2;

    struct tally total = results_total(results, cell, METRIC_RTT);
    ck_assert_double_eq(mean_value(total.measured), 20);
    ck_assert_double_eq(mean_value(total.model), 19);
    size_t tried, failed;
    results_count_pairs(results, cell, &tried, &failed);
    ck_assert(tried == 3 && failed == 2);
    g_autofree char *script = plot_script(results, METRIC_RTT);
    assert_contains(script, "2.0000 30.0000 29.0000 NaN\n3.0000 NaN NaN 0\n");
    results_destroy(results);
    topology_destroy(topology);
}
END_TEST

START_TEST(readiness_names_what_is_missing)
{
    struct topology *topology = test_topology("switches: [a, b]\nlinks: [{between: [b, a]}]");
    g_autoptr(json_object) status = json_tokener_parse(
        "{\"ready\": true, \"links\": [], \"switches\": [{\"dpid\": 1, "
        "\"confirmed\": true, \"ports\": [{\"port\": 1, \"role\": \"edge\"}]}]}");
    g_autofree char *missing = readiness_missing(topology, status);
    ck_assert_str_eq(missing, "switch b has not connected; link b-a was not found; "
                              "the port of host h2 is not open");
    topology_destroy(topology);
}
END_TEST

SUITE("results", csv_keeps_text_as_text, failures_enter_no_average, readiness_names_what_is_missing)
