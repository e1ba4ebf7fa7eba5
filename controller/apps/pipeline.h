/* The flow tables of the loop-free modes.
 *
 *   table 0, admission
 *       LLDP                       -> controller
 *       edge port, known source    -> table 1      one rule a host, on its own switch
 *       port                       -> by its gate  one rule a port
 *   table 1, forwarding
 *       known destination          -> next hop     one rule a host
 *       anything else              -> the flood group: edge ports and tree links
 */
#pragma once

#include "controller/openflow/protocol.h"

enum {
    TABLE_ADMIT,
    TABLE_FORWARD,
};

enum {
    PRIORITY_PORT = 10,
    PRIORITY_HOST = 20,
};

#define GROUP_FLOOD 1

/* Marks the rule of a port that faces a switch, for a controller that finds it after a restart. */
#define COOKIE_TRUNK UINT64_C(0x7370616e00000001)

static inline struct of_rule pipeline_port_rule(uint32_t port)
{
    return (struct of_rule){.table = TABLE_ADMIT,
                            .priority = PRIORITY_PORT,
                            .match = {.fields = MATCH(IN_PORT), .in_port = port}};
}

static inline struct of_rule pipeline_source_rule(uint32_t port, uint64_t mac)
{
    return (struct of_rule){
        .table = TABLE_ADMIT,
        .priority = PRIORITY_HOST,
        .match = {.fields = MATCH(IN_PORT) | MATCH(ETH_SRC), .in_port = port, .eth_src = mac},
        .action = {ACTION_GOTO, TABLE_FORWARD}};
}

static inline struct of_rule pipeline_route_rule(uint64_t mac)
{
    return (struct of_rule){.table = TABLE_FORWARD,
                            .priority = PRIORITY_HOST,
                            .match = {.fields = MATCH(ETH_DST), .eth_dst = mac}};
}
