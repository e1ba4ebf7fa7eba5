/* Every type of step must be whole, and the tables of all must agree with one another. */
#include "experiments/format/load.h"
#include "lib/base/array.h"
#include "tests/support/test.h"

static bool lists(const char *names, const char *name)
{
    g_auto(GStrv) words = g_strsplit(names ? names : "", " ", -1);
    return g_strv_contains((const char *const *)words, name);
}

static bool has_value(const struct table_spec *table, const char *name)
{
    bool found = false;
    for (int i = 0; i < MAX_SUMMARY_VALUES; i++)
        found |= !g_strcmp0(table->values[i].name, name);
    return found;
}

START_TEST(each_type_has_what_its_keys_and_properties_need)
{
    g_autoptr(GHashTable) names = g_hash_table_new(g_str_hash, g_str_equal);
    for (const struct step_type *const *each = step_types; *each; each++) {
        const struct step_type *type = *each;
        REQUIRE(g_hash_table_add(names, (void *)type->name), "%s is there twice", type->name);
        REQUIRE(type->measure && lists(type->table.columns, "status"), "%s", type->name);
        REQUIRE(!lists(type->keys, "parallel") || type->frames_a_second, "%s", type->name);
        REQUIRE(!!type->prepare == (type->counts || type->starts_with_switches), "%s", type->name);
        REQUIRE(!type->warms_up || lists(type->keys, "pairs") || lists(type->keys, "between"), "%s",
                type->name);
    }
}
END_TEST

START_TEST(tables_name_only_what_they_have)
{
    g_autoptr(GHashTable) values = g_hash_table_new(g_str_hash, g_str_equal);
    for (int number = 0; number < tables_count(); number++) {
        const struct table_spec *table = tables_at(number);
        ck_assert_int_eq(tables_find(table->name), number);
        REQUIRE(!table->headline || (lists(table->columns, table->headline) && table->unit), "%s",
                table->name);
        REQUIRE(!table->rtt_value || has_value(table, table->rtt_value), "%s", table->name);
        for (int i = 0; i < MAX_SUMMARY_VALUES && table->values[i].name; i++) {
            const struct summary_value *value = &table->values[i];
            REQUIRE(g_hash_table_add(values, (void *)value->name), "%s twice", value->name);
            REQUIRE(lists(table->columns, value->column) && !column_is_text(value->column), "%s",
                    value->name);
            REQUIRE(!value->model || has_value(table, value->model), "%s", value->name);
        }
    }
}
END_TEST

START_TEST(a_column_that_is_text_in_one_table_is_text_in_all)
{
    for (int number = 0; number < tables_count(); number++) {
        const struct table_spec *table = tables_at(number);
        g_autoptr(GPtrArray) columns = columns_split(table->columns);
        ARRAY_FOR_EACH (char, column, columns) {
            bool text = lists(table->text_columns, column) || lists("src dst host status", column);
            REQUIRE(text == column_is_text(column), "%s of %s", column, table->name);
        }
    }
}
END_TEST

START_TEST(a_step_has_the_values_of_the_tables_that_it_writes)
{
    static const char *const cases[][2] = {
        {"iperf", "ready_ms throughput_mean_mbps model_mbps"},
        {"{iperf: {name: a, stream: [h1, h2]}}",
         "ready_ms a_throughput_mean_mbps a_model_mbps a_throughput_total_mbps a_stream_lost"},
        {"stream", "ready_ms stream_lost"},
        {"{transfer: {events: [{at: 1s, link: 1, do: down}]}}",
         "ready_ms outage_ms goodput_kbps model_goodput_kbps retransmissions "
         "model_retransmissions model_segment_rtt_ms"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        g_autofree char *text = g_strdup_printf("{topology: 'line:2', measure: [%s]}", cases[i][0]);
        GError *error = NULL;
        struct experiment *experiment = experiment_from_yaml("e.yaml", text, NULL, &error);
        REQUIRE(experiment, "%s", error->message);
        g_autoptr(GPtrArray) measures = cell_measures(experiment_cell(experiment, 0));
        g_autoptr(GString) names = g_string_new(NULL);
        ARRAY_FOR_EACH (struct measure, measure, measures)
            g_string_append_printf(names, "%s%s", names->len ? " " : "", measure->column);
        ck_assert_str_eq(names->str, cases[i][1]);
        experiment_destroy(experiment);
    }
}
END_TEST

SUITE("step types", each_type_has_what_its_keys_and_properties_need,
      tables_name_only_what_they_have, a_column_that_is_text_in_one_table_is_text_in_all,
      a_step_has_the_values_of_the_tables_that_it_writes)
