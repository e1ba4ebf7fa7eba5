#include "experiments/format/cuts.h"

#include <math.h>
#include <string.h>

#define NONE UINT32_MAX

/* A flow between switches. Arcs are numbered as in the model's graph. */
struct flow {
    uint32_t from, to;
    bool *may_take; /* By arc; null if only its hosts' links are known to limit it. */
};

struct finder {
    const struct cut_search *search;
    const struct graph *graph;
    struct flow *flows;
    GPtrArray *cuts;
    double *room;      /* By arc: what more it can carry. */
    uint32_t *came_by; /* By switch: the arc by which the last search reached it, or NONE. */
    bool *tried;       /* By arc: it has been tried as a cut of its own. */
};

static void cut_destroy(void *data)
{
    struct cut *cut = data;
    g_array_unref(cut->links);
    g_array_unref(cut->flows);
    g_free(cut);
}

static struct cut *add_cut(const struct finder *finder)
{
    struct cut *cut = g_new(struct cut, 1);
    *cut = (struct cut){g_array_new(FALSE, FALSE, sizeof(uint32_t)),
                        g_array_new(FALSE, FALSE, sizeof(uint32_t)), false};
    g_ptr_array_add(finder->cuts, cut);
    return cut;
}

static void add_host_cut(const struct finder *finder, uint32_t flow, bool sending)
{
    const struct cut_search *search = finder->search;
    uint32_t host = sending ? search->pairs[flow].src : search->pairs[flow].dst;
    struct cut *cut = add_cut(finder);
    g_array_append_vals(cut->links, &(uint32_t){search->model->topology->n_links + host}, 1);
    for (uint32_t i = 0; i < search->n_pairs; i++) {
        if ((sending ? search->pairs[i].src : search->pairs[i].dst) == host)
            g_array_append_val(cut->flows, i);
    }
}

static struct flow make_flow(const struct cut_search *search, struct pair pair)
{
    struct model *model = search->model;
    const struct graph *graph = model->graph;
    struct flow flow = {model->topology->hosts[pair.src].sw, model->topology->hosts[pair.dst].sw,
                        NULL};
    if (flow.from == flow.to || search->moved[pair.src] || search->moved[pair.dst] ||
        !model_predict(model, pair.src, pair.dst).connected)
        return flow;
    const struct topology_path *pin = model_pin(model, pair.src, pair.dst);
    bool any = search->any_path || !model->knows_paths;
    flow.may_take = g_new0(bool, 2 * graph->n_edges);
    /* The model's paths now lead towards the sender, so the data takes their arcs backwards. */
    for (uint32_t node = 0; node < graph->n_nodes; node++) {
        GRAPH_FOR_EACH_ARC (arc, graph, node) {
            bool taken =
                any || (!pin && model->paths->count[node] && paths_use(model->paths, node, arc));
            for (uint32_t i = 0; pin && i < pin->n_links; i++)
                taken |= pin->links[i] == arc->edge;
            flow.may_take[arc->reverse] = taken;
        }
    }
    return flow;
}

static uint32_t tail_of(const struct graph *graph, uint32_t arc)
{
    return graph->arcs[graph->arcs[arc].reverse].to;
}

static void make_room(const struct finder *finder, const struct flow *flow)
{
    for (uint32_t arc = 0; arc < 2 * finder->graph->n_edges; arc++)
        finder->room[arc] =
            flow->may_take[arc] ? finder->search->mbps[finder->graph->arcs[arc].edge] : 0;
}

/* Searches breadth first, over the arcs with more room than `least`. Returns the least room on the
 * path that it finds, or 0 if there is none. */
static double find_path(const struct finder *finder, const struct flow *flow, double least)
{
    const struct graph *graph = finder->graph;
    g_autofree uint32_t *queue = g_new(uint32_t, graph->n_nodes);
    memset(finder->came_by, 0xff, graph->n_nodes * sizeof *finder->came_by);
    finder->came_by[queue[0] = flow->from] = 0;
    for (uint32_t next = 0, count = 1; next < count; next++) {
        GRAPH_FOR_EACH_ARC (arc, graph, queue[next]) {
            if (finder->came_by[arc->to] == NONE && finder->room[arc - graph->arcs] > least) {
                finder->came_by[arc->to] = arc - graph->arcs;
                queue[count++] = arc->to;
            }
        }
    }
    if (finder->came_by[flow->to] == NONE)
        return 0;
    double room = INFINITY;
    for (uint32_t at = flow->to; at != flow->from; at = tail_of(graph, finder->came_by[at]))
        room = fmin(room, finder->room[finder->came_by[at]]);
    return room;
}

