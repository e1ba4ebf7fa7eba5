/* What the user asks of `run`, `plan` and `shell`, checked before anything starts. */
#pragma once

#include "experiments/runner/lab.h"
#include "lib/options.h"
#include "lib/topology.h"

/* The options as typed. Null means the default. */
struct request_text {
    const char *topology, *mode, *weight, *seed, *allow_loops, *switching, *links;
    const char *split, *probe_interval, *controller;
};

/* clang-format off */
#define REQUEST_DEFAULTS {.weight = "hops", .split = "hash", .probe_interval = "1s", .seed = "1"}
#define MODE_HELP MODE_CHOICES " (default tree)"

/* Entries of an option table, for every command that starts a lab. */
#define REQUEST_LAB_OPTIONS(text)                                                                  \
    {"split", "SPLIT", SPLIT_CHOICES, &(text).split},                                              \
    {"probe-interval", "TIME", "time between the controller's probes", &(text).probe_interval},    \
    {"controller", "COMMAND", "an outside controller that listens on {port}", &(text).controller}, \
    {"seed", "N", "seeds the links' loss and jitter", &(text).seed},                               \
    {"allow-loops", NULL, "run learning mode even on a loop", &(text).allow_loops},                \
    {"switching", "user", "where packets are switched", &(text).switching},                        \
    {"links", "wire", "what shapes the links", &(text).links}
/* clang-format on */

struct request {
    struct topology *topology;
    int modes[N_MODES], weights[N_WEIGHTS];
    size_t n_modes, n_weights;
    enum split split;
    int64_t probe_interval_ns;
    char **controller; /* Null unless a mode is MODE_EXTERNAL. */
    uint32_t seed;
    bool allow_loops;
    struct backends backends;
};

/* Modes and weights may be lists only if `lists`. Call request_uninit() even after a failure. */
bool request_parse(struct request *request, const struct request_text *text, bool lists,
                   GError **error);

void request_uninit(struct request *request);

struct lab_setup request_setup(const struct request *request, enum mode mode, enum weight weight,
                               const char *python);

/* Refuses a loop that one of the modes would flood without end, unless the user insists. */
bool request_check_loops(const struct request *request, GError **error);

/* The same, and refuses a topology that is too large to build. */
bool request_check_lab(const struct request *request, GError **error);
