#include "lib/backups.h"

struct chooser {
    const struct paths *paths;
    const struct graph_arc **backup;
    uint32_t *position; /* In the paths' order. */
};

static bool may_take(const void *context, uint32_t node, const struct graph_arc *arc)
{
    const struct chooser *chooser = context;
    return arc == chooser->backup[node] || paths_use(chooser->paths, node, arc);
}

static bool has_one_next_hop(const struct paths *paths, uint32_t node)
{
    return paths->count[node] == paths->count[paths->best[node]->to];
}

static void choose(struct chooser *chooser, uint32_t node, bool nearer)
{
    const struct paths *paths = chooser->paths;
    const struct graph_arc *best = NULL;
    struct length shortest = {0};
    GRAPH_FOR_EACH_ARC (arc, paths->graph, node) {
        if (arc == paths->best[node] || arc->to == node ||
            (chooser->position[arc->to] < chooser->position[node]) != nearer ||
            paths_use(paths, arc->to, &paths->graph->arcs[arc->reverse]))
            continue;
        struct length length = paths_length_via(paths, arc);
        int order = best ? length_compare(&length, &shortest) : -1;
        if ((order < 0 || (order == 0 && arc->port < best->port)) &&
            (nearer || !graph_closes_loop(paths->graph, node, arc, may_take, chooser))) {
            best = arc;
            shortest = length;
        }
    }
    chooser->backup[node] = best;
}

void backups_choose(const struct paths *paths, const struct graph_arc **backup)
{
    g_autofree uint32_t *position = g_new(uint32_t, paths->graph->n_nodes);
    struct chooser chooser = {paths, backup, position};
    for (uint32_t n = 0; n < paths->graph->n_nodes; n++)
        backup[n] = NULL;
    for (uint32_t i = 0; i < paths->n_reached; i++)
        position[paths->order[i]] = i;

    /* Neighbours that are nearer the root come first, since steps that all lead nearer cannot form
     * a loop. A node with no such neighbour may then take any other that does not close one. */
    for (int pass = 0; pass < 2; pass++) {
        for (uint32_t i = 1; i < paths->n_reached; i++) {
            uint32_t node = paths->order[i];
            if (!backup[node] && has_one_next_hop(paths, node))
                choose(&chooser, node, pass == 0);
        }
    }
}
