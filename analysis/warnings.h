/* Reasons to distrust a run's numbers. */
#pragma once

#include "analysis/results.h"

/* What the run noted, and where measurements disagree with the model. An array of texts. */
json_object *warnings_gather(const struct results *results);

/* Only what the rows show: disagreements, and outages that never ended. */
json_object *warnings_about_rows(const struct results *results);
