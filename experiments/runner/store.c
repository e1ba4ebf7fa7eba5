#include "experiments/runner/store.h"

#define RECORD "run.json"
#define MAX_NAME_CHARS 40
#define ROW_KEY "topology", "mode", "weight", "repeat", "src", "dst", "status"

static const char *const ping_columns[] = {
    ROW_KEY,         "sent",        "received",   "first_rtt_ms", "rtt_min_ms",
    "rtt_median_ms", "rtt_mean_ms", "rtt_max_ms", "model_rtt_ms", NULL};
static const char *const iperf_columns[] = {ROW_KEY,      "protocol", "throughput_mbps",
                                            "model_mbps", "seconds",  "retransmits",
                                            "congestion", NULL};
static const char *const summary_columns[] = {"topology",
                                              "mode",
                                              "weight",
                                              "pairs",
                                              "failed",
                                              "rtt_mean_ms",
                                              "throughput_mean_mbps",
                                              "ready_ms",
                                              "model_rtt_ms",
                                              "model_mbps",
                                              NULL};

static char *format_now(const char *format)
{
    g_autoptr(GDateTime) now = g_date_time_new_now_utc();
    return g_date_time_format(now, format);
}

char *store_timestamp(void)
{
    return format_now("%Y-%m-%dT%H:%M:%SZ");
}

/* Runs that start in the same second get "-2", "-3" and so on. */
static bool claim_dated(struct folder *folder, const char *name, GError **error)
{
    g_autoptr(GString) path = g_string_new("results/");
    for (int n = 0; *name && n < MAX_NAME_CHARS; n++, name = g_utf8_next_char(name)) {
        gunichar c = g_utf8_get_char(name);
        g_string_append_unichar(path, g_unichar_isalnum(c) || (n && c == '-') ? c : '_');
    }
    g_autofree char *time = format_now("-%Y%m%dT%H%M%SZ");
    size_t length = g_string_append(path, time)->len;
    for (unsigned copy = 2;; copy++) {
        bool taken;
        if (folder_claim(folder, path->str, RECORD, &taken, error) || !taken)
            return folder->path != NULL;
        g_clear_error(error);
        g_string_append_printf(g_string_truncate(path, length), "-%u", copy);
    }
}

bool store_init(struct store *store, const char *out, const char *name, GError **error)
{
    *store = (struct store){
        .rows = {{&store->folder, "ping.csv", ping_columns, 0},
                 {&store->folder, "iperf.csv", iperf_columns, 0}},
        .summary = {&store->folder, "summary.csv", summary_columns, 0},
        .record = json_object_new_object(),
    };
    json_set_uint(store->record, "format", RESULTS_FORMAT);
    bool taken;
    return (out ? folder_claim(&store->folder, out, RECORD, &taken, error)
                : claim_dated(&store->folder, name, error)) &&
           folder_enter(&store->raw, &store->folder, "raw", error) &&
           csv_open(&store->rows[METRIC_RTT], error) &&
           csv_open(&store->rows[METRIC_THROUGHPUT], error) && csv_open(&store->summary, error);
}

void store_uninit(struct store *store)
{
    for (enum metric metric = 0; metric < N_METRICS; metric++)
        csv_close(&store->rows[metric]);
    csv_close(&store->summary);
    folder_uninit(&store->raw);
    folder_uninit(&store->folder);
    json_object_put(store->record);
}

bool store_save_record(const struct store *store, GError **error)
{
    return folder_write_json(&store->folder, RECORD, store->record, error);
}

void store_label_row(const struct results *results, const struct cell *cell, json_object *row)
{
    json_set_text(row, "topology", results->topology->name);
    json_set_text(row, "mode", mode_names[cell->mode]);
    json_set_text(row, "weight", weight_names[cell->weight]);
}

bool store_summarise(const struct store *store, const struct results *results,
                     const struct cell *cell, GError **error)
{
    size_t tried, failed;
    results_count_pairs(results, cell, &tried, &failed);
    struct tally rtt = results_total(results, cell, METRIC_RTT);
    struct tally throughput = results_total(results, cell, METRIC_THROUGHPUT);

    g_autoptr(json_object) row = json_object_new_object();
    store_label_row(results, cell, row);
    json_set_uint(row, "pairs", tried);
    json_set_uint(row, "failed", failed);
    json_set_number(row, "rtt_mean_ms", mean_value(rtt.measured));
    json_set_number(row, "throughput_mean_mbps", mean_value(throughput.measured));
    json_set_number(row, "ready_ms", mean_value(cell->ready_ms));
    json_set_number(row, "model_rtt_ms", mean_value(rtt.model));
    json_set_number(row, "model_mbps", mean_value(throughput.model));
    return csv_append(&store->summary, row, error);
}
