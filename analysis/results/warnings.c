#include "analysis/results/warnings.h"

#include "analysis/results/duplicates.h"
#include "analysis/results/excess.h"
#include "analysis/results/fidelity.h"
#include "analysis/results/labels.h"
#include "analysis/results/provenance.h"
#include "experiments/format/shard.h"
#include "lib/base/array.h"

void warnings_add(json_object *warnings, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    g_autofree char *text = g_strdup_vprintf(format, args);
    va_end(args);
    json_append(warnings, json_object_new_string(text));
}

static void find_endless_outages(json_object *warnings, const struct cell_result *result)
{
    json_object *rows = result->rows[TABLE_EVENTS];
    JSON_FOR_EACH (row, rows) {
        if (g_strcmp0(json_get_text(row, "recovered"), "no") != 0 ||
            !g_strcmp0(json_get_text(row, "event"), "host withdraw"))
            continue;
        g_autofree char *cell = label_cell(result->keys);
        warnings_add(
            warnings,
            "%s: the stream did not recover from the event at %.3f s before the next event or the "
            "end, so the longest outage is not known",
            cell, json_get_number(row, "time_s"));
        return;
    }
}

json_object *warnings_about_rows(const struct results *results)
{
    json_object *warnings = json_object_new_array();
    ARRAY_FOR_EACH (struct cell_result, result, results->cells) {
        fidelity_warn(warnings, result, results->record);
        find_endless_outages(warnings, result);
        excess_warn(warnings, result);
        duplicates_warn(warnings, result);
    }
    provenance_warn(results, warnings);
    return warnings;
}

static void warn_of_load(json_object *warnings, json_object *machine)
{
    double load = json_get_number(json_get(machine, "load"), "start"),
           cpus = json_get_number(machine, "cpus");
    const char *folder = json_get_text(machine, "folder");
    if (load > cpus)
        warnings_add(warnings,
                     "%s%sThe machine was overloaded before the run began: a load of %.1f on %.0f "
                     "processors",
                     folder ? folder : "", folder ? ": " : "", load, cpus);
}

json_object *warnings_gather(const struct results *results)
{
    json_object *warnings = warnings_about_rows(results), *record = results->record;
    if (!record_is_complete(record))
        warnings_add(warnings, "Some numbers are missing: " RESULTS_INCOMPLETE);
    struct shard shard = shard_of(record);
    if (shard.count > 1)
        warnings_add(warnings, "This is only shard %u of %u. " WARNING_SHARD, shard.index,
                     shard.count);
    warn_of_load(warnings, record);
    JSON_FOR_EACH (machine, json_get(record, "merged"))
        warn_of_load(warnings, machine);
    JSON_FOR_EACH (network, json_get(record, "networks")) {
        JSON_FOR_EACH (warning, json_get(network, "warnings"))
            json_append(warnings, json_object_get(warning));
    }
    return warnings;
}