/* The arcs of the path that the last search found. Caller frees. */
static GArray *list_path(const struct finder *finder, const struct flow *flow)
{
    GArray *arcs = g_array_new(FALSE, FALSE, sizeof(uint32_t));
    for (uint32_t at = flow->to; at != flow->from; at = tail_of(finder->graph, finder->came_by[at]))
        g_array_append_val(arcs, finder->came_by[at]);
    return arcs;
}

static bool cannot_avoid(const struct finder *finder, const struct flow *flow, const uint32_t *arcs,
                         guint n_arcs)
{
    bool touches = false;
    for (guint i = 0; flow->may_take && i < n_arcs; i++)
        touches |= flow->may_take[arcs[i]];
    if (!touches)
        return false;
    make_room(finder, flow);
    for (guint i = 0; i < n_arcs; i++)
        finder->room[arcs[i]] = 0;
    return !(find_path(finder, flow, 0) > 0);
}

/* Adds the arcs as a cut of the flows that cannot avoid them, or with `only_one` of just `flow`. */
static void add_arcs(const struct finder *finder, const uint32_t *arcs, guint n_arcs, uint32_t flow,
                     bool only_one)
{
    struct cut *cut = add_cut(finder);
    cut->only_one = only_one;
    for (guint i = 0; i < n_arcs; i++)
        g_array_append_vals(cut->links, &finder->graph->arcs[arcs[i]].edge, 1);
    for (uint32_t i = 0; i < finder->search->n_pairs; i++) {
        if (i == flow || (!only_one && cannot_avoid(finder, &finder->flows[i], arcs, n_arcs)))
            g_array_append_val(cut->flows, i);
    }
}

/* Fills path after path until none has room, as Ford and Fulkerson's method does. For `only_one`,
 * it looks for ever wider paths instead. The cut is where the last search was stopped. */
static void add_narrowest(const struct finder *finder, uint32_t index, bool only_one)
{
    const struct flow *flow = &finder->flows[index];
    const struct graph *graph = finder->graph;
    make_room(finder, flow);
    for (double room = 0; (room = find_path(finder, flow, only_one ? room : 1e-9)) > 0;) {
        if (isinf(room))
            return;
        g_autoptr(GArray) path = list_path(finder, flow);
        for (guint i = 0; !only_one && i < path->len; i++) {
            finder->room[g_array_index(path, uint32_t, i)] -= room;
            finder->room[graph->arcs[g_array_index(path, uint32_t, i)].reverse] += room;
        }
    }
    g_autoptr(GArray) arcs = g_array_new(FALSE, FALSE, sizeof(uint32_t));
    for (uint32_t arc = 0; arc < 2 * graph->n_edges; arc++) {
        if (flow->may_take[arc] && finder->came_by[tail_of(graph, arc)] != NONE &&
            finder->came_by[graph->arcs[arc].to] == NONE)
            g_array_append_val(arcs, arc);
    }
    add_arcs(finder, (const uint32_t *)(void *)arcs->data, arcs->len, index, only_one);
}

/* A link that the flow cannot avoid is on each of its paths, so one path has them all. */
static void add_single_links(const struct finder *finder, uint32_t index)
{
    const struct flow *flow = &finder->flows[index];
    make_room(finder, flow);
    if (!(find_path(finder, flow, 0) > 0))
        return;
    g_autoptr(GArray) path = list_path(finder, flow);
    for (guint i = 0; i < path->len; i++) {
        const uint32_t *arc = &g_array_index(path, uint32_t, i);
        if (!finder->tried[*arc] && cannot_avoid(finder, flow, arc, 1)) {
            finder->tried[*arc] = true;
            add_arcs(finder, arc, 1, index, false);
        }
    }
}

GPtrArray *cuts_find(const struct cut_search *search)
{
    const struct graph *graph = search->model->graph;
    g_autofree struct flow *flows = g_new(struct flow, search->n_pairs);
    g_autofree double *room = g_new0(double, 2 * graph->n_edges);
    g_autofree uint32_t *came_by = g_new(uint32_t, graph->n_nodes);
    g_autofree bool *tried = g_new0(bool, 2 * graph->n_edges);
    struct finder finder = {search, graph,   flows, g_ptr_array_new_with_free_func(cut_destroy),
                            room,   came_by, tried};
    for (uint32_t i = 0; i < search->n_pairs; i++)
        flows[i] = make_flow(search, search->pairs[i]);
    for (uint32_t i = 0; i < search->n_pairs; i++) {
        add_host_cut(&finder, i, true);
        add_host_cut(&finder, i, false);
        if (!flows[i].may_take)
            continue;
        if (search->n_pairs > 1)
            add_single_links(&finder, i);
        add_narrowest(&finder, i, false);
        if (search->one_path)
            add_narrowest(&finder, i, true);
    }
    for (uint32_t i = 0; i < search->n_pairs; i++)
        g_free(flows[i].may_take);
    return finder.cuts;
}
