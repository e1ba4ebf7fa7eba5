#include "controller/network/rules.h"

#include "controller/openflow/encode.h"

struct rules {
    struct connection *connection;
    GHashTable *installed; /* A set of struct of_rule. */
    GHashTable *groups;    /* Id to the bytes of its ports. */
    bool changed;          /* Since `barrier`. */
    bool groups_changed;   /* Likewise. */
    uint64_t barrier;
};

static guint rule_hash(const void *key)
{
    const struct of_rule *rule = key;
    const uint64_t mix = UINT64_C(0x9e3779b97f4a7c15);
    uint64_t hash = (rule->match.eth_dst * mix + rule->match.eth_src) * mix + rule->match.in_port;
    return (hash + rule->table) * mix >> 32;
}

static gboolean rule_equal(const void *left, const void *right)
{
    const struct of_rule *a = left, *b = right;
    return a->table == b->table && a->priority == b->priority &&
           a->match.fields == b->match.fields && a->match.in_port == b->match.in_port &&
           a->match.eth_dst == b->match.eth_dst && a->match.eth_src == b->match.eth_src &&
           a->match.eth_type == b->match.eth_type;
}

struct rules *rules_create(struct connection *connection)
{
    struct rules *rules = g_new0(struct rules, 1);
    rules->connection = connection;
    rules->installed = g_hash_table_new_full(rule_hash, rule_equal, g_free, NULL);
    rules->groups = g_hash_table_new_full(NULL, NULL, NULL, (GDestroyNotify)g_bytes_unref);
    return rules;
}

void rules_destroy(struct rules *rules)
{
    if (!rules)
        return;
    g_hash_table_unref(rules->installed);
    g_hash_table_unref(rules->groups);
    g_free(rules);
}

void rules_clear(struct rules *rules)
{
    of_encode_flow_mod(&rules->connection->out, OFPFC_DELETE,
                       &(struct of_rule){.table = OFPTT_ALL});
    of_encode_group_mod(&rules->connection->out, OFPGC_DELETE, OFPG_ALL, NULL);
    g_hash_table_remove_all(rules->installed);
    g_hash_table_remove_all(rules->groups);
    rules->changed = true;
    rules_commit(rules);
}

const struct of_rule *rules_find(const struct rules *rules, const struct of_rule *key)
{
    return g_hash_table_lookup(rules->installed, key);
}

void rules_set(struct rules *rules, const struct of_rule *rule)
{
    const struct of_rule *old = rules_find(rules, rule);
    if (old && old->action.type == rule->action.type && old->action.target == rule->action.target &&
        old->cookie == rule->cookie && old->idle_s == rule->idle_s)
        return;
    /* A switch may reorder messages between barriers, and refuses a rule whose group it lacks. */
    if (rule->action.type == ACTION_GROUP && rules->groups_changed)
        rules_commit(rules);
    g_hash_table_add(rules->installed, g_memdup2(rule, sizeof *rule));
    of_encode_flow_mod(&rules->connection->out, OFPFC_ADD, rule);
    rules->changed = true;
}

void rules_remove(struct rules *rules, const struct of_rule *key)
{
    if (!g_hash_table_remove(rules->installed, key))
        return;
    of_encode_flow_mod(&rules->connection->out, OFPFC_DELETE_STRICT, key);
    rules->changed = true;
}

void rules_set_group(struct rules *rules, uint32_t id, const struct of_group *group)
{
    g_autoptr(GBytes) ports = g_bytes_new(group->ports, group->n_ports * sizeof *group->ports);
    GBytes *old = g_hash_table_lookup(rules->groups, GUINT_TO_POINTER(id));
    if (old && g_bytes_equal(old, ports))
        return;
    of_encode_group_mod(&rules->connection->out, old ? OFPGC_MODIFY : OFPGC_ADD, id, group);
    g_hash_table_insert(rules->groups, GUINT_TO_POINTER(id), g_steal_pointer(&ports));
    rules->changed = rules->groups_changed = true;
}

uint64_t rules_commit(struct rules *rules)
{
    if (rules->changed)
        rules->barrier = connection_barrier(rules->connection);
    rules->changed = rules->groups_changed = false;
    return rules->barrier;
}

bool rules_confirmed(const struct rules *rules)
{
    return !rules->changed && rules->connection->barriers_answered >= rules->barrier;
}

unsigned rules_count(const struct rules *rules)
{
    return g_hash_table_size(rules->installed);
}
