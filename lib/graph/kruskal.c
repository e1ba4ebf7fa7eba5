#include "lib/graph/kruskal.h"

#include "lib/base/array.h"
#include "lib/graph/union_find.h"

#include <stdlib.h>

struct candidate {
    struct graph_edge *edge;
    struct cost cost;
};

static int compare_candidates(const void *left, const void *right)
{
    const struct candidate *a = left, *b = right;
    int order = cost_compare(a->cost, b->cost);
    if (!order)
        order = COMPARE(a->edge->model.delay_ns, b->edge->model.delay_ns);
    return order ? order : graph_compare_twins(a->edge, b->edge);
}

uint32_t kruskal(struct graph *graph, enum weight weight)
{
    if (!graph->n_edges)
        return graph->n_nodes;

    g_autofree struct candidate *sorted = g_new(struct candidate, graph->n_edges);
    for (uint32_t e = 0; e < graph->n_edges; e++) {
        struct graph_edge *edge = &graph->edges[e];
        sorted[e] = (struct candidate){edge, weight_cost(weight, &edge->model)};
    }
    qsort(sorted, graph->n_edges, sizeof *sorted, compare_candidates);

    /* Every node starts as a tree of its own. Cheapest first, take each edge that joins two. */
    uint32_t n_trees = graph->n_nodes;
    g_autofree uint32_t *parent = g_new(uint32_t, graph->n_nodes);
    for (uint32_t n = 0; n < graph->n_nodes; n++)
        parent[n] = n;
    for (uint32_t e = 0; e < graph->n_edges; e++) {
        uint32_t a = union_find_root(parent, sorted[e].edge->ends[0].node);
        uint32_t b = union_find_root(parent, sorted[e].edge->ends[1].node);
        sorted[e].edge->in_tree = a != b;
        n_trees -= a != b;
        parent[b] = a;
    }
    return n_trees;
}
