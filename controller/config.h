/* What the controller was told at its start. */
#pragma once

#include "lib/mode.h"
#include "lib/topology.h"

struct config {
    enum mode mode;
    enum weight weight;
    const struct topology *topology; /* Gives links their values; may be null. */
    int64_t probe_interval_ns;
    int64_t ageing_ns;
    uint32_t max_hosts;
};
