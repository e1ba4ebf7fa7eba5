#include "analysis/report/html.h"

#include "analysis/results/labels.h"
#include "analysis/results/provenance.h"
#include "analysis/results/summary.h"
#include "analysis/results/verdicts.h"
#include "analysis/results/warnings.h"
#include "lib/base/array.h"

#include <math.h>

#define MAX_ROWS 300

static const char style[] =
    "body{font:15px/1.45 "
    "system-ui,sans-serif;color:#1a1a1a;background:#fff;max-width:1040px;margin:2em auto;padding:0 "
    "1em}"
    "h2{border-bottom:1px solid #ccc;margin-top:1.8em}"
    "table{border-collapse:collapse;font-size:14px;margin:.6em 0}"
    "th,td{padding:.2em .7em;text-align:left;vertical-align:top;border-bottom:1px solid #e4e4e4}"
    "td.number{text-align:right;white-space:nowrap;font-variant-numeric:tabular-nums}"
    ".wide{overflow-x:auto}figure{margin:1.5em 0;text-align:center}img{max-width:100%}"
    "figcaption,.note{color:#555;font-size:13px}summary{cursor:pointer}"
    ".PASS{color:#0072B2;font-weight:bold}.FAIL{color:#D55E00;font-weight:bold}"
    ".warnings{background:#fdf3e0;border-left:4px solid #E69F00;padding:.6em 1em .6em 2em}";

/* Every argument is escaped. */
G_GNUC_PRINTF(2, 3) static void say(GString *page, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    g_autofree char *text = g_markup_vprintf_escaped(format, args);
    va_end(args);
    g_string_append(page, text);
}

static void say_cell(GString *page, json_object *value)
{
    if (json_object_is_type(value, json_type_double))
        say(page, "<td class=number>%.6g", json_object_get_double(value));
    else
        say(page, "<td>%s", value ? json_object_get_string(value) : "");
}

/* Leaves out the columns that are empty in every row. */
static void say_rows(GString *page, GPtrArray *columns, json_object *rows)
{
    g_autoptr(GPtrArray) shown = g_ptr_array_new();
    size_t count = MIN(json_length(rows), MAX_ROWS);
    say(page, "<div class=wide><table><tr>");
    ARRAY_FOR_EACH (char, column, columns) {
        bool used = false;
        for (size_t i = 0; i < count; i++)
            used |= json_get(json_at(rows, i), column) != NULL;
        if (used) {
            g_ptr_array_add(shown, column);
            say(page, "<th>%s", column);
        }
    }
    for (size_t i = 0; i < count; i++) {
        say(page, "\n<tr>");
        ARRAY_FOR_EACH (char, column, shown)
            say_cell(page, json_get(json_at(rows, i), column));
    }
    say(page, "</table></div>\n");
    if (count < json_length(rows))
        say(page, "<p class=note>The first %zu of %zu rows.</p>\n", count, json_length(rows));
}

static void say_verdicts(GString *page, const struct results *results, const char *of)
{
    struct verdicts verdicts = verdicts_judge(results);
    g_autoptr(json_object) rows = verdicts.rows;
    size_t count = json_length(rows);
    if (count || verdicts.failed_rows)
        say(page, "<h2>Verdicts%s</h2>\n", of);
    if (verdicts.failed_rows)
        say(page, "<p class=FAIL>Measurements that failed: %u.</p>\n", verdicts.failed_rows);
    if (!count)
        return;
    say(page,
        "<p class=%s>%zu of %zu passed.</p>\n<table><tr><th><th>Expectation<th>Cell<th>Found\n",
        verdicts.failed ? "FAIL" : "PASS", count - verdicts.failed, count);
    JSON_FOR_EACH (row, rows)
        say(page, "<tr><td class=%s>%s<td>%s<td>%s<td>%s\n", json_get_text(row, "verdict"),
            json_get_text(row, "verdict"), json_get_text(row, "expectation"),
            json_get_text(row, "cell"), json_get_text(row, "found"));
    say(page, "</table>\n");
}

