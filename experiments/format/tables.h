/* The CSV files of a result folder, and how the summary is made from them (docs/results.md). */
#pragma once

#include "lib/base/json.h"

struct step;

enum fold {
    FOLD_MEAN,
    FOLD_MAX,
    FOLD_SUM,
};

/* A value of the summary is one column of a table, folded over the rows of one repeat. */
struct summary_value {
    const char *name;
    enum fold fold;
    const char *column;
    const char *axis;   /* What a plot calls it; null for a model's value, which gets no plot. */
    const char *model;  /* The summary value that predicts it, or null. */
    const char *plot;   /* What its plots' files are called, if not by its name. */
    bool only_together; /* It means nothing unless the step's pairs run together. */
};

#define INTERVAL_SUFFIX "_ci95"
#define MAX_SUMMARY_VALUES 12 /* Of one table. */

struct table_spec {
    const char *name;
    const char *columns; /* Its own, between spaces. */
    /* Those of them that hold text, beside src, dst, host, status and reason. A column of the same
     * name then holds text in every table. */
    const char *text_columns;
    /* More of its own. They come last in the file, so the released columns keep their places. */
    const char *added_columns;
    struct summary_value values[MAX_SUMMARY_VALUES];
    const char *rtt_value;       /* If set, a sweep of delay is plotted over this value. */
    const char *headline, *unit; /* The column that the progress line shows, if any. */
    bool always;                 /* Its file is made even if no step writes to it. */
    bool samples;                /* Its rows are too many for the report to list. */
    bool (*applies)(const struct step *step); /* If set, only such steps write to it. */
    /* If set, whether such a step's rows can have a value in the column. */
    bool (*fills)(const struct step *step, const char *column);
};

/* Tables are numbered from 0: these two, and then those of the types of step, in their order. */
enum {
    TABLE_SUMMARY,
    TABLE_READY,
};
#define MAX_TABLES 64

int tables_count(void);
const struct table_spec *tables_at(int table);
const char *tables_file(int table);

/* The number of a table that exists. */
int tables_find(const char *name);

/* The steps' tables that the analysis has a plot, a check or a warning for. */
#define TABLE_PING tables_find("ping")
#define TABLE_RTT tables_find("rtt")
#define TABLE_IPERF tables_find("iperf")
#define TABLE_TIMELINE tables_find("timeline")
#define TABLE_EVENTS tables_find("events")
#define TABLE_TRAFFIC tables_find("traffic")

/* All that can describe a cell. Every cell has the first three. */
const char *const *cell_keys(void);
#define N_FIXED_CELL_KEYS 3

/* The list of the names that the text has between spaces. Caller frees. */
GPtrArray *columns_split(const char *names);

/* Adds a copy of the name, unless the list has it. */
void columns_add(GPtrArray *columns, const char *name);

/* False for the columns that hold numbers. */
bool column_is_text(const char *column);

/* Whether the row is of a measurement that was tried and did not succeed. */
bool row_has_failed(json_object *row);

/* Makes sure that a row which is not `ok` says why in its column "reason", on one short line. A
 * step should set a reason of its own; without one, the row gets the meaning of its status. */
void row_explain(json_object *row);

/* Adds the columns that end the table's file: its added ones, and "reason" if it has a status. */
void columns_add_last(GPtrArray *columns, const struct table_spec *table);

/* Numbers are compared as numbers, and text in any letter case. */
bool value_matches(json_object *value, const char *text);

/* Whether each column of `where` has one of its listed values in `row`. With `keys_only`, only the
 * columns that describe a cell count. */
bool row_matches(json_object *row, json_object *where, bool keys_only);
