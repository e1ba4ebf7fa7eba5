#include "lib/graph.h"

struct graph *graph_create(uint32_t n_nodes, struct graph_edge *edges, uint32_t n_edges)
{
    struct graph *graph = g_new(struct graph, 1);
    *graph = (struct graph){
        .n_nodes = n_nodes,
        .n_edges = n_edges,
        .edges = edges,
        .arcs = g_new(struct graph_arc, 2 * (size_t)n_edges),
        .first_arc = g_new0(uint32_t, n_nodes + 1),
    };

    /* A counting sort: find where each node's arcs end, then fill backwards from there. */
    for (uint32_t e = 0; e < n_edges; e++) {
        graph->first_arc[edges[e].ends[0].node]++;
        graph->first_arc[edges[e].ends[1].node]++;
    }
    for (uint32_t n = 0; n < n_nodes; n++)
        graph->first_arc[n + 1] += graph->first_arc[n];
    for (uint32_t e = n_edges; e-- > 0;) {
        const struct graph_end *ends = edges[e].ends;
        for (int side = 0; side < 2; side++)
            graph->arcs[--graph->first_arc[ends[side].node]] =
                (struct graph_arc){.edge = e, .port = ends[side].port, .to = ends[!side].node};
    }
    return graph;
}

void graph_destroy(struct graph *graph)
{
    if (!graph)
        return;
    g_free(graph->edges);
    g_free(graph->arcs);
    g_free(graph->first_arc);
    g_free(graph);
}

void graph_tree_toward(const struct graph *graph, uint32_t root, const struct graph_arc **next)
{
    g_autofree uint32_t *stack = g_new(uint32_t, graph->n_nodes);
    g_autofree bool *visited = g_new0(bool, graph->n_nodes);
    for (uint32_t n = 0; n < graph->n_nodes; n++)
        next[n] = NULL;

    size_t depth = 0;
    stack[depth++] = root;
    while (depth) {
        uint32_t node = stack[--depth];
        visited[node] = true;
        for (uint32_t a = graph->first_arc[node]; a < graph->first_arc[node + 1]; a++) {
            const struct graph_arc *arc = &graph->arcs[a];
            if (!graph->edges[arc->edge].in_tree)
                continue;
            if (visited[arc->to]) /* In a tree, that can only be the parent. */
                next[node] = arc;
            else
                stack[depth++] = arc->to;
        }
    }
}