static void say_warnings(GString *page, const struct results *results, const char *of)
{
    g_autoptr(json_object) warnings = warnings_gather(results);
    if (!json_length(warnings))
        return;
    say(page, "<h2>Warnings%s</h2>\n<ul class=warnings>\n", of);
    for (size_t i = 0; i < MIN(json_length(warnings), MAX_ROWS); i++)
        say(page, "<li>%s\n", json_object_get_string(json_at(warnings, i)));
    say(page, "</ul>\n");
}

static void say_number(GString *page, double value, double interval)
{
    say(page, "<td class=number>");
    if (!isnan(value))
        say(page, "%.3f", value);
    if (!isnan(interval))
        say(page, " ± %.3f", interval);
}

static void say_summary(GString *page, GPtrArray *part)
{
    g_autoptr(GPtrArray) measures = summary_measures(part);
    g_autofree char *shared = label_shared(part);
    say(page, "<h3>%s</h3>\n<div class=wide><table><tr><th>", shared);
    ARRAY_FOR_EACH (struct measure, measure, measures) {
        const char *step = measure->step ? measure->step->name : NULL;
        say(page, "<th>%s%s%s", step ? step : "", step ? ": " : "", measure->value->axis);
        if (measure->model)
            say(page, "<th>Model");
    }
    ARRAY_FOR_EACH (struct cell_result, result, part) {
        g_autofree char *label = label_varying(part, result, NULL);
        say(page, "\n<tr><td>%s", label);
        ARRAY_FOR_EACH (struct measure, measure, measures) {
            struct estimate own = summary_estimate(result, measure);
            say_number(page, own.mean, own.interval);
            if (measure->model)
                say_number(page, own.model, NAN);
        }
    }
    say(page, "</table></div>\n");
}

/* The SVGs go in as images, so that no script in them can run. */
static bool say_figures(GString *page, const struct gallery *gallery, GError **error)
{
    say(page, "<h2>Pictures</h2>\n");
    ARRAY_FOR_EACH (struct figure, figure, gallery->figures) {
        g_autofree char *file = g_strconcat(figure->name, ".svg", NULL);
        g_autofree char *svg = folder_read(gallery->folder, file, error);
        if (!svg)
            return false;
        g_autofree char *encoded = g_base64_encode((guchar *)svg, strlen(svg));
        say(page,
            "<figure><img alt=\"%s\" "
            "src=\"data:image/svg+xml;base64,%s\"><figcaption>%s</figcaption></figure>\n",
            figure->caption, encoded, file);
    }
    return true;
}

static void say_tables(GString *page, const struct results *results)
{
    say(page, "<h2>Measurements</h2>\n");
    for (int table = TABLE_SUMMARY + 1; table < tables_count(); table++) {
        g_autoptr(json_object) rows = json_object_new_array();
        ARRAY_FOR_EACH (struct cell_result, result, results->cells) {
            JSON_FOR_EACH (row, result->rows[table])
                json_append(rows, json_object_get(row));
        }
        if (!json_length(rows) || tables_at(table)->samples)
            continue;
        g_autoptr(GPtrArray) columns = experiment_columns(results->experiment, table);
        say(page, "<details%s><summary>%s</summary>\n", table == TABLE_EVENTS ? " open" : "",
            tables_file(table));
        say_rows(page, columns, rows);
        say(page, "</details>\n");
    }
}

static void say_fact(GString *page, const char *name, json_object *value)
{
    if (!json_object_is_type(value, json_type_object)) {
        say(page, "<tr><th>%s<td>%s\n", name, value ? json_object_get_string(value) : "");
        return;
    }
    json_object_object_foreach(value, key, inner)
    {
        g_autofree char *full = g_strjoin(": ", name, key, NULL);
        say_fact(page, full, inner);
    }
}

/* Which machine measured which cells, for a run that was merged or resumed. */
static void say_machines(GString *page, json_object *record)
{
    if (!json_get(record, "merged") && !json_get(record, "resumed"))
        return;
    g_autoptr(GPtrArray) columns =
        columns_split("cells host started kernel cpus switching links spanlab");
    g_autoptr(json_object) rows = provenance_machines(record);
    JSON_FOR_EACH (row, rows) {
        json_object *machine = json_get(row, "machine");
        json_object *holders[] = {machine, json_get(machine, "backends"),
                                  json_get(machine, "versions")};
        g_autofree char *cells = label_numbers(json_get(row, "cells"));
        for (size_t h = 0; h < G_N_ELEMENTS(holders); h++) {
            if (json_object_is_type(holders[h], json_type_object))
                json_merge(row, holders[h]);
        }
        json_set_text(row, "cells", cells);
    }
    say_rows(page, columns, rows);
}

