/* Every switch sends a host's frames along the tree towards the host's own switch. The order of
 * updates does not matter: the gates admit frames only from tree links, and OpenFlow never sends a
 * frame back out of the port that it came in by. */
#include "controller/apps/routes.h"

#include "controller/apps/pipeline.h"
#include "controller/network/rules.h"

void routes_init(struct routes *routes, struct tree *tree)
{
    routes->tree = tree;
    routes->pending = g_hash_table_new_full(g_int64_hash, g_int64_equal, g_free, NULL);
}

void routes_uninit(struct routes *routes)
{
    g_hash_table_unref(routes->pending);
}

void routes_mark(struct routes *routes, uint64_t mac)
{
    g_hash_table_add(routes->pending, g_memdup2(&mac, sizeof mac));
}

void routes_mark_all(struct routes *routes)
{
    GHashTableIter hosts;
    g_hash_table_iter_init(&hosts, routes->tree->network->hosts.table);
    for (void *host; g_hash_table_iter_next(&hosts, &host, NULL);)
        routes_mark(routes, ((struct host *)host)->mac);
}

static gboolean update_route(void *key, void *value, void *context)
{
    (void)value;
    const struct tree *tree = context;
    struct of_rule rule = pipeline_route_rule(*(uint64_t *)key);
    const struct host *host = hosts_find(&tree->network->hosts, NULL, rule.match.eth_dst);
    g_autofree const struct graph_arc **next =
        g_new0(const struct graph_arc *, tree->graph->n_nodes);
    if (host)
        graph_tree_toward(tree->graph, host->port->datapath->index, next);

    ARRAY_FOR_EACH (struct datapath, datapath, tree->network->datapaths) {
        bool local = host && host->port->datapath == datapath;
        if (local || next[datapath->index]) {
            rule.action.type = ACTION_OUTPUT;
            rule.action.target = local ? host->port->number : next[datapath->index]->port;
            rules_set(datapath->rules, &rule);
        } else {
            rules_remove(datapath->rules, &rule);
        }
    }
    return TRUE;
}

void routes_run(struct routes *routes)
{
    g_hash_table_foreach_remove(routes->pending, update_route, routes->tree);
}
