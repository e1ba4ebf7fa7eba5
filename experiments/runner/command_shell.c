#include "experiments/runner/commands.h"
#include "experiments/runner/machine.h"
#include "experiments/runner/preflight.h"
#include "experiments/runner/readiness.h"
#include "experiments/runner/request.h"
#include "experiments/runner/sandbox.h"
#include "lib/process.h"

#include <signal.h>
#include <stdio.h>
#include <unistd.h>

#define LOGS LAB_FOLDER "/logs"

static const struct usage usage = {
    .synopsis = "spanlab shell TOPOLOGY [OPTION...]",
    .about = "Builds the network, waits until it is ready, and opens Mininet's prompt on it.\n"
             "Commands may also come from a pipe, one a line.",
    .examples = "  spanlab shell mesh6 --weight delay\n"
                "  echo 'h1 ping -c 3 h6' | spanlab shell mesh6",
    .max_operands = 1,
};

static void on_interrupt(int number)
{
    _exit(128 + number);
}

static bool converse(const struct lab_setup *setup, GError **error)
{
    signal(SIGINT, on_interrupt);
    struct folder logs;
    struct lab lab;
    bool taken;
    if (!folder_claim(&logs, LOGS, "controller.log", &taken, error) ||
        !lab_build(&lab, setup, &logs, error) || !lab_start_switches(&lab, error))
        return false;
    g_autofree bool *in_tree = g_new0(bool, setup->cell->topology->n_links);
    if (!readiness_wait(&lab, in_tree, error))
        return false;
    if (isatty(STDIN_FILENO)) /* From here on, Ctrl-C is for the command at the prompt. */
        signal(SIGINT, SIG_IGN);
    fprintf(stderr, "%s is ready. Try pingall, status, help or exit; logs are in " LOGS ".\n",
            setup->cell->topology->name);
    g_autoptr(json_object) reply = lab_drive(&lab, "shell", TIME_NEVER, error);
    return reply && (json_object_get_boolean(json_get(reply, "ok")) ||
                     FAIL(error, STATUS_USAGE, "a command was not understood"));
}

static int job(void *setup)
{
    g_autoptr(GError) error = NULL;
    return converse(setup, &error) ? STATUS_OK : error_report(error);
}

int command_shell(int argc, char **argv)
{
    struct request request = {0};
    const struct option_spec specs[] = {
        {"mode", "MODE", MODE_HELP, &request.mode},
        {"weight", "WEIGHT", WEIGHT_CHOICES, &request.weight},
        REQUEST_LAB_OPTIONS(request),
        {0},
    };
    g_autoptr(GError) error = NULL;
    struct experiment *experiment =
        options_parse(argc, argv, &usage, specs, &request.topology, &error)
            ? request_network(&request, &error)
            : NULL;
    struct machine machine = {0};
    struct backends backends;
    int status = STATUS_OK;
    if (experiment && backends_choose(&backends, request.switching, request.links, &error) &&
        preflight(experiment, &error) && machine_require(&machine, NEED_LAB, &error)) {
        const struct cell *cell = experiment_cell(experiment, 0);
        struct lab_setup setup = {cell, cell->seed, backends, machine.python, true};
        signal(SIGINT, SIG_IGN); /* The job decides what Ctrl-C means. */
        pid_t sandbox = sandbox_start(job, &setup, &error);
        if (sandbox > 0)
            status = process_wait(sandbox, TIME_NEVER);
    }
    machine_uninit(&machine);
    experiment_destroy(experiment);
    return error ? error_report(error) : status;
}
