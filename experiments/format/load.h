/* From a file, the command line or both to an experiment. */
#pragma once

#include "experiments/format/experiment.h"

/* `name` is a file's path, a bundled experiment's name, or null. `flags` has keys of an experiment
 * file, which win over the file's; it may be null. */
struct experiment *experiment_load(const char *name, json_object *flags, GError **error);

/* The same for decoded text, which may be null. */
struct experiment *experiment_from_yaml(const char *file, const char *text, json_object *flags,
                                        GError **error);

/* The same for text that no user has just written, without flags. */
struct experiment *experiment_from_origin(enum origin origin, const char *file, const char *text,
                                          GError **error);

/* Opens the experiment that a result folder keeps in this file. */
struct experiment *experiment_load_saved(const char *path, GError **error);
