#include "experiments/format/tables.h"

#include "experiments/format/step_type.h"
#include "lib/base/text.h"
#include "lib/graph/link_property.h"
#include "lib/topology/settings.h"

#include <math.h>
#include <string.h>

#define MAX_REASON_CHARS 300

static const struct table_spec summary_table = {
    .name = "summary",
    .columns = "pairs failed rtt_mean_ms throughput_mean_mbps ready_ms model_rtt_ms model_mbps "
               "repeats",
    .always = true,
};

static const struct table_spec ready_table = {
    "ready", "status ready_ms",
    .values = {{"ready_ms", FOLD_MEAN, "ready_ms", .axis = "Time to ready (ms)"}}};

/* Gathered from the types of step when it is first needed, and kept. */
static struct catalogue {
    int count;
    const struct table_spec *tables[MAX_TABLES];
    char *files[MAX_TABLES];
    GHashTable *text_columns;
} catalogue;

static void add_text_columns(const char *names)
{
    g_auto(GStrv) words = g_strsplit(names ? names : "", " ", -1);
    for (char **word = words; *word; word++)
        g_hash_table_add(catalogue.text_columns, g_strdup(*word));
}

static void add_table(const struct table_spec *table)
{
    for (int i = 0; i < catalogue.count; i++) {
        if (catalogue.tables[i] == table)
            return;
    }
    g_assert(catalogue.count < MAX_TABLES);
    catalogue.files[catalogue.count] = g_strconcat(table->name, ".csv", NULL);
    catalogue.tables[catalogue.count++] = table;
    add_text_columns(table->text_columns);
}

static const struct catalogue *get_catalogue(void)
{
    if (catalogue.count)
        return &catalogue;
    catalogue.text_columns = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    add_text_columns("topology mode run part routing control_path step src dst host status reason");
    for (int i = 0; i < N_SETTINGS; i++)
        add_text_columns(setting_table[i].choices ? setting_table[i].key : NULL);
    add_table(&summary_table);
    add_table(&ready_table);
    for (const struct step_type *const *type = step_types; *type; type++) {
        add_table(&(*type)->table);
        for (size_t i = 0; i < G_N_ELEMENTS((*type)->more_tables) && (*type)->more_tables[i]; i++)
            add_table((*type)->more_tables[i]);
    }
    return &catalogue;
}

int tables_count(void)
{
    return get_catalogue()->count;
}

const struct table_spec *tables_at(int table)
{
    return get_catalogue()->tables[table];
}

const char *tables_file(int table)
{
    return get_catalogue()->files[table];
}

int tables_find(const char *name)
{
    for (int table = 0; table < tables_count(); table++) {
        if (!strcmp(tables_at(table)->name, name))
            return table;
    }
    g_error("no step has the table %s", name);
}

const char *const *cell_keys(void)
{
    /* Released results have these first, in this order. The tables give the rest. */
    static const char *keys[N_SETTINGS + 2 * N_LINK_PROPERTIES] = {
        "topology", "mode",    "weight",  "run",          "part",     "split",
        "arp",      "install", "routing", "control_path", "switches", "probe_interval_ms"};
    static guint count;
    if (count)
        return keys;
    count = g_strv_length((char **)keys);
    for (int property = 0; property < N_LINK_PROPERTIES; property++)
        keys[count++] = link_properties[property].column;
    for (int i = 0; i < N_SETTINGS; i++) {
        if (setting_table[i].choices && !g_strv_contains(keys, setting_table[i].key))
            keys[count++] = setting_table[i].key;
    }
    for (int property = 0; property < N_LINK_PROPERTIES; property++) {
        if (!link_properties[property].switches_only)
            keys[count++] = link_property_host_column(property);
    }
    return keys;
}

GPtrArray *columns_split(const char *names)
{
    GPtrArray *columns = g_ptr_array_new_with_free_func(g_free);
    g_auto(GStrv) words = g_strsplit(names, " ", -1);
    for (char **word = words; *word; word++)
        columns_add(columns, *word);
    return columns;
}

void columns_add(GPtrArray *columns, const char *name)
{
    if (!g_ptr_array_find_with_equal_func(columns, name, g_str_equal, NULL))
        g_ptr_array_add(columns, g_strdup(name));
}

void columns_add_last(GPtrArray *columns, const struct table_spec *table)
{
    g_auto(GStrv) words = g_strsplit(table->added_columns ? table->added_columns : "", " ", -1);
    if (g_ptr_array_find_with_equal_func(columns, "status", g_str_equal, NULL))
        columns_add(columns, "reason");
    for (char **word = words; *word; word++)
        columns_add(columns, *word);
}

bool column_is_text(const char *column)
{
    return g_hash_table_contains(get_catalogue()->text_columns, column);
}

bool row_has_failed(json_object *row)
{
    const char *status = json_get_text(row, "status");
    return status && strcmp(status, "ok") != 0 && strcmp(status, "disconnected") != 0;
}

static const char *meaning_of(const char *status)
{
    static const char *const meanings[][2] = {
        {"no_reply", "nothing that was sent got an answer"},
        {"timeout", "the tool had not finished at its deadline, and was stopped"},
        {"not_ready", "the network never became ready"},
        {"lab_failed", "one of the lab's programs stopped"},
        {"disconnected", "the topology has no path between the two hosts"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(meanings); i++) {
        if (!strcmp(status, meanings[i][0]))
            return meanings[i][1];
    }
    return "the tool gave no result; what it printed is in raw/";
}

void row_explain(json_object *row)
{
    const char *status = json_get_text(row, "status"), *reason = json_get_text(row, "reason");
    if (!status || !strcmp(status, "ok"))
        return;
    g_autofree char *line = g_strstrip(g_utf8_make_valid(reason ? reason : "", -1));
    if (g_utf8_strlen(line, -1) > MAX_REASON_CHARS)
        *g_utf8_offset_to_pointer(line, MAX_REASON_CHARS) = '\0';
    for (char *at = line; *at; at++)
        *at = g_ascii_iscntrl(*at) ? ' ' : *at;
    json_set_text(row, "reason", *line ? line : meaning_of(status));
}

bool value_matches(json_object *value, const char *text)
{
    if (json_object_is_type(value, json_type_string))
        return !g_ascii_strcasecmp(json_object_get_string(value), text);
    return value && fabs(json_object_get_double(value) - text_number(text)) < 5e-7;
}

bool row_matches(json_object *row, json_object *where, bool keys_only)
{
    json_object_object_foreach(where, column, allowed)
    {
        bool any = keys_only && !g_strv_contains(cell_keys(), column);
        for (size_t i = 0; i < json_length(allowed); i++)
            any |=
                value_matches(json_get(row, column), json_object_get_string(json_at(allowed, i)));
        if (!any)
            return false;
    }
    return true;
}
