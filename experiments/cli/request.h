/* What the user asks of `run`, `submit`, `plan` and `shell` on the command line, as an experiment.
 */
#pragma once

#include "experiments/format/experiment.h"
#include "experiments/runner/store.h"
#include "experiments/testbed/backend.h"
#include "lib/base/options.h"

#define REQUEST_MAX_OPTIONS (N_SETTINGS + 21) /* Room for any command's table of options. */

/* The options as typed. Null where one was not given. */
struct request {
    const char *experiment;
    const char *settings[N_SETTINGS];
    const char *out, *dry_run, *resume, *jobs;
    struct backend_options backends;
    uint32_t n_jobs; /* Set by request_open(). */
};

/* These add to the end of a table of options: one option; those of the commands that run an
 * experiment; those of every command that starts a lab; and those for links that lack values. */
void request_add_option(struct option_spec *specs, struct option_spec spec);
void request_add_run_options(struct option_spec *specs, struct request *request);
void request_add_lab_options(struct option_spec *specs, struct request *request);
void request_add_link_options(struct option_spec *specs, struct request *request);

#define REQUEST_RESUME_ALONE "--resume takes the experiment and all its settings from that folder"

/* The experiment that was named, or with --resume that folder's, which is then open in `store`.
 * What that folder says of its back ends and jobs fills in the options that were not given. */
struct experiment *request_open(struct request *request, struct store *store, GError **error);

/* The options about back ends and jobs that are set, by name. Caller releases. */
json_object *request_machine_options(const struct request *request);

/* One cell, with nothing to measure. */
struct experiment *request_network(const struct request *request, GError **error);
