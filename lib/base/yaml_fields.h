/* Checked values from a document, for the readers of each kind of file. Every function is false
 * after setting an error that names the file, the line and the current subject. Those that read a
 * value leave it alone if `node` is null. */
#pragma once

#include "lib/base/document.h"
#include "lib/base/units.h"

struct reader {
    const struct document *document;
    char *subject; /* What errors are about now, such as "link s1-s2". The owner frees it. */
    GError **error;
    bool units_in_any_case; /* "MBps" is Mbps, as it was when some saved results were made. */
};

/* Refuses the current subject because of `node`. */
#define BAD(reader, node, format, ...)                                                             \
    REFUSE((reader)->document, (node)->line, (reader)->error, "%s: " format, (reader)->subject,    \
           ##__VA_ARGS__)

/* `name` may be null. */
void reader_subject(struct reader *reader, const char *kind, const char *name);

/* Stores the value of each of the null-terminated `keys` in `values`, or null where `map` lacks
 * it. Keys match in any letter case. An unknown or repeated key is an error. */
bool read_fields(struct reader *reader, const struct node *map, const char *const *keys,
                 const struct node **values);

/* Refuses a file whose "format" is past `newest`. That comes before all other checks, since a later
 * format may have keys that this one lacks. */
bool read_format(struct reader *reader, const struct node *root, unsigned newest);

bool need_text(struct reader *reader, const struct node *node, const char *key);
bool need_pair(struct reader *reader, const struct node *node, const char *key,
               const char *example);

/* Text of one line and at most 255 bytes. */
bool need_name(struct reader *reader, const struct node *node, const char *key);

/* A list of at most `max` items. An empty value counts as one with none. */
bool need_list(struct reader *reader, const struct node *node, const char *key, guint max);

bool read_quantity(struct reader *reader, const struct node *node, const char *key,
                   enum quantity quantity, int64_t *value);
bool read_time(struct reader *reader, const struct node *node, const char *key, int64_t min_ns,
               int64_t max_ns, int64_t *value_ns);
bool read_count(struct reader *reader, const struct node *node, const char *key, uint32_t min,
                uint32_t max, uint32_t *value);
bool read_number(struct reader *reader, const struct node *node, const char *key, double *value);
bool read_flag(struct reader *reader, const struct node *node, const char *key, bool *value);

/* One of the null-terminated `names`, by its index. */
bool read_choice(struct reader *reader, const struct node *node, const char *key,
                 const char *const *names, int *value);

static inline guint list_length(const struct node *list)
{
    return list && list->kind == NODE_LIST ? list->items->len : 0;
}

/* These treat a single value as a list of one. */
static inline guint values_length(const struct node *node)
{
    return node && node->kind == NODE_LIST ? node->items->len : 1;
}

static inline const struct node *values_item(const struct node *node, guint index)
{
    return node && node->kind == NODE_LIST ? node_item(node, index) : node;
}
