#include "analysis/results/labels.h"

#include "lib/base/array.h"
#include "lib/graph/link_property.h"

#include <stdlib.h>

/* How a cell's key is shown: a format for its value, and the title of an axis if it is a number. */
struct key_style {
    const char *key, *label, *axis;
};

static struct key_style find_style(const char *key)
{
    static const struct key_style others[] = {
        {"switches", "%s switches", "Switches"},
        {"probe_interval_ms", "probes %s ms", "Probe interval (ms)"},
        {"control_path", "%s path", NULL},
    };
    int property = link_property_of_column(key);
    if (property != NO_PROPERTY)
        return (struct key_style){key, link_properties[property].label,
                                  link_properties[property].axis};
    if (g_str_has_prefix(key, HOST_COLUMN_PREFIX))
        property = link_property_of_column(key + strlen(HOST_COLUMN_PREFIX));
    if (property != NO_PROPERTY) {
        const struct link_property *row = &link_properties[property];
        g_autofree char *label = g_strconcat("host link ", row->label, NULL);
        g_autofree char *axis =
            g_strdup_printf("Host %c%s", g_ascii_tolower(*row->axis), row->axis + 1);
        return (struct key_style){key, g_intern_string(label), g_intern_string(axis)};
    }
    for (size_t i = 0; i < G_N_ELEMENTS(others); i++) {
        if (!strcmp(others[i].key, key))
            return others[i];
    }
    return (struct key_style){key, "%s", NULL};
}

const char *key_axis(const char *key)
{
    return find_style(key).axis;
}

char *label_key(json_object *keys, const char *key)
{
    const char *text = json_object_get_string(json_get(keys, key));
    return text ? g_strdup_printf(find_style(key).label, text) : NULL;
}

/* A generated topology's name has its size in it already. */
static bool is_redundant(const char *key)
{
    return !strcmp(key, "switches");
}

static void append(GString *label, const char *text, const char *suffix)
{
    if (text)
        g_string_append_printf(label, "%s%s%s", label->len ? ", " : "", text, suffix);
}

char *label_cell(json_object *keys)
{
    GString *label = g_string_new(NULL);
    append(label, json_get_text(keys, "part"), "");
    for (const char *const *key = cell_keys(); *key; key++) {
        g_autofree char *text =
            is_redundant(*key) || !strcmp(*key, "part") ? NULL : label_key(keys, *key);
        append(label, text, "");
    }
    return g_string_free(label, FALSE);
}

/* Cells that lack the key do not count. For example, only ecmf's cells have "split". */
bool key_varies(GPtrArray *cells, const char *key)
{
    json_object *first = NULL;
    ARRAY_FOR_EACH (struct cell_result, result, cells) {
        json_object *value = json_get(result->keys, key);
        if (first && value && !json_object_equal(first, value))
            return true;
        first = first ? first : value;
    }
    return false;
}

/* The varying keys, as bits by their place in `cell_keys`. */
static unsigned varying_keys(GPtrArray *cells, const char *except)
{
    unsigned bits = 0;
    for (int i = 0; cell_keys()[i]; i++) {
        const char *key = cell_keys()[i];
        /* The topology's name changes with its size, so it is left out with it. */
        bool excepted =
            !g_strcmp0(key, except) || (except && is_redundant(except) && !strcmp(key, "topology"));
        if (!excepted && !is_redundant(key) && key_varies(cells, key))
            bits |= 1u << i;
    }
    return bits;
}

static char *label_keys(json_object *keys, unsigned bits)
{
    GString *label = g_string_new(NULL);
    for (int i = 0; cell_keys()[i]; i++) {
        g_autofree char *text = bits >> i & 1 ? label_key(keys, cell_keys()[i]) : NULL;
        append(label, text, "");
    }
    return g_string_free(label, FALSE);
}

char *label_varying(GPtrArray *cells, const struct cell_result *result, const char *except)
{
    return label_keys(result->keys, varying_keys(cells, except));
}

char *label_shared(GPtrArray *cells)
{
    const struct cell_result *first = cells->pdata[0];
    bool weighted = false;
    ARRAY_FOR_EACH (struct cell_result, result, cells)
        weighted |= modes[result->cell->mode].has_tree;
    GString *label = g_string_new(NULL);
    if (!key_varies(cells, "part"))
        append(label, json_get_text(first->keys, "part"), "");
    for (int i = 0; i < N_FIXED_CELL_KEYS; i++) {
        static const char *const suffixes[] = {"", " mode", " weight"};
        if (!key_varies(cells, cell_keys()[i]) &&
            (weighted || strcmp(cell_keys()[i], "weight") != 0))
            append(label, json_get_text(first->keys, cell_keys()[i]), suffixes[i]);
    }
    return g_string_free(label, FALSE);
}

static GPtrArray *group_by_keys(GPtrArray *cells, unsigned bits)
{
    GPtrArray *groups = g_ptr_array_new_with_free_func((GDestroyNotify)g_ptr_array_unref);
    g_autoptr(GHashTable) by_label = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    ARRAY_FOR_EACH (struct cell_result, result, cells) {
        g_autofree char *label = label_keys(result->keys, bits);
        GPtrArray *group = g_hash_table_lookup(by_label, label);
        if (!group) {
            group = g_ptr_array_new();
            g_ptr_array_add(groups, group);
            g_hash_table_insert(by_label, g_steal_pointer(&label), group);
        }
        g_ptr_array_add(group, result);
    }
    return groups;
}

GPtrArray *group_by_key(GPtrArray *cells, const char *key)
{
    int index = 0;
    while (strcmp(cell_keys()[index], key) != 0)
        index++;
    return group_by_keys(cells, 1u << index);
}

GPtrArray *group_by_rest(GPtrArray *cells, const char *key)
{
    return group_by_keys(cells, varying_keys(cells, key));
}

static int compare_ints(const void *a, const void *b)
{
    return COMPARE(*(const int *)a, *(const int *)b);
}

char *label_numbers(json_object *list)
{
    size_t count = json_length(list);
    g_autofree int *sorted = g_new(int, count + 1);
    for (size_t i = 0; i < count; i++)
        sorted[i] = json_object_get_int(json_at(list, i));
    qsort(sorted, count, sizeof *sorted, compare_ints);
    GString *text = g_string_new(NULL);
    for (size_t first = 0, end = 1; first < count; first = end++) {
        while (end < count && (int64_t)sorted[end] - sorted[end - 1] <= 1)
            end++;
        g_string_append_printf(text, "%s%d", first ? "," : "", sorted[first]);
        if (sorted[end - 1] > sorted[first])
            g_string_append_printf(text, "-%d", sorted[end - 1]);
    }
    return g_string_free(text, FALSE);
}
