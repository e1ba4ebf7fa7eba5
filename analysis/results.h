/* A result folder read back into memory: each cell with its rows. All analysis starts from this. */
#pragma once

#include "analysis/folder.h"
#include "experiments/format/experiment.h"

#define RESULTS_FORMAT 1
#define RESULTS_RECORD "run.json"
#define RESULTS_EXPERIMENT "experiment.yaml"

struct outcome {
    const struct cell *cell;
    json_object *keys;           /* The cell's, and in a comparison the name of its run. */
    json_object *rows[N_TABLES]; /* Arrays. The summary's has the one row. */
    bool *in_tree;               /* By link, as the running network reported it; or null. */
};

struct results {
    char *name;
    struct experiment *experiment;
    json_object *record; /* run.json */
    GPtrArray *outcomes; /* By cell. */
};

struct results *results_load(const struct folder *folder, GError **error);
void results_destroy(struct results *results);

/* Reads run.json. One that is still empty gives an empty object. */
json_object *results_read_record(const struct folder *folder, GError **error);

static inline json_object *outcome_summary(const struct outcome *outcome)
{
    return json_at(outcome->rows[TABLE_SUMMARY], 0);
}

/* The rows of one table that a step wrote. The caller releases the array. */
json_object *outcome_rows(const struct outcome *outcome, enum table_id table,
                          const struct step *step);

#define RESULTS_INCOMPLETE "the run is not complete; to finish it: spanlab run --resume FOLDER"

static inline bool record_is_complete(json_object *record)
{
    return !g_strcmp0(json_get_text(record, "state"), "complete");
}
