/* A run's measurements, gathered by cell and host pair for tables and plots. */
#pragma once

#include "analysis/statistics.h"
#include "lib/mode.h"
#include "lib/topology.h"

enum metric {
    METRIC_RTT,
    METRIC_THROUGHPUT,
    N_METRICS,
};

/* Over the measurements that succeeded; the model's mean is over the same ones. */
struct tally {
    struct mean measured, model;
    unsigned failed;
};

struct pair {
    uint32_t src, dst;
};

/* One combination of settings. */
struct cell {
    enum mode mode;
    enum weight weight;
    struct tally (*tallies)[N_METRICS]; /* By pair. */
    struct mean ready_ms;
    bool *in_tree; /* By link, as the running network reported it; null until it has. */
};

struct results {
    const struct topology *topology;
    struct pair *pairs; /* Each unordered pair of hosts once. */
    size_t n_pairs;
    struct cell *cells;
    size_t n_cells;
};

struct results *results_create(const struct topology *topology);
void results_destroy(struct results *results);
void results_add_cell(struct results *results, enum mode mode, enum weight weight);

/* Over all pairs. */
struct tally results_total(const struct results *results, const struct cell *cell,
                           enum metric metric);

/* Counts the pairs for which something was measured or failed, and those for which one failed. */
void results_count_pairs(const struct results *results, const struct cell *cell, size_t *tried,
                         size_t *failed);

/* What tells the cell from the run's others, such as "delay" or "tree, delay". Caller frees. */
char *results_cell_label(const struct results *results, const struct cell *cell);

/* What all cells share, such as "mesh6, tree mode". Caller frees. */
char *results_title(const struct results *results);

/* "h1-h2". Caller frees. */
char *results_pair_label(const struct results *results, size_t pair);