static void say_timing(GString *page, const struct results *results, const char *of)
{
    g_autoptr(GPtrArray) columns =
        columns_split("cell settings repeat frames median_ms p90_ms p99_ms worst_ms hop_cost_ms");
    g_autoptr(json_object) rows = json_object_new_array();
    JSON_FOR_EACH (network, json_get(results->record, "networks")) {
        ARRAY_FOR_EACH (struct cell_result, result, results->cells) {
            if (!json_get(network, "lateness") ||
                result->cell->number != json_get_number(network, "cell"))
                continue;
            g_autofree char *label = label_cell(result->cell->keys);
            json_object *row = json_append(rows, json_object_new_object());
            json_merge(row, network);
            json_merge(row, json_get(network, "lateness"));
            json_set_text(row, "settings", label);
        }
    }
    if (!json_length(rows))
        return;
    say(page,
        "<h2>Lateness%s</h2>\n<p class=note>The median, two percentiles and the worst of %s</p>\n",
        of,
        !g_strcmp0(json_get_text(results->record, "calibrate"), "yes")
            ? "how long after the model's time frames reached the hosts. That much of each one-way "
              "time is this machine's and not the network's. The hop cost is the time in each "
              "switch that was taken out."
            : "how late frames left each link. The time in the switches is not in these figures, "
              "and only the hop cost was taken out of it.");
    say_rows(page, columns, rows);
}

static void say_machine(GString *page, const struct results *results, const char *of)
{
    g_autoptr(GPtrArray) facts =
        columns_split("state started ended seed host kernel processor cpus "
                      "load backends congestion_control versions");
    say(page, "<h2>Machine%s</h2>\n<table>\n", of);
    ARRAY_FOR_EACH (char, fact, facts) {
        if (json_get(results->record, fact))
            say_fact(page, fact, json_get(results->record, fact));
    }
    say(page, "</table>\n");
    say_machines(page, results->record);
}

static void for_each_run(GString *page, GPtrArray *runs,
                         void (*say_run)(GString *, const struct results *, const char *))
{
    ARRAY_FOR_EACH (struct results, results, runs) {
        g_autofree char *of = runs->len > 1 ? g_strconcat(": ", results->name, NULL) : g_strdup("");
        say_run(page, results, of);
    }
}

bool html_write(GPtrArray *runs, GPtrArray *cells, const struct gallery *gallery, GError **error)
{
    const struct results *first = runs->pdata[0];
    const struct experiment *experiment = first->experiment;
    const char *title = runs->len > 1       ? "Comparison of runs"
                        : experiment->title ? experiment->title
                                            : experiment->name;
    g_autoptr(GString) page = g_string_new(NULL);
    say(page,
        "<!DOCTYPE html>\n<html lang=en><meta charset=utf-8>\n<meta name=viewport "
        "content=\"width=device-width\">\n<title>%s</title>\n",
        title);
    g_string_append_printf(page, "<style>%s</style>\n", style);
    say(page, "<h1>%s</h1>\n<p>%s</p>\n", title,
        runs->len == 1 && experiment->description ? experiment->description : "");
    g_autofree char *contrast = provenance_contrast(runs);
    if (contrast)
        say(page, "<p><strong>%s</strong></p>\n", contrast);
    for_each_run(page, runs, say_verdicts);
    for_each_run(page, runs, say_warnings);

    say(page, "<h2>Summary</h2>\n<p class=note>Means over the repeats, ± their 95%% confidence "
              "intervals where there are several. "
              "The model is what the topology predicts; all else is measured.</p>\n");
    g_autoptr(GPtrArray) parts = group_by_key(cells, "part");
    ARRAY_FOR_EACH (GPtrArray, part, parts)
        say_summary(page, part);
    if (!say_figures(page, gallery, error))
        return false;
    if (runs->len == 1)
        say_tables(page, first);
    for_each_run(page, runs, say_timing);
    for_each_run(page, runs, say_machine);
    return folder_write(gallery->folder, "report.html", page->str, error);
}
