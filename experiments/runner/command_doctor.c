#include "analysis/table.h"
#include "experiments/runner/backend.h"
#include "experiments/runner/commands.h"
#include "experiments/runner/machine.h"
#include "lib/options.h"

static const struct usage usage = {
    .synopsis = "spanlab doctor",
    .about =
        "Tries what a run needs, and says how to mend what is missing. Exits 3 if anything is.",
    .examples = "  spanlab doctor",
};

int command_doctor(int argc, char **argv)
{
    g_autoptr(GError) error = NULL;
    if (!options_parse(argc, argv, &usage, (struct option_spec[]){{0}}, NULL, &error))
        return error_report(error);

    struct machine machine;
    struct backends backends;
    bool fit =
        machine_require(&machine, NEED_ALL, NULL) && backends_choose(&backends, NULL, NULL, NULL);
    struct table *table = table_create("lll");
    for (guint i = 0; i < machine.findings->len; i++) {
        const struct finding *finding = &g_array_index(machine.findings, struct finding, i);
        table_add(table, "%s", finding->ok ? "ok" : "PROBLEM");
        table_add(table, "%s", finding->name);
        table_add(table, "%s", finding->text);
    }
    table_finish(table, stdout);

    if (fit)
        printf("\nThis machine can run labs, with --switching %s and --links %s.\n",
               backends.switching->name, backends.links->name);
    else
        puts("\nThis machine cannot run labs until the problems above are mended.");
    machine_uninit(&machine);
    return fit ? STATUS_OK : STATUS_MACHINE;
}
