#include "controller/apps/pipeline.h"

#include "controller/network/rules.h"
#include "lib/transport.h"

struct of_rule pipeline_port_rule(uint32_t port)
{
    return (struct of_rule){.table = TABLE_ADMIT,
                            .priority = PRIORITY_PORT,
                            .match = {.fields = MATCH(IN_PORT), .in_port = port}};
}

struct of_rule pipeline_route_rule(uint64_t mac)
{
    return (struct of_rule){.table = TABLE_FORWARD,
                            .priority = PRIORITY_HOST,
                            .match = {.fields = MATCH(ETH_DST), .eth_dst = mac}};
}

struct of_rule pipeline_choice_rule(uint64_t mac, enum split split)
{
    struct of_rule rule = pipeline_route_rule(mac);
    rule.table = TABLE_FLOWS;
    if (split != SPLIT_HASH) { /* Only a flow's first switch asks. */
        rule.match.fields |= MATCH(METADATA);
        rule.match.metadata = FROM_EDGE;
    }
    return rule;
}

struct of_action pipeline_onward(const struct config *config)
{
    return (struct of_action){ACTION_GOTO,
                              config->mode == MODE_ECMF ? TABLE_CLASSIFY : TABLE_FORWARD};
}

struct of_rule pipeline_source_rule(const struct config *config, uint32_t port, uint64_t mac)
{
    return (struct of_rule){
        .table = TABLE_ADMIT,
        .priority = PRIORITY_HOST,
        .match = {.fields = MATCH(IN_PORT) | MATCH(ETH_SRC), .in_port = port, .eth_src = mac},
        .action = pipeline_onward(config),
        .metadata = FROM_EDGE,
        .idle_s = config->ageing_ns / NS_PER_S,
        .report_removal = true,
    };
}

void pipeline_install(const struct config *config, struct datapath *datapath)
{
    /* Every mode has all the tables, so one can take over from another without a gap. */
    const struct of_action forward = {ACTION_GOTO, TABLE_FORWARD};
    rules_set(datapath->rules, &(struct of_rule){.table = TABLE_ADMIT});
    rules_set(datapath->rules, &(struct of_rule){.table = TABLE_CLASSIFY, .action = forward});
    rules_set(datapath->rules, &(struct of_rule){.table = TABLE_FLOWS, .action = forward});
    for (int i = 0; i < 4; i++) {
        bool tcp = i / 2;
        struct of_rule rule = {
            .table = TABLE_CLASSIFY,
            .priority = PRIORITY_PORT,
            .match = {.fields = MATCH(ETH_TYPE) | MATCH(IP_PROTO),
                      .eth_type = i % 2 ? ETHERTYPE_IPV6 : ETHERTYPE_IPV4,
                      .ip_proto = tcp ? PROTOCOL_TCP : PROTOCOL_UDP},
            .action = {ACTION_GOTO, TABLE_FLOWS},
        };
        if (config->mode == MODE_ECMF && (!tcp || config->split != SPLIT_HASH))
            rules_set(datapath->rules, &rule);
        else
            rules_remove(datapath->rules, &rule);
    }
}

static struct of_rule flood_rule(uint64_t origin)
{
    return (struct of_rule){.table = TABLE_FORWARD,
                            .priority = PRIORITY_PORT,
                            .match = {.fields = MATCH(METADATA), .metadata = origin}};
}

void pipeline_set_flood(struct datapath *datapath, const struct of_group *ports)
{
    uint32_t group = rules_set_flood_group(datapath->rules, ports);
    for (uint64_t origin = FROM_EDGE; origin <= FROM_TREE; origin++) {
        struct of_rule rule = flood_rule(origin);
        rule.action = (struct of_action){ACTION_GROUP, group};
        rules_set(datapath->rules, &rule);
    }
}

struct of_action pipeline_action_for(const struct datapath *datapath, uint64_t mac)
{
    struct of_rule route = pipeline_route_rule(mac), flood = flood_rule(FROM_EDGE);
    const struct of_rule *rule = rules_find(datapath->rules, &route);
    if (!rule)
        rule = rules_find(datapath->rules, &flood);
    return rule ? rule->action : (struct of_action){.type = ACTION_DROP};
}
