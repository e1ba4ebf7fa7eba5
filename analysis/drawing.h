/* The picture of the topology, drawn by Graphviz: a panel for each cell, with its tree. */
#pragma once

#include "analysis/folder.h"
#include "analysis/results.h"

/* Writes topology.png and topology.svg. */
bool drawing_draw(const struct results *results, const struct folder *folder, GError **error);
