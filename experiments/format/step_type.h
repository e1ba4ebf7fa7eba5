/* All that is known about one type of step: how to read it, what it writes, and how to measure it.
 * Each type is defined in a file of its own in experiments/steps. It is declared down here so that
 * the reader and the analysis can ask a step about its properties without knowing its type. Only
 * `name`, `table` and `measure` must be given. */
#pragma once

#include "experiments/format/tables.h"

struct cell;
struct experiment_parser;
struct measurement;
struct step;
struct step_fields;

/* How a step uses the processors, which decides whether other networks may run beside it. */
enum step_load {
    LOAD_BY_FRAMES, /* As `frames_a_second` says. Without that, its network runs alone. */
    LOAD_SLIGHT,    /* It sends little, and only counts. */
    LOAD_UNKNOWN,   /* It runs the user's own program. */
};

struct step_type {
    const char *name; /* Its word in an experiment file. */

    /* The keys that it takes beside "name", between spaces. These are read for it, into the step:
     * pairs, sample, parallel, between, count, duration, ipv6 and events. */
    const char *keys;
    uint32_t max_count, default_parallel; /* 0 for the usual. */
    int64_t default_duration_ns;          /* 0 for the experiment's. */
    /* Reads its other keys, and keeps what they say in the step's `options`. */
    bool (*read)(struct experiment_parser *parser, const struct step_fields *fields,
                 struct step *step);
    const char *why_not_routed;                      /* Set if router mode refuses it. */
    const char *(*why_not)(const struct cell *cell); /* Any other reason to refuse, or null. */

    struct table_spec table;                 /* For its main rows. */
    const struct table_spec *more_tables[4]; /* Other steps may write these too. */

    bool offline;              /* It needs no network. */
    bool one_measurement;      /* It works through all its pairs itself, for one result. */
    bool warms_up;             /* Each pair exchanges a ping first, which pays for ARP. */
    bool may_change_network;   /* So later steps measure their pairs one at a time. */
    bool starts_with_switches; /* So it must be the first step. */
    const char *counts;        /* What it counts during the step before it, if it does. */
    bool times_previous;       /* It divides by that step's time, whose pairs so go in turn. */
    enum step_load load;

    /* Runs one stage ahead: before the previous step begins, or for the first step before the
     * switches start. `measure` finds the state in its context's `prepared`, and frees it. */
    bool (*prepare)(const struct measurement *measurement, void **state, GError **error);
    /* Measures one pair, or else the whole step, and reports the rows. A measurement that fails is
     * a row with that status, so this is false only if the machine has failed. */
    bool (*measure)(const struct measurement *measurement, GError **error);
    /* Roughly how long that takes; null if it takes only a moment. */
    double (*estimate_s)(const struct measurement *measurement);
    /* Needed with the key "parallel": the most frames that a pair sends in a second, both ways
     * together. INFINITY if the machine, and no link, decides the result. */
    double (*frames_a_second)(const struct measurement *measurement);
    /* Sets the columns that a row has even if its measurement was never made. */
    void (*label_row)(const struct step *step, json_object *row);
};

bool step_type_takes(const struct step_type *type, const char *key);

#define ABOUT_ONE_ETHERNET "it is about one Ethernet, so it does not work in router mode"

/* Every type, and then null. experiments/steps/steps.c defines this list. */
extern const struct step_type *const step_types[];
