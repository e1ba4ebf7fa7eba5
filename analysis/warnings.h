/* Reasons to distrust a run's numbers. */
#pragma once

#include "analysis/results.h"

/* What the run noted, and where measurements disagree with the model. An array of texts. */
json_object *warnings_gather(const struct results *results);

/* Only the disagreements. */
json_object *warnings_about_model(const struct results *results);
