/* A run's result folder (docs/results.md): its name, its CSV files and run.json. */
#pragma once

#include "analysis/csv.h"
#include "analysis/results.h"

#define RESULTS_FORMAT 1

struct store {
    struct folder folder, raw;
    struct csv rows[N_METRICS], summary;
    json_object *record; /* run.json, for the caller to add to. */
};

/* Takes the folder `out`, or if that is null makes results/NAME-UTCTIME. Call store_uninit() even
 * after a failure. */
bool store_init(struct store *store, const char *out, const char *name, GError **error);
void store_uninit(struct store *store);

bool store_save_record(const struct store *store, GError **error);

/* Adds the columns that name the cell. */
void store_label_row(const struct results *results, const struct cell *cell, json_object *row);

/* Writes a cell's row of summary.csv. */
bool store_summarise(const struct store *store, const struct results *results,
                     const struct cell *cell, GError **error);

/* Now, as in "2026-01-31T12:00:00Z". Caller frees. */
char *store_timestamp(void);
