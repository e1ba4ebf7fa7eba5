/* What the user asks of `run`, `plan` and `shell`, checked before anything starts. */
#pragma once

#include "experiments/runner/backend.h"
#include "lib/mode.h"
#include "lib/options.h"
#include "lib/topology.h"

/* The options as typed. Null means the default. */
struct request_text {
    const char *topology, *mode, *weight, *seed, *allow_loops, *switching, *links;
};

#define REQUEST_DEFAULTS                                                                           \
    {                                                                                              \
        .mode = "tree", .weight = "hops", .seed = "1"                                              \
    }

/* Entries of an option table, for every command that starts a lab. */
#define REQUEST_LAB_OPTIONS(text)                                                                  \
    {"seed", "N", "seeds the links' loss and jitter", &(text).seed},                               \
        {"allow-loops", NULL, "run learning mode even on a loop", &(text).allow_loops},            \
        {"switching", "user", "where packets are switched", &(text).switching},                    \
    {                                                                                              \
        "links", "wire", "what shapes the links", &(text).links                                    \
    }

struct request {
    struct topology *topology;
    int modes[N_MODES], weights[N_WEIGHTS];
    size_t n_modes, n_weights;
    uint32_t seed;
    bool allow_loops;
    struct backends backends;
};

/* Modes and weights may be lists only if `lists`. Destroy the topology even after a failure. */
bool request_parse(struct request *request, const struct request_text *text, bool lists,
                   GError **error);

/* Refuses a loop that one of the modes would flood without end, unless the user insists. */
bool request_check_loops(const struct request *request, GError **error);

/* The same, and refuses a topology that is too large to build. */
bool request_check_lab(const struct request *request, GError **error);
