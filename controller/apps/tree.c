/* The tree changes by breaking before making: no link opens to floods until every switch has
 * confirmed the ports that it was told to close. The open links are thus always part of the old
 * tree or part of the new one, and never hold a loop, however the switches' updates interleave.
 *
 * Frames may still be on a link that has closed, and Open vSwitch confirms a rule before its cache
 * of flows obeys it. So if that link works, floods pause before they take the one that replaces it.
 */
#include "controller/apps/tree.h"

#include "controller/apps/pipeline.h"
#include "controller/log.h"
#include "controller/network/declared.h"
#include "controller/network/events.h"
#include "controller/network/rules.h"
#include "lib/kruskal.h"

#define CLOSING_PATIENCE_S 5
#define PAUSE_NS (200 * NS_PER_MS)

static enum gate gate_outside_tree(const struct network *network)
{
    return network->config->mode == MODE_TREE ? GATE_CLOSED : GATE_UNICAST;
}

static enum gate wanted_gate(const struct network *network, const struct port *port)
{
    if (!port->link)
        return port->role == PORT_EDGE ? GATE_EDGE : GATE_CLOSED;
    return port->link->in_tree ? GATE_TREE : gate_outside_tree(network);
}

static struct of_rule port_rule(const struct network *network, const struct port *port)
{
    struct of_rule rule = pipeline_port_rule(port->number);
    if (port->gate == GATE_TREE || port->gate == GATE_UNICAST)
        rule.action = pipeline_onward(network->config);
    else if (port->role == PORT_EDGE || port->role == PORT_SETTLING)
        rule.action = (struct of_action){ACTION_OUTPUT, OFPP_CONTROLLER};
    if (port->gate == GATE_TREE)
        rule.metadata = FROM_TREE;

    if (port->link)
        rule.cookie = port->gate == GATE_TREE ? COOKIE_TREE_LINK : COOKIE_LINK;
    else if (port->role == PORT_EDGE || port->role == PORT_TRUNK)
        rule.cookie = port->role == PORT_EDGE ? COOKIE_EDGE : COOKIE_TRUNK;
    return rule;
}

static void install_gates(const struct network *network, struct datapath *datapath)
{
    g_autofree uint32_t *open = g_new(uint32_t, datapath->ports->len);
    struct of_group flood = {.type = OFPGT_ALL, .ports = open};
    ARRAY_FOR_EACH (struct port, port, datapath->ports) {
        struct of_rule rule = port_rule(network, port);
        rules_set(datapath->rules, &rule);
        if (port->gate == GATE_TREE || port->gate == GATE_EDGE)
            open[flood.n_ports++] = port->number;
    }
    pipeline_set_flood(datapath, &flood);
}

static bool is_closing(const struct datapath *datapath)
{
    return datapath->connection->barriers_answered < datapath->closing_barrier;
}

/* Only joining the tree has to wait. */
static void close_gates(struct tree *tree, struct datapath *datapath)
{
    bool closed = !datapath->closing_barrier; /* At first, it may have had any rules. */
    ARRAY_FOR_EACH (struct port, port, datapath->ports) {
        enum gate old = port->gate, wanted = wanted_gate(tree->network, port);
        if (wanted == old)
            continue;
        closed |= old != GATE_CLOSED && !(old == GATE_UNICAST && wanted == GATE_TREE);
        tree->swapping |= old == GATE_TREE && port->link;
        if (wanted != GATE_TREE ||
            old != GATE_UNICAST) /* In a pause, it carries unicast already. */
            port->gate = wanted == GATE_TREE ? gate_outside_tree(tree->network) : wanted;
        tree->opening |= wanted == GATE_TREE;
    }
    install_gates(tree->network, datapath);
    if (closed) {
        if (!is_closing(datapath))
            datapath->closing_since_ns = tree->network->now_ns;
        datapath->closing_barrier = rules_commit(datapath->rules);
    }
}

struct graph *tree_update(struct tree *tree)
{
    struct network *network = tree->network;
    uint32_t old_size = tree->size;
    struct graph *old = tree->graph;
    tree->graph = network_graph(network);
    uint32_t n_trees = kruskal(tree->graph, network->config->weight);
    tree->size = tree->graph->n_nodes - n_trees;

    bool changed = tree->size != old_size;
    ARRAY_FOR_EACH (struct link, link, network->links) {
        changed |= link->in_tree != tree->graph->edges[link->index].in_tree;
        link->in_tree = tree->graph->edges[link->index].in_tree;
    }
    if (changed) {
        LOG_INFO("tree: %u of %u links join %u switches%s", tree->size, tree->graph->n_edges,
                 tree->graph->n_nodes, n_trees > 1 ? ", as a forest" : "");
        events_tree(network);
    }

    tree->opening = false;
    ARRAY_FOR_EACH (struct datapath, datapath, network->datapaths) {
        if (datapath->listed)
            close_gates(tree, datapath);
    }
    tree->closed = false;
    return old;
}

bool tree_is_closed(struct tree *tree, int64_t *wake_ns)
{
    if (tree->closed)
        return true;
    ARRAY_FOR_EACH (struct datapath, datapath, tree->network->datapaths) {
        /* One that has lost all its links is shut out by its neighbours. */
        if (!datapath->n_links || !is_closing(datapath))
            continue;
        int64_t deadline_ns = datapath->closing_since_ns + CLOSING_PATIENCE_S * NS_PER_S;
        if (tree->network->now_ns >= deadline_ns)
            connection_close(datapath->connection, "it did not confirm its rules within %d s",
                             CLOSING_PATIENCE_S);
        *wake_ns = MIN(*wake_ns, deadline_ns);
        return false;
    }
    tree->closed = true;
    return true;
}

void tree_open(struct tree *tree, int64_t *wake_ns)
{
    const struct network *network = tree->network;
    if (tree->swapping)
        tree->pause_end_ns = network->now_ns + PAUSE_NS + declared_longest_ns(network->declared);
    tree->swapping = false;
    if (!tree->opening)
        return;
    bool pausing = network->now_ns < tree->pause_end_ns;
    ARRAY_FOR_EACH (struct datapath, datapath, network->datapaths) {
        bool changed = false;
        ARRAY_FOR_EACH (struct port, port, datapath->ports) {
            enum gate old = port->gate, wanted = wanted_gate(network, port);
            port->gate = pausing && wanted == GATE_TREE && old != GATE_TREE ? GATE_UNICAST : wanted;
            changed |= port->gate != (int)old;
        }
        if (changed && datapath->listed)
            install_gates(network, datapath);
    }
    tree->opening = pausing;
    if (pausing)
        *wake_ns = MIN(*wake_ns, tree->pause_end_ns);
}

bool tree_admits(const struct port *port)
{
    struct of_rule key = pipeline_port_rule(port->number);
    const struct of_rule *rule = rules_find(port->datapath->rules, &key);
    return rule && rule->action.type == ACTION_GOTO &&
           rules_rule_confirmed(port->datapath->rules, rule);
}
