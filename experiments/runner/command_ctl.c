#include "experiments/runner/commands.h"
#include "experiments/runner/control_client.h"
#include "lib/options.h"
#include "lib/text.h"

#include <stdio.h>

static const struct usage usage = {
    .synopsis = "spanlab ctl --control SOCKET status",
    .about = "Prints a running controller's switches, links and hosts as JSON.\n"
             "Inside `spanlab shell`, --control may be left out.",
    .examples =
        "  spanlab-controller --control ctl.sock &\n  spanlab ctl --control ctl.sock status",
    .max_operands = 1,
};

static bool ctl(int argc, char **argv, GError **error)
{
    static const char *const requests[] = {"status", NULL};
    const char *control = g_getenv("SPANLAB_CONTROL"), *request = NULL;
    const struct option_spec specs[] = {
        {"control", "SOCKET", "the path that the controller was given", &control},
        {0},
    };
    if (!options_parse(argc, argv, &usage, specs, &request, error))
        return false;
    if (!control || !request)
        return FAIL(error, STATUS_USAGE, "%s is missing\nUsage: %s",
                    control ? "the request" : "--control", usage.synopsis);
    int index = text_choose("request", request, requests, error);
    g_autoptr(json_object) answer = index < 0 ? NULL : control_ask(control, requests[index], error);
    if (answer)
        puts(json_pretty(answer));
    return answer != NULL;
}

int command_ctl(int argc, char **argv)
{
    g_autoptr(GError) error = NULL;
    return ctl(argc, argv, &error) ? STATUS_OK : error_report(error);
}
