#include "experiments/runner/request.h"

#include "analysis/model.h"
#include "experiments/runner/machine.h"
#include "lib/text.h"
#include "lib/topology_load.h"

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

bool request_parse(struct request *request, const struct request_text *text, bool lists,
                   GError **error)
{
    *request = (struct request){.allow_loops = text->allow_loops != NULL};
    const char *weights =
        g_ascii_strcasecmp(text->weight, "all") ? text->weight : "delay,bandwidth,ratio";
    uint64_t seed;
    if (!units_parse_count(text->seed, 0, UINT32_MAX, &seed, error))
        return options_blame("seed", error);
    request->seed = seed;
    if (!parse_list("mode", text->mode, mode_names, lists, request->modes, &request->n_modes,
                    error) ||
        !parse_list("weight", weights, weight_names, lists, request->weights, &request->n_weights,
                    error))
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

bool request_check_lab(const struct request *request, GError **error)
{
    const struct topology *topology = request->topology;
    if (topology->n_switches + topology->n_hosts > MAX_LAB_NODES)
        return FAIL(error, STATUS_USAGE,
                    "%s: %u switches and %u hosts are more than a lab's limit of %d together",
                    topology->file, topology->n_switches, topology->n_hosts, MAX_LAB_NODES);
    return request_check_loops(request, error) && machine_fits_hosts(topology->n_hosts, error);
}
