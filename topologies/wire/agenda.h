/* Things to do, the earliest first. Those with the same time keep the order of their adding. All
 * zeros is an empty agenda. */
#pragma once

#include "lib/base/clock.h"

#include <stddef.h>

struct agenda_entry {
    int64_t time_ns;
    uint64_t serial;
    void *item;
};

struct agenda {
    struct agenda_entry *heap;
    size_t size, capacity;
    uint64_t n_added;
};

/* Frees the items that are left. */
void agenda_uninit(struct agenda *agenda);

void agenda_add(struct agenda *agenda, int64_t time_ns, void *item);

/* Removes the first item, if its time has come. */
void *agenda_take(struct agenda *agenda, int64_t now_ns);

static inline struct agenda_entry agenda_first(const struct agenda *agenda)
{
    return agenda->size ? agenda->heap[0] : (struct agenda_entry){.time_ns = TIME_NEVER};
}
