/* What limits flows that run at once. A cut is a set of links, each in one direction, that some
 * flows cannot avoid. Together those flows can never get more than these links carry. */
#pragma once

#include "experiments/format/experiment.h"
#include "experiments/format/model.h"

struct cut {
    GArray *links; /* Of uint32_t. Hosts' links are numbered after the links between switches. */
    GArray *flows; /* Of uint32_t: indexes into the pairs. */
    bool only_one; /* Its flow takes only one of the links at a time. */
};

struct cut_search {
    struct model *model;
    const struct pair *pairs;
    uint32_t n_pairs;
    const double *mbps; /* By link; INFINITY for one without a limit. */
    const bool *moved;  /* By host: it may be on another switch by now. */
    bool any_path;      /* Flows may have left the model's paths. */
    bool one_path;      /* No flow is shared between paths. */
};

/* The hosts' links, each flow's narrowest cut, and among several flows each link that one of them
 * cannot avoid. Caller frees. */
GPtrArray *cuts_find(const struct cut_search *search);
