#include "lib/paths.h"

#include "lib/array.h"

#include <math.h>

#define PRIME UINT64_C(4294967291)
#define ROUNDING 1e-11 /* More than a double's relative error over the longest path. */

/* Numerator times the denominator's inverse, which is its power PRIME - 2 by Fermat's theorem. */
static uint32_t residue_of(struct cost cost)
{
    uint64_t residue = cost.numerator % PRIME, base = cost.denominator % PRIME;
    for (uint64_t power = PRIME - 2; power && base != 1; power /= 2, base = base * base % PRIME) {
        if (power % 2)
            residue = residue * base % PRIME;
    }
    return residue;
}

/* 1/2 and 1/3 + 1/6 are equal, but need not be as doubles, and a sum of fractions soon outgrows any
 * integer. Equal sums always have equal residues, though. So the residues decide equality among
 * costs that agree to eleven digits, and the doubles give the order of the rest. */
static int compare_costs(const struct length *a, const struct length *b)
{
    bool equal = a->residue == b->residue && fabs(a->cost - b->cost) <= ROUNDING * a->cost;
    int order = equal ? 0 : COMPARE(a->cost, b->cost);
    if (!order)
        order = COMPARE(a->residue, b->residue);
    return order ? order : COMPARE(a->free_hops, b->free_hops);
}

int length_compare(const struct length *a, const struct length *b)
{
    int order = compare_costs(a, b);
    if (!order)
        order = COMPARE(a->delay_ns, b->delay_ns);
    return order ? order : COMPARE(a->hops, b->hops);
}

struct length paths_length_via(const struct paths *paths, const struct graph_arc *arc)
{
    const struct length *a = &paths->edge_length[arc->edge], *b = &paths->distance[arc->to];
    return (struct length){a->cost + b->cost, ((uint64_t)a->residue + b->residue) % PRIME,
                           a->free_hops + b->free_hops, a->delay_ns + b->delay_ns,
                           a->hops + b->hops};
}

struct paths *paths_create(const struct graph *graph, enum path_choice choice, enum weight weight)
{
    struct paths *paths = g_new(struct paths, 1);
    *paths = (struct paths){
        .graph = graph,
        .choice = choice,
        .edge_length = g_new(struct length, graph->n_edges),
        .root = UINT32_MAX,
        .order = g_new(uint32_t, graph->n_nodes),
        .distance = g_new(struct length, graph->n_nodes),
        .count = g_new(uint64_t, graph->n_nodes),
        .best = g_new(const struct graph_arc *, graph->n_nodes),
    };
    for (uint32_t e = 0; e < graph->n_edges; e++) {
        const struct link_model *model = &graph->edges[e].model;
        struct cost cost = weight_cost(weight, model);
        paths->edge_length[e] =
            (struct length){(double)cost.numerator / (double)cost.denominator, residue_of(cost),
                            choice == PATHS_ALL && !cost.numerator, model->delay_ns, 1};
    }
    return paths;
}

void paths_destroy(struct paths *paths)
{
    if (!paths)
        return;
    g_free(paths->edge_length);
    g_free(paths->order);
    g_free(paths->distance);
    g_free(paths->count);
    g_free(paths->best);
    g_free(paths);
}

/* Of two paths of the same length, the better is the one without the worst link that only one of
 * them has. That depends on the paths alone and not on the direction, which is why both ends choose
 * the same. They have as many hops, so stepping along both finds where they meet. */
static bool wins_tie(const struct paths *paths, const struct graph_arc *a,
                     const struct graph_arc *b)
{
    const struct graph_edge *edges = paths->graph->edges;
    const struct graph_edge *a_worst = &edges[a->edge], *b_worst = &edges[b->edge];
    while (a->to != b->to) {
        a = paths->best[a->to];
        b = paths->best[b->to];
        if (graph_compare_twins(&edges[a->edge], a_worst) > 0)
            a_worst = &edges[a->edge];
        if (graph_compare_twins(&edges[b->edge], b_worst) > 0)
            b_worst = &edges[b->edge];
    }
    return graph_compare_twins(a_worst, b_worst) < 0;
}

