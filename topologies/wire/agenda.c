#include "topologies/wire/agenda.h"

#include <glib.h>
#include <stdbool.h>

void agenda_uninit(struct agenda *agenda)
{
    for (size_t i = 0; i < agenda->size; i++)
        g_free(agenda->heap[i].item);
    g_free(agenda->heap);
}

static bool precedes(const struct agenda_entry *a, const struct agenda_entry *b)
{
    return a->time_ns != b->time_ns ? a->time_ns < b->time_ns : a->serial < b->serial;
}

void agenda_add(struct agenda *agenda, int64_t time_ns, void *item)
{
    if (agenda->size == agenda->capacity) {
        agenda->capacity = MAX(2 * agenda->capacity, 256);
        agenda->heap = g_renew(struct agenda_entry, agenda->heap, agenda->capacity);
    }
    struct agenda_entry *heap = agenda->heap, entry = {time_ns, agenda->n_added++, item};
    size_t at = agenda->size++;
    for (; at && precedes(&entry, &heap[(at - 1) / 2]); at = (at - 1) / 2)
        heap[at] = heap[(at - 1) / 2];
    heap[at] = entry;
}

void *agenda_take(struct agenda *agenda, int64_t now_ns)
{
    struct agenda_entry *heap = agenda->heap, first = agenda_first(agenda);
    if (!agenda->size || first.time_ns > now_ns)
        return NULL;
    size_t last = --agenda->size, hole = 0;
    for (size_t child = 1; child < last; hole = child, child = 2 * hole + 1) {
        child += child + 1 < last && precedes(&heap[child + 1], &heap[child]);
        if (precedes(&heap[last], &heap[child]))
            break;
        heap[hole] = heap[child];
    }
    heap[hole] = heap[last];
    return first.item;
}
