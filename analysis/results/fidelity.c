#include "analysis/results/fidelity.h"

#include "analysis/results/labels.h"
#include "analysis/results/warnings.h"
#include "experiments/format/model.h"
#include "lib/graph/link_property.h"

#include <math.h>
#include <string.h>

#define RTT_SLACK_MS 1.0
#define SLACK 0.1
#define MAX_NAMED 200

char *fidelity_describe(json_object *lateness)
{
    return g_strdup_printf("half of the frames were at most %.3f ms late, 90%% at most %.3f ms, "
                           "and all at most %.3f ms",
                           json_get_number(lateness, "median_ms"),
                           json_get_number(lateness, "p90_ms"),
                           json_get_number(lateness, "worst_ms"));
}

/* The record of the network that measured a row. A resumed run may have tried it before. */
static json_object *network_of(json_object *record, json_object *row)
{
    json_object *found = NULL;
    JSON_FOR_EACH (network, json_get(record, "networks")) {
        if (json_get_number(network, "cell") == json_get_number(row, "cell") &&
            json_get_number(network, "repeat") == json_get_number(row, "repeat"))
            found = network;
    }
    return found;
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

/* Why a row is off the model. Caller frees. */
static char *explain(const struct cell_result *result, json_object *record, json_object *row,
                     bool rtt)
{
    const char *left_out = left_out_of_model(result->cell->topology);
    if (left_out)
        return g_strconcat("The model leaves out ", left_out, NULL);
    json_object *lateness = json_get(network_of(record, row), "lateness");
    if (!json_get(lateness, "median_ms") || g_strcmp0(json_get_text(record, "calibrate"), "yes"))
        return g_strdup(rtt ? "Each switch adds a little, and more on a busy machine"
                            : "That is this machine's limit (a few hundred Mbit/s at best), or a "
                              "test too short for the path, and not the topology's");
    g_autofree char *late = fidelity_describe(lateness);
    double excess_ms = json_get_number(row, "rtt_median_ms") - json_get_number(row, "model_rtt_ms");
    double late_ms = json_get_number(lateness, "p90_ms");
    if (rtt ? excess_ms > 0 && 3 * late_ms > excess_ms : late_ms > FIDELITY_LATE_MS)
        return g_strconcat("This machine did not keep up: ", late, NULL);
    return g_strdup_printf(
        "The machine's lateness does not explain that: %s. Look for %s", late,
        rtt ? "time in a controller or a queue, or another path than the model's"
            : "a test too short for the path, or a sender short of processor time");
}

static void compare(json_object *warnings, const struct cell_result *result, json_object *record,
                    json_object *rows, bool rtt)
{
    json_object *worst = NULL;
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
    g_autofree char *cell = label_cell(result->keys), *cause = explain(result, record, worst, rtt);
    warnings_add(
        warnings, "%s: %u of %zu %s of the model; at worst %s-%s, with %.3f against %.3f %s. %s",
        cell, off, json_length(rows),
        rtt ? "median RTTs are not within 1 ms + 10%" : "throughputs are not within 10%",
        json_get_text(worst, "src"), json_get_text(worst, "dst"), json_get_number(worst, column),
        json_get_number(worst, model_column), rtt ? "ms" : "Mbit/s", cause);
}

static uint32_t find_host(const struct topology *topology, const char *name)
{
    uint32_t host = 0;
    while (host < topology->n_hosts && g_strcmp0(topology->hosts[host].name, name) != 0)
        host++;
    return host;
}

/* Whether a ping's links take less time than its switches really do, and it shows. A model RTT of 0
 * is that of plain cables, and claims nothing. */
static bool is_too_short(struct model *model, json_object *row, double hop_cost_ms)
{
    const struct topology *topology = model->topology;
    double model_ms = json_get_number(row, "model_rtt_ms");
    if (!(model_ms > 0 && json_get_number(row, "rtt_min_ms") > (1 + SLACK) * model_ms))
        return false;
    uint32_t src = find_host(topology, json_get_text(row, "src"));
    uint32_t dst = find_host(topology, json_get_text(row, "dst"));
    if (MAX(src, dst) == topology->n_hosts || !model_predict(model, src, dst).connected)
        return false;
    g_autoptr(GArray) switches = model_path(model, src, dst, 0);
    return 2 * switches->len * hop_cost_ms > model_ms;
}

/* Names the pairs whose paths are too short, and returns the rows of the others. */
static json_object *set_aside_short_paths(json_object *warnings, const struct cell_result *result,
                                          json_object *record)
{
    const struct cell *cell = result->cell;
    json_object *others = json_object_new_array();
    g_autoptr(GHashTable) pairs = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    g_autoptr(GString) names = g_string_new(NULL);
    struct model *model = NULL;
    double most_ms = 0;
    JSON_FOR_EACH (row, result->rows[TABLE_PING]) {
        double hop_cost_ms = json_get_number(network_of(record, row), "hop_cost_ms");
        if (hop_cost_ms > 0 && !model) {
            model = model_create(cell->topology, cell->mode, cell->weight);
            if (result->in_tree && !model->knows_paths)
                model_set_tree(model, result->in_tree);
        }
        if (!model || !is_too_short(model, row, hop_cost_ms)) {
            json_append(others, json_object_get(row));
            continue;
        }
        most_ms = fmax(most_ms, hop_cost_ms);
        char *pair = g_strjoin("-", json_get_text(row, "src"), json_get_text(row, "dst"), NULL);
        if (g_hash_table_add(pairs, pair) && g_hash_table_size(pairs) <= MAX_NAMED)
            g_string_append_printf(names, "%s%s", names->len ? ", " : "", pair);
    }
    model_destroy(model);
    if (g_hash_table_size(pairs) > MAX_NAMED)
        g_string_append_printf(names, " and %u more", g_hash_table_size(pairs) - MAX_NAMED);
    g_autofree char *label = label_cell(result->keys);
    if (names->len)
        warnings_add(warnings,
                     "%s: some RTTs cannot be true, as their paths are shorter than the %.3f ms "
                     "that each switch really takes on this machine: %s",
                     label, most_ms, names->str);
    return others;
}

/* Only a constant that is left out of each link can do that. */
static void find_early_pings(json_object *warnings, const struct cell_result *result,
                             json_object *record)
{
    const char *calibrate = json_get_text(record, "calibrate");
    bool on_wire = !g_strcmp0(json_get_text(json_get(record, "backends"), "links"), "wire");
    if (!calibrate || !strcmp(calibrate, "no") || (on_wire && !strcmp(calibrate, "yes")) ||
        left_out_of_model(result->cell->topology))
        return;
    unsigned count = 0;
    double most_ms = 0;
    JSON_FOR_EACH (row, result->rows[TABLE_PING]) {
        double early_ms = json_get_number(row, "model_rtt_ms") - json_get_number(row, "rtt_min_ms");
        count += early_ms > 0;
        most_ms = fmax(most_ms, early_ms);
    }
    g_autofree char *label = label_cell(result->keys);
    if (count)
        warnings_add(warnings,
                     "%s: %u of %zu pairs had a ping quicker than their links allow, by up to %.3f "
                     "ms, as each link left out a constant. --calibrate no leaves nothing out",
                     label, count, json_length(result->rows[TABLE_PING]), most_ms);
}

void fidelity_warn(json_object *warnings, const struct cell_result *result, json_object *record)
{
    g_autoptr(json_object) pings = set_aside_short_paths(warnings, result, record);
    find_early_pings(warnings, result, record);
    compare(warnings, result, record, pings, true);
    compare(warnings, result, record, result->rows[TABLE_IPERF], false);
}
