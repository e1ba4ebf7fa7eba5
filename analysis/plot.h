/* The RTT and bandwidth plots, drawn by gnuplot. */
#pragma once

#include "analysis/folder.h"
#include "analysis/results.h"

/* The gnuplot script, with its data inside. Caller frees. */
char *plot_script(const struct results *results, enum metric metric);

/* Writes rtt.png and rtt.svg, or bandwidth.png and bandwidth.svg. */
bool plot_draw(const struct results *results, enum metric metric, const struct folder *folder,
               GError **error);
