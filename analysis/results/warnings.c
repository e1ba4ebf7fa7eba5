#include "analysis/results/warnings.h"

#include "analysis/results/duplicates.h"
#include "analysis/results/labels.h"
#include "analysis/results/provenance.h"
#include "experiments/format/shard.h"
#include "lib/base/array.h"
#include "lib/graph/link_property.h"

#include <math.h>

#define RTT_SLACK_MS 1.0
#define SLACK 0.1

void warnings_add(json_object *warnings, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    g_autofree char *text = g_strdup_vprintf(format, args);
    va_end(args);
    json_append(warnings, json_object_new_string(text));
}

/* What the links have that the model does not predict, or null. */
static const char *left_out_of_model(const struct topology *topology)
{
    for (uint32_t i = 0; i < topology->n_links; i++) {
        for (int property = 0; property < N_LINK_PROPERTIES; property++) {
            if (link_properties[property].unmodelled &&
                link_model_has(&topology->links[i].model, property))
                return property < PROPERTY_COST ? "loss, jitter and short queues"
                                                : link_properties[property].key;
        }
    }
    return NULL;
}

static void compare(json_object *warnings, const struct cell_result *result, bool rtt)
{
    json_object *rows = result->rows[rtt ? TABLE_PING : TABLE_IPERF], *worst = NULL;
    const char *column = rtt ? "rtt_median_ms" : "throughput_mbps",
               *model_column = rtt ? "model_rtt_ms" : "model_mbps";
    unsigned off = 0;
    double most = 1;
    JSON_FOR_EACH (row, rows) {
        double model = json_get_number(row, model_column);
        double excess =
            fabs(json_get_number(row, column) - model) / (SLACK * model + (rtt ? RTT_SLACK_MS : 0));
        off += excess > 1;
        if (excess > most) {
            most = excess;
            worst = row;
        }
    }
    if (!worst)
        return;
    g_autofree char *cell = label_cell(result->keys);
    const char *left_out = left_out_of_model(result->cell->topology);
    const char *cause = left_out ? "The model leaves out "
                        : rtt    ? "Each switch adds a little, and more on a busy machine"
                              : "That is this machine's limit (a few hundred Mbit/s at best), or a "
                                "test too short for the path, and not the topology's";
    warnings_add(warnings,
                 "%s: %u of %zu %s of the model; at worst %s-%s, with %.3f against %.3f %s. %s%s",
                 cell, off, json_length(rows),
                 rtt ? "median RTTs are not within 1 ms + 10%" : "throughputs are not within 10%",
                 json_get_text(worst, "src"), json_get_text(worst, "dst"),
                 json_get_number(worst, column), json_get_number(worst, model_column),
                 rtt ? "ms" : "Mbit/s", cause, left_out ? left_out : "");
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
        compare(warnings, result, true);
        compare(warnings, result, false);
        find_endless_outages(warnings, result);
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
