/* Disjoint sets of nodes. Each node has a parent, and a set's root is its own parent. */
#pragma once

#include <stdint.h>

/* Follows `parent` to the node that stands for the set, halving the way as it goes. */
static inline uint32_t union_find_root(uint32_t *parent, uint32_t node)
{
    while (parent[node] != node) {
        parent[node] = parent[parent[node]];
        node = parent[node];
    }
    return node;
}
