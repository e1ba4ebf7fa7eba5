/* The rules and groups that one switch has been sent. Apps say what they want, as often as they
 * like, and only the differences go out. */
#pragma once

#include "controller/openflow/connection.h"

struct rules *rules_create(struct connection *connection);
void rules_destroy(struct rules *rules);

/* Empties the switch's tables of whatever it has. */
void rules_clear(struct rules *rules);

/* A rule is known by its table, priority and match. */
void rules_set(struct rules *rules, const struct of_rule *rule);
void rules_remove(struct rules *rules, const struct of_rule *key);
const struct of_rule *rules_find(const struct rules *rules, const struct of_rule *key);

/* A group must be set before a rule that uses it. */
void rules_set_group(struct rules *rules, uint32_t id, const struct of_group *group);

/* Sends a barrier if anything has changed since the last, and returns the number of the barrier
 * that follows all changes so far. */
uint64_t rules_commit(struct rules *rules);

/* Whether the switch has acknowledged every change. */
bool rules_confirmed(const struct rules *rules);

unsigned rules_count(const struct rules *rules);
