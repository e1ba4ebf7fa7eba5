/* A forwarding behaviour. The controller runs one, beside discovery, and calls these hooks with the
 * state that `create` returned. Hooks marked optional may be null. */
#pragma once

#include "controller/network/network.h"
#include "lib/ethernet.h"

struct app {
    void *(*create)(struct network *network);
    void (*destroy)(void *state);

    /* The switch's tables are empty but for the rule that brings probes to the controller. */
    void (*datapath_added)(void *state, struct datapath *datapath);

    /* Never gets LLDP. */
    void (*packet_in)(void *state, struct datapath *datapath, const struct of_packet *packet,
                      const struct ethernet *header);

    /* Optional: a rule that the switch had when it connected, and one that it has timed out. */
    void (*rule_found)(void *state, struct datapath *datapath, const struct of_rule *rule);
    void (*rule_expired)(void *state, struct datapath *datapath, const struct of_rule *rule);

    /* Ends each turn of the loop. `changed` says that switches, links or port roles have. Returns
     * when to be called again at the latest. */
    int64_t (*run)(void *state, bool changed);

    /* Optional: whether it has changes still to send. */
    bool (*busy)(const void *state);
};

extern const struct app learning_app;
extern const struct app fabric_app;
