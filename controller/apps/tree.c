/* Each port has a gate, which decides both what the port lets in and whether floods leave by it.
 *
 * The tree changes by breaking before making: no link opens until every switch has confirmed the
 * ports that it was told to close. The open links are thus always part of the old tree or part of
 * the new one, and never hold a loop, however the switches' updates interleave. */
#include "controller/apps/tree.h"

#include "controller/apps/pipeline.h"
#include "controller/log.h"
#include "controller/network/rules.h"
#include "lib/kruskal.h"

#define CLOSING_PATIENCE_S 5

enum gate {
    GATE_CLOSED,
    GATE_EDGE,
    GATE_LINK,
};

static enum gate wanted_gate(const struct port *port)
{
    if (port->role == PORT_EDGE)
        return GATE_EDGE;
    return port->link && port->link->in_tree ? GATE_LINK : GATE_CLOSED;
}

static struct of_rule port_rule(const struct port *port)
{
    struct of_rule rule = pipeline_port_rule(port->number);
    if (port->gate == GATE_LINK)
        rule.action = (struct of_action){ACTION_GOTO, TABLE_FORWARD};
    else if (port->role == PORT_EDGE || port->role == PORT_SETTLING)
        rule.action = (struct of_action){ACTION_OUTPUT, OFPP_CONTROLLER};
    if (port->role == PORT_TRUNK)
        rule.cookie = COOKIE_TRUNK;
    return rule;
}

static void install_gates(const struct datapath *datapath)
{
    g_autofree uint32_t *open = g_new(uint32_t, datapath->ports->len);
    struct of_group flood = {.type = OFPGT_ALL, .ports = open};
    ARRAY_FOR_EACH (struct port, port, datapath->ports) {
        struct of_rule rule = port_rule(port);
        rules_set(datapath->rules, &rule);
        if (port->gate != GATE_CLOSED)
            open[flood.n_ports++] = port->number;
    }
    rules_set_group(datapath->rules, GROUP_FLOOD, &flood);
    rules_set(datapath->rules,
              &(struct of_rule){.table = TABLE_FORWARD, .action = {ACTION_GROUP, GROUP_FLOOD}});
}

static bool is_closing(const struct datapath *datapath)
{
    return datapath->connection->barriers_answered < datapath->closing_barrier;
}

/* Edge ports cannot be part of a loop, so they open at once. */
static void close_gates(struct tree *tree, struct datapath *datapath)
{
    bool closed = false;
    ARRAY_FOR_EACH (struct port, port, datapath->ports) {
        enum gate wanted = wanted_gate(port);
        if ((int)wanted == port->gate)
            continue;
        closed |= port->gate != GATE_CLOSED;
        port->gate = wanted == GATE_EDGE ? GATE_EDGE : GATE_CLOSED;
        tree->opening |= wanted == GATE_LINK;
    }
    install_gates(datapath);
    if (closed) {
        if (!is_closing(datapath))
            datapath->closing_since_ns = tree->network->now_ns;
        datapath->closing_barrier = rules_commit(datapath->rules);
    }
}

void tree_update(struct tree *tree)
{
    struct network *network = tree->network;
    graph_destroy(tree->graph);
    tree->graph = network_graph(network);
    uint32_t n_trees = kruskal(tree->graph, network->config->weight);

    bool changed = false;
    ARRAY_FOR_EACH (struct link, link, network->links) {
        changed |= link->in_tree != tree->graph->edges[link->index].in_tree;
        link->in_tree = tree->graph->edges[link->index].in_tree;
    }
    if (changed)
        LOG_INFO("tree: %u of %u links join %u switches%s", tree->graph->n_nodes - n_trees,
                 tree->graph->n_edges, tree->graph->n_nodes, n_trees > 1 ? ", as a forest" : "");

    tree->opening = false;
    ARRAY_FOR_EACH (struct datapath, datapath, network->datapaths)
        close_gates(tree, datapath);
}

int64_t tree_run(struct tree *tree)
{
    if (!tree->opening)
        return TIME_NEVER;
    struct network *network = tree->network;
    ARRAY_FOR_EACH (struct datapath, datapath, network->datapaths) {
        if (!is_closing(datapath))
            continue;
        /* Dropping a switch that hangs removes its links, which its neighbours can then close. */
        int64_t deadline_ns = datapath->closing_since_ns + CLOSING_PATIENCE_S * NS_PER_S;
        if (network->now_ns >= deadline_ns)
            connection_close(datapath->connection, "it did not confirm its rules within %d s",
                             CLOSING_PATIENCE_S);
        return deadline_ns;
    }

    ARRAY_FOR_EACH (struct datapath, datapath, network->datapaths) {
        ARRAY_FOR_EACH (struct port, port, datapath->ports)
            port->gate = wanted_gate(port);
        install_gates(datapath);
    }
    tree->opening = false;
    return TIME_NEVER;
}
