/* A checked experiment: the cells to run, what to measure in each, and what to expect of it all
 * (docs/experiments.md). Hosts, switches and links are indexes into the cell's topology. */
#pragma once

#include "experiments/format/step_type.h"
#include "lib/topology/settings.h"
#include "lib/topology/topology.h"

#define EXPERIMENT_FORMAT 1
#define EXPERIMENT_MAX_PARALLEL 64

/* Where an experiment's text comes from, which decides what may be in it to no effect. */
enum origin {
    ORIGIN_USER,
    ORIGIN_LAB,    /* A student's answers may leave some of the lab's settings without effect. */
    ORIGIN_RESULT, /* It has been run, so it must open. */
};

struct node;

struct pair {
    uint32_t src, dst;
};

enum event_kind {
    EVENT_LINK_DOWN,
    EVENT_LINK_UP,
    EVENT_LINK_SILENT,
    EVENT_LINK_ONE_WAY,
    EVENT_LINK_CHANGE,
    EVENT_SWITCH_STOP,
    EVENT_SWITCH_START,
    EVENT_HOST_MOVE,
    EVENT_HOST_WITHDRAW, /* Its router stops announcing its subnets. */
    EVENT_HOST_ANNOUNCE,
    EVENT_CONTROLLER_KILL,
    EVENT_CONTROLLER_START,
    EVENT_CONTROLLER_RESTART,
};

/* Links that are known only while the experiment runs. */
#define LINK_USED UINT32_MAX            /* The last on the stream's path. */
#define LINK_LAST (UINT32_MAX - 1)      /* That of the link event before. */
#define LINK_WATCH_NS (200 * NS_PER_MS) /* Before an event, to see which link is used. */

struct event {
    const struct node *node; /* Where the file has it. */
    int64_t at_ns;
    enum event_kind kind;
    uint32_t target;          /* Hosts' links are numbered after the links between switches. */
    int side;                 /* The end of the link whose frames a one-way drop takes. */
    uint32_t to_switch;       /* Of a move. */
    struct link_model change; /* The new values; -1 for each that stays. */
};

/* Which cable a link event is about. Cables are the hosts' links and then the others. */
static inline uint32_t event_cable(const struct event *event, const struct topology *topology)
{
    return event->target < topology->n_links ? topology->n_hosts + event->target
                                             : event->target - topology->n_links;
}

struct step {
    const struct step_type *type;
    void *options;         /* Its type's own. */
    const char *name;      /* The user's, which its summary values start with; may be null. */
    unsigned number, line; /* Both from 1. */
    struct pair *pairs;
    uint32_t n_pairs;
    uint32_t n_candidates; /* How many pairs those were chosen from. */
    uint32_t sample, seed; /* The most pairs to take, or 0 for all; and what chooses them. */
    uint32_t parallel;     /* The most pairs to measure at once, of those that share no link. */
    bool together;         /* Its pairs all run at once, and compete for the links. */
    uint32_t count;        /* Of pings. */
    uint64_t own_settings; /* A bit for each setting that its own keys overrule. */
    bool ipv6;
    int64_t duration_ns; /* Or its time limit, if it ends by itself. */
    bool has_stream;     /* A UDP stream runs meanwhile, which shows outages. */
    struct pair stream;
    struct event *events; /* In order of time. */
    uint32_t n_events;
};

struct static_rule {
    uint32_t sw;
    const char *text;
    unsigned line;
};

/* A place at which packets are recorded. */
struct capture_point {
    enum {
        CAPTURE_CONTROL,
        CAPTURE_HOST,
        CAPTURE_LINK, /* At its first switch. */
    } kind;
    uint32_t index; /* Of the host or the link. */
};

/* One combination of settings. */
struct cell {
    uint32_t number;   /* From 1. */
    json_object *keys; /* The columns that describe it: topology, mode, weight and any others. */
    const struct topology *topology; /* With the experiment's link values. */
    enum mode mode;
    enum weight weight;
    enum arp_mode arp;
    uint32_t arp_server;             /* The host that redirect trusts. */
    const char *options[N_SETTINGS]; /* For spanlab-controller: null, a value, or "" for a flag. */
    int64_t probe_interval_ns;
    const char *controller; /* The command of an outside one. */
    bool allow_loops;
    uint32_t repeats, seed;
    struct static_rule *rules;
    uint32_t n_rules;
    struct capture_point *capture_points;
    uint32_t n_capture_points;
    struct step *steps;
    uint32_t n_steps;
};

enum check_kind {
    CHECK_BOUNDS,
    CHECK_RISING,
    CHECK_TREE,
    CHECK_REACHABLE,
    CHECK_UNREACHABLE,
};

struct check {
    enum check_kind kind;
    const char *say;    /* May be null. */
    json_object *where; /* Column to a list of the texts that it may have. */
    int table;
    const char *value;
    double at_least, at_most;    /* NAN where there is no bound. */
    const char *about;           /* A number, or another column. */
    double within, within_share; /* Their sum is allowed. */
    const char *equals;
    const char *order_key;
    json_object *items; /* The values of `order_key` in order, or pairs of names; null for all. */
    double factor;
};

struct experiment {
    char *file, *name;
    const char *title, *description; /* May be null. */
    GArray *cells, *checks;
    unsigned n_skipped_checks; /* They are about cells that it does not have. */
    json_object *saved;        /* An experiment file of its own that needs no other. */
    GPtrArray *memory, *topologies, *values, *documents; /* What the above point into. */
};

struct experiment *experiment_create(const char *file);
void experiment_destroy(struct experiment *experiment);

static inline const struct cell *experiment_cell(const struct experiment *experiment, guint index)
{
    return &g_array_index(experiment->cells, struct cell, index);
}

/* The columns of a CSV file, in order. Caller frees. */
GPtrArray *experiment_columns(const struct experiment *experiment, int table);

/* Whether one of its steps writes to the table. */
bool experiment_uses(const struct experiment *experiment, int table);

/* Whether the cell needs a network; one that only computes does not. */
bool cell_needs_testbed(const struct cell *cell);

/* Whether any of its links has a delay or a bandwidth, or gets one from an event. */
bool cell_has_timed_link(const struct cell *cell);

/* What seeds loss and jitter in that repeat, from 1. The first has the cell's own seed. The others
 * are drawn from it, so that runs with neighbouring seeds share no repeat. */
uint32_t cell_repeat_seed(const struct cell *cell, uint32_t repeat);

bool step_writes(const struct step *step, int table);

/* What its rows have in the column "step". */
const char *step_label(const struct step *step);

/* The summary's column for one of the step's values. Caller frees. */
char *step_value_name(const struct step *step, const char *value);

/* A column of the summary, and where it comes from. */
struct measure {
    char *column, *model;    /* The second is the column that predicts it, or null. */
    const struct step *step; /* Null for the network's start. */
    int table;
    const struct summary_value *value;
};

/* Those of the network's start, and then those of each step. Caller frees. */
GPtrArray *cell_measures(const struct cell *cell);
