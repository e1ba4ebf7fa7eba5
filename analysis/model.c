#include "analysis/model.h"

#include "lib/ethernet.h"
#include "lib/kruskal.h"

#include <math.h>

struct model *model_create(const struct topology *topology, enum mode mode, enum weight weight)
{
    struct model *model = g_new(struct model, 1);
    *model = (struct model){
        .topology = topology,
        .mode = mode,
        .graph = topology_graph(topology),
        .next = g_new(const struct graph_arc *, topology->n_switches),
        .root = UINT32_MAX,
    };
    model->n_trees = kruskal(model->graph, weight);
    return model;
}

void model_destroy(struct model *model)
{
    if (!model)
        return;
    graph_destroy(model->graph);
    g_free(model->next);
    g_free(model);
}

const struct topology_link *model_storm_link(const struct model *model)
{
    const struct graph *graph = model->graph;
    if (model->mode != MODE_LEARNING || graph->n_edges + model->n_trees == graph->n_nodes)
        return NULL;
    uint32_t e = 0;
    while (graph->edges[e].in_tree)
        e++;
    return &model->topology->links[e];
}

static void cross(struct prediction *prediction, const struct link_model *link)
{
    prediction->rtt_ms += 2 * clock_to_ms(link->delay_ns);
    if (link->rate_bps)
        prediction->rtt_ms += 2 * 1e3 * MODEL_PING_FRAME_BYTES * 8 / (double)link->rate_bps;
    prediction->throughput_mbps =
        fmin(prediction->throughput_mbps,
             link_model_mbps(link) * MODEL_TCP_PAYLOAD_BYTES / ETHERNET_FULL_BYTES);
}

struct prediction model_predict(struct model *model, uint32_t src, uint32_t dst, GArray *path)
{
    const struct topology_host *from = &model->topology->hosts[src];
    const struct topology_host *to = &model->topology->hosts[dst];
    if (model->root != from->sw)
        graph_tree_toward(model->graph, from->sw, model->next);
    model->root = from->sw;

    struct prediction none = {from->sw == to->sw || model->next[to->sw], NAN, NAN};
    if (!none.connected || model_storm_link(model))
        return none;

    struct prediction prediction = {.connected = true, .throughput_mbps = NAN};
    cross(&prediction, &from->model);
    cross(&prediction, &to->model);
    for (uint32_t node = to->sw;; node = model->next[node]->to) {
        if (path)
            g_array_prepend_val(path, node);
        if (node == from->sw)
            return prediction;
        cross(&prediction, &model->graph->edges[model->next[node]->edge].model);
    }
}
