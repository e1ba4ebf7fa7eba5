/* Whether an experiment's cells can give a check what it asks about. */
#pragma once

#include "experiments/format/experiment.h"

/* Whether some cell has the text in the column. True if the column does not describe cells. */
bool some_cell_matches(const struct experiment *experiment, const char *column, const char *text);

/* Whether the experiment has the cells that the check is about. */
bool check_has_cells(const struct check *check, const struct experiment *experiment);

/* Why the check would fail whatever is measured, or null. Caller frees. Where options or answers
 * may have changed the cells, `with_modes` is false, and what the modes give is not looked at. */
char *check_why_unfilled(const struct check *check, const struct experiment *experiment,
                         bool with_modes);
