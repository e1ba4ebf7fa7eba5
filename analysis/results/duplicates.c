#include "analysis/results/duplicates.h"

#include "analysis/results/labels.h"
#include "analysis/results/warnings.h"

static void warn_of(json_object *warnings, const struct cell_result *result, const char *table,
                    const char *packets)
{
    json_object *rows = result->rows[tables_find(table)], *first = NULL;
    double total = 0;
    JSON_FOR_EACH (row, rows) {
        if (!(json_get_number(row, "duplicates") > 0))
            continue;
        total += json_get_number(row, "duplicates");
        first = first ? first : row;
    }
    if (!first)
        return;
    g_autofree char *cell = label_cell(result->keys);
    warnings_add(warnings,
                 "%s: %s.csv counts %.0f duplicate%s of %s, first for %s-%s. The network delivered "
                 "some frames more than once",
                 cell, table, total, total > 1 ? "s" : "", packets, json_get_text(first, "src"),
                 json_get_text(first, "dst"));
}

void duplicates_warn(json_object *warnings, const struct cell_result *result)
{
    warn_of(warnings, result, "ping", "replies");
    warn_of(warnings, result, "stream", "datagrams");
}
