#include "experiments/cli/commands.h"
#include "experiments/runner/accuracy.h"
#include "experiments/runner/capacity.h"
#include "experiments/testbed/backend.h"
#include "experiments/testbed/machine.h"
#include "lib/base/array.h"
#include "lib/base/options.h"
#include "lib/base/table.h"

static const struct usage usage = {
    .synopsis = "spanlab doctor [--accuracy]",
    .about =
        "Tries what a run needs, and says how to mend what is missing. Exits 3 if anything is.\n"
        "Also shows the machine's limits, and how large a lab fits within them.\n"
        "With --accuracy it measures a small lab instead, and exits 1 if that is far from the "
        "model.",
    .examples = "  spanlab doctor\n"
                "  spanlab doctor --accuracy",
};

static void add_findings(struct table *table, const struct machine *machine, const char *if_not_ok)
{
    ARRAY_FOR_EACH (struct finding, finding, machine->findings) {
        table_add(table, "%s", finding->ok ? "ok" : if_not_ok);
        table_add(table, "%s", finding->name);
        table_add(table, "%s", finding->text);
    }
}

static void add_backend(struct table *table, const char *option, const struct backend *backend)
{
    g_autofree char *obstacle = backend_obstacle(backend);
    table_add(table, "%s", obstacle ? "optional" : "ok");
    table_add(table, "%s %s", option, backend->name);
    table_add(table, "%s", obstacle ? obstacle : "works");
}

/* A limit is a problem if it leaves no room for the smallest lab. */
static bool add_limits(struct table *table, const struct capacity *capacity)
{
    static const struct testbed_size smallest = {2, 2, 1, 1, .neighbours = 2, .pairs_at_once = 1};
    bool all_ok = true;
    for (int kind = 0; kind < N_LIMITS; kind++) {
        if (!capacity->limits[kind].known)
            continue;
        g_autofree char *state = limit_describe(capacity, kind);
        bool ok = !capacity_is_short(capacity, &smallest, kind);
        table_add(table, "%s", ok ? "ok" : "PROBLEM");
        table_add(table, "%s", limit_name(kind));
        table_add(table, "%s", state);
        all_ok &= ok;
    }
    return all_ok;
}

static void say_largest_lab(const struct capacity *capacity)
{
    enum limit_kind tightest;
    uint32_t switches = capacity_max_switches(capacity, &tightest);
    printf("About %u switches fit, each with a host and two links; the limit is %s%s.\n", switches,
           tightest == N_LIMITS ? "spanlab's own" : "the ",
           tightest == N_LIMITS ? "" : limit_name(tightest));
}

static int check_accuracy(const struct backends *backends)
{
    g_autoptr(GError) error = NULL;
    struct machine machine;
    if (machine_require(&machine, NEED_LAB | NEED_MEASURING, &error))
        accuracy_check(&machine, backends, &error);
    machine_uninit(&machine);
    return error ? error_report(error) : STATUS_OK;
}

int command_doctor(int argc, char **argv)
{
    g_autoptr(GError) error = NULL;
    struct backends backends;
    const char *accuracy = NULL;
    const struct option_spec specs[] = {
        {"accuracy", NULL, "measure delay, rate and loss on each back end", &accuracy}, {0}};
    if (!options_parse(argc, argv, &usage, specs, NULL, &error) ||
        !backends_choose(&backends, &(struct backend_options){0}, &error))
        return error_report(error);
    if (accuracy)
        return check_accuracy(&backends);

    struct machine machine;
    bool fit = machine_require(&machine, NEED_ALL, NULL);
    struct table *table = table_create("lll");
    add_findings(table, &machine, "PROBLEM");
    if (fit) {
        add_backend(table, "--switching", &kernel_backend);
        add_backend(table, "--links", &netem_backend.base);
    }
    struct machine extras;
    bool has_extras = machine_require(&extras, NEED_DHCP | NEED_BIRD, NULL);
    add_findings(table, &extras, "optional");
    machine_uninit(&extras);
    struct capacity capacity;
    capacity_read(&capacity, "/");
    fit &= add_limits(table, &capacity);
    table_finish(table, stdout);

    fit = fit && backends_try(&backends, &error);
    if (fit)
        printf("\nThis machine can run labs, with --switching %s and --links %s.\n",
               backends.switching->name, backends.links->base.name);
    else if (error)
        printf("\nThe environment's choice cannot be had. %s\n", error->message);
    else
        puts("\nThis machine cannot run labs until the problems above are mended.");
    if (fit)
        say_largest_lab(&capacity);
    if (!has_extras)
        puts("Only --arp redirect needs dnsmasq and busybox, and only routers need bird.");
    machine_uninit(&machine);
    return fit ? STATUS_OK : STATUS_MACHINE;
}