/* A binary heap of nodes, nearest first. A node is entered again when it gets nearer. */
struct entry {
    struct length distance;
    uint64_t dpid; /* Makes the order of equally near nodes independent of their numbering. */
    uint32_t node;
};

static bool precedes(const struct entry *a, const struct entry *b)
{
    int order = length_compare(&a->distance, &b->distance);
    return order ? order < 0 : a->dpid < b->dpid;
}

static void heap_push(struct entry *heap, size_t *size, struct entry entry)
{
    size_t at = (*size)++;
    for (; at && precedes(&entry, &heap[(at - 1) / 2]); at = (at - 1) / 2)
        heap[at] = heap[(at - 1) / 2];
    heap[at] = entry;
}

static uint32_t heap_pop(struct entry *heap, size_t *size)
{
    uint32_t node = heap[0].node;
    const struct entry last = heap[--*size];
    size_t at = 0;
    for (size_t child; (child = 2 * at + 1) < *size; at = child) {
        child += child + 1 < *size && precedes(&heap[child + 1], &heap[child]);
        if (!precedes(&heap[child], &last))
            break;
        heap[at] = heap[child];
    }
    heap[at] = last;
    return node;
}

bool paths_use(const struct paths *paths, uint32_t node, const struct graph_arc *arc)
{
    if (paths->choice != PATHS_ALL || !paths->count[arc->to])
        return arc == paths->best[node];
    struct length via = paths_length_via(paths, arc);
    return !compare_costs(&via, &paths->distance[node]);
}

static void finish_node(struct paths *paths, uint32_t node)
{
    uint64_t count = node == paths->root;
    GRAPH_FOR_EACH_ARC (arc, paths->graph, node) {
        if (paths_use(paths, node, arc))
            count = MIN(count + paths->count[arc->to], PATHS_MAX_COUNT);
    }
    paths->count[node] = count;
    paths->order[paths->n_reached++] = node;
}

void paths_toward(struct paths *paths, uint32_t root)
{
    const struct graph *graph = paths->graph;
    if (paths->root == root)
        return;
    paths->root = root;
    paths->n_reached = 0;
    for (uint32_t n = 0; n < graph->n_nodes; n++) {
        paths->count[n] = 0;
        paths->best[n] = NULL;
    }
    paths->distance[root] = (struct length){0};

    g_autofree struct entry *heap = g_new(struct entry, graph->n_edges + 1);
    size_t size = 0;
    heap_push(heap, &size, (struct entry){.node = root});
    while (size) {
        uint32_t node = heap_pop(heap, &size);
        if (paths->count[node])
            continue;
        finish_node(paths, node);
        GRAPH_FOR_EACH_ARC (arc, graph, node) {
            const struct graph_edge *edge = &graph->edges[arc->edge];
            uint32_t next = arc->to;
            if (paths->count[next] || (paths->choice == PATHS_TREE && !edge->in_tree))
                continue;
            const struct graph_arc *back = &graph->arcs[arc->reverse];
            struct length via = paths_length_via(paths, back);
            int order = paths->best[next] ? length_compare(&via, &paths->distance[next]) : -1;
            if (order < 0 || (order == 0 && wins_tie(paths, back, paths->best[next])))
                paths->best[next] = back;
            if (order < 0) {
                paths->distance[next] = via;
                heap_push(heap, &size,
                          (struct entry){via, edge->ends[edge->ends[1].node == next].dpid, next});
            }
        }
    }
}

const struct graph_arc *paths_step(const struct paths *paths, uint32_t node, uint64_t *index)
{
    GRAPH_FOR_EACH_ARC (arc, paths->graph, node) {
        if (!paths_use(paths, node, arc))
            continue;
        if (*index < paths->count[arc->to])
            return arc;
        *index -= paths->count[arc->to];
    }
    g_assert_not_reached();
}
