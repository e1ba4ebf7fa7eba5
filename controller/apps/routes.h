/* The rules that carry unicast frames to each known host. */
#pragma once

#include "controller/apps/tree.h"

struct routes {
    struct tree *tree;
    GHashTable *pending; /* The addresses whose rules may be out of date. */
};

void routes_init(struct routes *routes, struct tree *tree);
void routes_uninit(struct routes *routes);

/* Notes that the host of this address has come, moved or gone. */
void routes_mark(struct routes *routes, uint64_t mac);
void routes_mark_all(struct routes *routes);

void routes_run(struct routes *routes);
