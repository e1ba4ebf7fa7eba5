/* The settings of an experiment. A row of one table says how each is written in a file and on the
 * command line, whether it can be swept, and when it has an effect. */
#pragma once

#include "lib/base/options.h"
#include "lib/topology/mode.h"

/* What the links of a graph or an edge list get when no setting says otherwise. */
#define IMPORT_DEFAULT_DELAY "1ms"
#define IMPORT_DEFAULT_BANDWIDTH "100Mbit"

/* --help lists them in this order, and in a sweep the later ones change faster. */
enum setting {
    SET_TOPOLOGY,
    SET_MODE,
    SET_WEIGHT,
    SET_SPLIT,
    SET_ARP,
    SET_ARP_SERVER,
    SET_ARP_STATIC,
    SET_ARP_ONE_PER_PORT,
    SET_INSTALL,
    SET_ROUTING,
    SET_CONTROL_PATH,
    SET_PROBE_INTERVAL,
    SET_LINKS,
    SET_HOST_LINKS,
    SET_CONTROLLER,
    SET_RULES,
    SET_DEFAULT_DELAY,
    SET_DEFAULT_BANDWIDTH,
    SET_SCALE_BANDWIDTH,
    SET_SEED,
    SET_CAPTURE,
    SET_ALLOW_LOOPS,
    SET_REPEATS,
    SET_PINGS,
    SET_DURATION,
    SET_SAMPLE,
    SET_PARALLEL,
    SET_MEASURE,
    N_SETTINGS,
};

/* What a cell must have for a setting to have an effect in it. */
enum setting_need {
    NEED_NOTHING,
    NEED_WEIGHTS, /* A mode that chooses paths by weight. */
    NEED_SPLIT,
    NEED_ROUTERS,
    NEED_OPENFLOW_ROUTER,
    NEED_PROBES,
    NEED_STORMS,
    NEED_NETWORK,
    NEED_BANDWIDTH,
    NEED_LINK_WITHOUT_DELAY,
    NEED_LINK_WITHOUT_BANDWIDTH,
};

struct setting_info {
    const char *key;      /* In an experiment file. */
    const char *option;   /* Without the dashes; null if only a file can give it. */
    const char *argument; /* What help calls the value; null for a flag. */
    const char *help;
    const char *separators;     /* Between the items of the option; null if it takes one value. */
    const char *const *choices; /* Null, or the names that it takes. The first is the default. */
    bool sweeps;                /* A list of values makes a cell for each. */
    bool of_runs;               /* Only run and submit take the option in this form. */
    bool of_controller;         /* It is passed on to spanlab-controller, as the same option. */

    /* When it has an effect. An experiment in which it has none is refused, but a default for
     * values that others lack is only warned of. */
    bool is_default;
    bool needs_fabric;
    enum setting_need need;
    const char *step_key; /* It needs a step that takes this key, and does not give it. */
    struct {
        enum setting setting; /* An earlier one. */
        const char *choice;
    } needs;
    struct {
        enum mode mode;
        const char *because; /* Starts the sentence "... only in mode MODE". */
    } only_in;
};

extern const struct setting_info setting_table[N_SETTINGS];

/* The setting as an entry of a command's option table. */
struct option_spec setting_option(enum setting setting, const char **value);
