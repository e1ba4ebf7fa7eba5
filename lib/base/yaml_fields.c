#include "lib/base/yaml_fields.h"

#include "lib/base/text.h"

#include <math.h>
#include <string.h>

#define MAX_NAME_BYTES 255

void reader_subject(struct reader *reader, const char *kind, const char *name)
{
    g_free(reader->subject);
    reader->subject = g_strjoin(" ", kind, name, NULL);
}

static bool is_merge_key(const struct node *key)
{
    return key->text && !strcmp(key->text, "<<");
}

/* Between braces, "delay: 1,5ms" and "delay:5ms" both read as a key without a value. */
static const char *hint_for_key(const struct node *key, const struct node *value)
{
    if (value->kind == NODE_EMPTY && g_ascii_isdigit(*key->text))
        return ". If this is half of a number, write decimals with a point";
    if (value->kind == NODE_EMPTY && strchr(key->text, ':'))
        return ". YAML needs a space after the colon";
    return "";
}

/* Fills only the `values` that are still null, so a map's own keys win over merged ones. */
static bool gather(struct reader *reader, const struct node *map, const char *const *keys,
                   const struct node **values)
{
    if (map->kind != NODE_MAP)
        return BAD(reader, map, "expected keys and values, such as \"%s: ...\"", keys[0]);
    uint64_t seen = 0;
    for (guint i = 0; i < map->items->len; i += 2) {
        const struct node *key = node_item(map, i), *value = node_item(map, i + 1);
        if (!key->text)
            return BAD(reader, key, "a key must be a word");
        if (is_merge_key(key))
            continue;
        g_autoptr(GError) cause = NULL;
        int index = text_choose("key", key->text, keys, &cause);
        if (index < 0)
            return BAD(reader, key, "%s%s", cause->message, hint_for_key(key, value));
        if (seen & UINT64_C(1) << index)
            return BAD(reader, key, "key \"%s\" is repeated", keys[index]);
        seen |= UINT64_C(1) << index;
        if (!values[index])
            values[index] = value;
    }

    for (guint i = 0; i < map->items->len; i += 2) {
        if (!is_merge_key(node_item(map, i)))
            continue;
        const struct node *merged = node_item(map, i + 1);
        for (guint j = 0; j < values_length(merged); j++) {
            if (!gather(reader, values_item(merged, j), keys, values))
                return false;
        }
    }
    return true;
}

bool read_fields(struct reader *reader, const struct node *map, const char *const *keys,
                 const struct node **values)
{
    for (size_t i = 0; keys[i]; i++)
        values[i] = NULL;
    return gather(reader, map, keys, values);
}

bool read_format(struct reader *reader, const struct node *root, unsigned newest)
{
    for (guint i = 0; root->kind == NODE_MAP && i < root->items->len; i += 2) {
        const struct node *key = node_item(root, i), *value = node_item(root, i + 1);
        uint32_t format = 0;
        if (!key->text || g_ascii_strcasecmp(key->text, "format") != 0)
            continue;
        if (!read_count(reader, value, "format", 1, UINT32_MAX, &format))
            return false;
        if (format > newest)
            return BAD(reader, value, "format %u needs a newer spanlab; this one reads format %u",
                       format, newest);
    }
    return true;
}

bool need_text(struct reader *reader, const struct node *node, const char *key)
{
    if (node->items)
        return BAD(reader, node, "%s must be a single value", key);
    return (node->kind == NODE_TEXT && *node->text) || BAD(reader, node, "%s has no value", key);
}

bool need_pair(struct reader *reader, const struct node *node, const char *key, const char *example)
{
    if (list_length(node) != 2)
        return BAD(reader, node, "%s must be a list of two, like %s", key, example);
    return need_text(reader, node_item(node, 0), key) && need_text(reader, node_item(node, 1), key);
}

bool need_name(struct reader *reader, const struct node *node, const char *key)
{
    if (!need_text(reader, node, key))
        return false;
    if (strlen(node->text) > MAX_NAME_BYTES)
        return BAD(reader, node, "the %s is longer than the limit of %d bytes", key,
                   MAX_NAME_BYTES);
    for (const char *at = node->text; *at; at = g_utf8_next_char(at)) {
        gunichar c = g_utf8_get_char(at);
        if (g_unichar_iscntrl(c) || c == 0x2028 || c == 0x2029 || c == 0xfeff || c == 0xfffe ||
            c == 0xffff)
            return BAD(reader, node, "the %s has a line break or control character (U+%04X)", key,
                       c);
    }
    return true;
}

bool need_list(struct reader *reader, const struct node *node, const char *key, guint max)
{
    if (node && node->kind != NODE_LIST && node->kind != NODE_EMPTY)
        return BAD(reader, node, "%s must be a list: [a, b], or a line for each that starts \"- \"",
                   key);
    return list_length(node) <= max ||
           BAD(reader, node, "%u %s are more than the limit of %u", list_length(node), key, max);
}

/* Takes `cause`, which is null if all is well. */
static bool pass_on(struct reader *reader, const struct node *node, const char *key, GError *cause)
{
    g_autoptr(GError) owned = cause;
    return !cause || BAD(reader, node, "%s%s%s", key, *key ? " " : "", cause->message);
}

bool read_quantity(struct reader *reader, const struct node *node, const char *key,
                   enum quantity quantity, int64_t *value)
{
    GError *cause = NULL;
    if (!node || !need_text(reader, node, key))
        return !node;
    g_autofree char *lower = reader->units_in_any_case ? g_ascii_strdown(node->text, -1) : NULL;
    return units_parse(quantity, lower ? lower : node->text, value, &cause) ||
           pass_on(reader, node, key, cause);
}

bool read_time(struct reader *reader, const struct node *node, const char *key, int64_t min_ns,
               int64_t max_ns, int64_t *value_ns)
{
    GError *cause = NULL;
    return !node || (need_text(reader, node, key) &&
                     (units_parse_time(node->text, min_ns, max_ns, value_ns, &cause) ||
                      pass_on(reader, node, key, cause)));
}

bool read_count(struct reader *reader, const struct node *node, const char *key, uint32_t min,
                uint32_t max, uint32_t *value)
{
    GError *cause = NULL;
    uint64_t number = *value;
    bool ok = !node || (need_text(reader, node, key) &&
                        (units_parse_count(node->text, min, max, &number, &cause) ||
                         pass_on(reader, node, key, cause)));
    *value = number;
    return ok;
}

bool read_number(struct reader *reader, const struct node *node, const char *key, double *value)
{
    if (!node)
        return true;
    if (!need_text(reader, node, key))
        return false;
    *value = text_number(node->text);
    g_autofree char *quoted = text_quote(node->text);
    return !isnan(*value) || BAD(reader, node, "%s %s is not a plain number like 2.5", key, quoted);
}

bool read_choice(struct reader *reader, const struct node *node, const char *key,
                 const char *const *names, int *value)
{
    GError *cause = NULL;
    return !node || (need_text(reader, node, key) &&
                     ((*value = text_choose(key, node->text, names, &cause)) >= 0 ||
                      pass_on(reader, node, "", cause)));
}

bool read_flag(struct reader *reader, const struct node *node, const char *key, bool *value)
{
    static const char *const names[] = {"no", "yes", "false", "true", "off", "on", NULL};
    if (!node)
        return true;
    if (!need_text(reader, node, key))
        return false;
    int index = text_choose(key, node->text, names, NULL);
    *value = index % 2;
    return index >= 0 || BAD(reader, node, "%s must be yes or no", key);
}
