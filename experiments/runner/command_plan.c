#include "analysis/plan.h"
#include "experiments/runner/commands.h"
#include "experiments/runner/request.h"

static const struct usage usage = {
    .synopsis = "spanlab plan TOPOLOGY [OPTION...]",
    .about =
        "Shows the tree, each pair's path, and the RTT and throughput that the model predicts.\n"
        "It measures nothing, starts nothing and needs no privilege.",
    .examples = "  spanlab plan mesh6 --weight delay\n  spanlab plan my.yaml --json",
    .max_operands = 1,
};

int command_plan(int argc, char **argv)
{
    struct request_text text = REQUEST_DEFAULTS;
    const char *json = NULL;
    const struct option_spec specs[] = {
        {"mode", "MODE", MODE_HELP, &text.mode},
        {"weight", "WEIGHT", WEIGHT_CHOICES, &text.weight},
        {"split", "SPLIT", "accepted as for run; all splits have the same paths", &text.split},
        {"json", NULL, "print JSON", &json},
        {"allow-loops", NULL, "accept learning mode even on a loop", &text.allow_loops},
        {0},
    };
    g_autoptr(GError) error = NULL;
    struct request request = {0};
    if (options_parse(argc, argv, &usage, specs, &text.topology, &error) &&
        request_parse(&request, &text, false, &error) && request_check_loops(&request, &error)) {
        g_autoptr(json_object) plan =
            plan_to_json(request.topology, request.modes[0], request.weights[0]);
        if (json)
            puts(json_pretty(plan));
        else
            plan_print(plan, stdout);
    }
    request_uninit(&request);
    return error ? error_report(error) : STATUS_OK;
}
