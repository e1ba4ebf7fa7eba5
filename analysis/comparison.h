/* The closing table of a run: measured values beside the model's. */
#pragma once

#include "analysis/results.h"

#include <stdio.h>

void comparison_print(const struct results *results, FILE *out);
