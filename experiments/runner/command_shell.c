#include "experiments/runner/commands.h"
#include "experiments/runner/machine.h"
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
        !lab_start(&lab, setup, &logs, error))
        return false;
    g_autofree bool *in_tree = g_new0(bool, setup->topology->n_links);
    if (!readiness_wait(&lab, in_tree, error))
        return false;
    if (isatty(STDIN_FILENO)) /* From here on, Ctrl-C is for the command at the prompt. */
        signal(SIGINT, SIG_IGN);
    fprintf(stderr, "%s is ready. Try pingall, status, help or exit; logs are in " LOGS ".\n",
            setup->topology->name);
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
    struct request_text text = REQUEST_DEFAULTS;
    const struct option_spec specs[] = {
        {"mode", "MODE", MODE_HELP, &text.mode},
        {"weight", "WEIGHT", WEIGHT_CHOICES, &text.weight},
        REQUEST_LAB_OPTIONS(text),
        {0},
    };
    g_autoptr(GError) error = NULL;
    struct request request = {0};
    struct machine machine = {0};
    int status = STATUS_OK;
    if (options_parse(argc, argv, &usage, specs, &text.topology, &error) &&
        request_parse(&request, &text, false, &error) && request_check_lab(&request, &error) &&
        machine_require(&machine, false, &error)) {
        struct lab_setup setup =
            request_setup(&request, request.modes[0], request.weights[0], machine.python);
        setup.interactive = true;
        signal(SIGINT, SIG_IGN); /* The job decides what Ctrl-C means. */
        pid_t sandbox = sandbox_start(job, &setup, &error);
        if (sandbox > 0)
            status = process_wait(sandbox, TIME_NEVER);
    }
    machine_uninit(&machine);
    request_uninit(&request);
    return error ? error_report(error) : status;
}
