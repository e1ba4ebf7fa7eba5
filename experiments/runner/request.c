#include "experiments/runner/request.h"

#include "analysis/model.h"
#include "experiments/runner/baseline.h"
#include "experiments/runner/machine.h"
#include "lib/lldp.h"
#include "lib/text.h"
#include "lib/topology_load.h"

#include <math.h>

#define MAX_LAB_NODES 1024 /* Each switch and host costs Mininet a shell and a terminal. */

/* Reads names between commas or spaces into `chosen`, each once. */
static bool parse_list(const char *what, const char *text, const char *const *names, bool lists,
                       int *chosen, size_t *count, GError **error)
{
    unsigned seen = 0;
    g_auto(GStrv) words = g_strsplit_set(text, ", ", -1);
    for (char **word = words; *word; word++) {
        if (!**word)
            continue;
        int index = text_choose(what, *word, names, error);
        if (index < 0)
            return false;
        if (!(seen >> index & 1))
            chosen[(*count)++] = index;
        seen |= 1u << index;
    }
    return *count == 1 || (lists && *count) ||
           FAIL(error, STATUS_USAGE, "--%s takes %s", what,
                lists ? "a list of names" : "one name here");
}

static bool has_external_mode(const struct request *request)
{
    for (size_t i = 0; i < request->n_modes; i++) {
        if (request->modes[i] == MODE_EXTERNAL)
            return true;
    }
    return false;
}

static bool parse_forwarding(struct request *request, const struct request_text *text, bool lists,
                             GError **error)
{
    const char *modes = text->mode ? text->mode : text->controller ? "external" : "tree";
    g_auto(GStrv) around_all =
        g_regex_split_simple("\\ball\\b", text->weight, G_REGEX_CASELESS | G_REGEX_RAW, 0);
    g_autofree char *weights = g_strjoinv("delay,bandwidth,ratio", around_all);
    int split = text_choose("split", text->split, split_names, error);
    if (split < 0 ||
        !parse_list("mode", modes, mode_names, lists, request->modes, &request->n_modes, error) ||
        !parse_list("weight", weights, weight_names, lists, request->weights, &request->n_weights,
                    error))
        return false;
    request->split = split;
    if (!units_parse_time(text->probe_interval, PROBE_INTERVAL_MIN_NS, PROBE_INTERVAL_MAX_NS,
                          &request->probe_interval_ns, error))
        return options_blame("probe-interval", error);
    if (text->controller && !has_external_mode(request))
        return FAIL(
            error, STATUS_USAGE,
            "--controller runs only in mode external; leave --mode out, or add external to it");
    return !text->controller || (request->controller = baseline_command(text->controller, error));
}

bool request_parse(struct request *request, const struct request_text *text, bool lists,
                   GError **error)
{
    *request = (struct request){.allow_loops = text->allow_loops != NULL};
    uint64_t seed;
    if (!units_parse_count(text->seed, 0, UINT32_MAX, &seed, error))
        return options_blame("seed", error);
    request->seed = seed;
    if (!parse_forwarding(request, text, lists, error))
        return false;

    if (!text->topology) {
        g_auto(GStrv) names = topology_bundled_names();
        g_autofree char *list = g_strjoinv(", ", names);
        return FAIL(error, STATUS_USAGE, "name a topology%s: a file's path or one of %s",
                    lists ? " with --topo" : "", list);
    }
    request->topology = topology_load(text->topology, error);
    return request->topology &&
           backends_choose(&request->backends, text->switching, text->links, error);
}

void request_uninit(struct request *request)
{
    topology_destroy(request->topology);
    g_strfreev(request->controller);
}

struct lab_setup request_setup(const struct request *request, enum mode mode, enum weight weight,
                               const char *python)
{
    return (struct lab_setup){
        .topology = request->topology,
        .mode = mode,
        .weight = weight,
        .split = request->split,
        .probe_interval_ns = request->probe_interval_ns,
        .outside_controller = request->controller,
        .seed = request->seed,
        .backends = request->backends,
        .python = python,
    };
}

bool request_check_loops(const struct request *request, GError **error)
{
    const struct topology *topology = request->topology;
    for (size_t i = 0; !request->allow_loops && i < request->n_modes; i++) {
        struct model *model = model_create(topology, request->modes[i], WEIGHT_HOPS);
        const struct topology_link *link = model_storm_link(model);
        model_destroy(model);
        if (!link)
            continue;
        g_autofree char *name = topology_link_name(topology, link);
        return FAIL(error, STATUS_USAGE,
                    "%s:%u: link %s closes a loop, and learning mode would flood broadcasts round "
                    "it without end (a broadcast storm).\nUse tree mode, or insist with "
                    "--allow-loops (for make, ALLOW_LOOPS=yes).",
                    topology->file, link->line, name);
    }
    return true;
}

static bool check_probe_load(const struct request *request, GError **error)
{
    const struct topology *topology = request->topology;
    for (uint32_t i = 0; i < topology->n_links; i++) {
        const struct topology_link *link = &topology->links[i];
        int64_t shortest_ns = link_model_serialise_ns(&link->model, LLDP_PROBE_BYTES) * 10;
        if (request->probe_interval_ns >= shortest_ns)
            continue;
        g_autofree char *name = topology_link_name(topology, link);
        return FAIL(
            error, STATUS_USAGE,
            "%s:%u: link %s is so slow that the controller's probes would fill over a tenth of it; "
            "give --probe-interval %.0fms or more",
            topology->file, link->line, name, ceil(clock_to_ms(shortest_ns)));
    }
    return true;
}

bool request_check_lab(const struct request *request, GError **error)
{
    const struct topology *topology = request->topology;
    if (has_external_mode(request) && !request->controller)
        return FAIL(error, STATUS_USAGE, "mode external needs --controller 'COMMAND {port}'");
    if (topology->n_switches + topology->n_hosts > MAX_LAB_NODES)
        return FAIL(error, STATUS_USAGE,
                    "%s: %u switches and %u hosts are more than a lab's limit of %d together",
                    topology->file, topology->n_switches, topology->n_hosts, MAX_LAB_NODES);
    return request_check_loops(request, error) && check_probe_load(request, error) &&
           machine_fits_hosts(topology->n_hosts, error);
}
