#include "experiments/format/effects.h"

#include "lib/base/array.h"

#include <stdio.h>

struct effect {
    char *key;
    const struct node *value;
    enum severity severity;
    char *complaint; /* Null once the value has had an effect. */
};

static void effect_destroy(void *data)
{
    struct effect *effect = data;
    g_free(effect->key);
    g_free(effect->complaint);
    g_free(effect);
}

static guint hash_effect(const void *data)
{
    const struct effect *effect = data;
    return g_str_hash(effect->key) ^ g_direct_hash(effect->value);
}

static gboolean are_same_effect(const void *left, const void *right)
{
    const struct effect *a = left, *b = right;
    return a->value == b->value && g_str_equal(a->key, b->key);
}

void effects_note(struct experiment_parser *parser, const char *key, const struct node *value,
                  enum severity severity, const char *complaint)
{
    if (!parser->effects) {
        parser->effects = g_ptr_array_new_with_free_func(effect_destroy);
        parser->effect_index = g_hash_table_new(hash_effect, are_same_effect);
    }
    struct effect *effect = g_hash_table_lookup(
        parser->effect_index, &(struct effect){.key = (char *)key, .value = value});
    if (!effect) {
        effect = g_new(struct effect, 1);
        *effect = (struct effect){g_strdup(key), value, severity, g_strdup(complaint)};
        g_ptr_array_add(parser->effects, effect);
        g_hash_table_add(parser->effect_index, effect);
    }
    effect->severity = MIN(effect->severity, severity);
    if (!complaint)
        g_clear_pointer(&effect->complaint, g_free);
}

/* Values are compared by their text, since a saved experiment repeats in each part what the file
 * had at its top. Caller frees. */
static char *identify(const struct effect *effect)
{
    g_autoptr(json_object) value = node_to_json(effect->value);
    return g_strconcat(effect->key, " ", json_line(value), NULL);
}

static bool is_refused(const struct experiment_parser *parser, const struct effect *effect)
{
    if (effect->severity != SEVERITY_SETTING)
        return effect->severity == SEVERITY_REFUSE;
    return parser->origin != ORIGIN_LAB && !(parser->skip_unmatched && effect->value->line);
}

bool effects_check(struct experiment_parser *parser)
{
    if (!parser->effects)
        return true;
    g_autoptr(GHashTable) settled = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    ARRAY_FOR_EACH (struct effect, effect, parser->effects) {
        if (!effect->complaint)
            g_hash_table_add(settled, identify(effect));
    }
    ARRAY_FOR_EACH (struct effect, effect, parser->effects) {
        if (!effect->complaint || !g_hash_table_add(settled, identify(effect)))
            continue;
        g_autoptr(GError) error = NULL;
        document_error(parser->reader.document, effect->value->line, &error, "%s",
                       effect->complaint);
        bool refused = is_refused(parser, effect);
        if (refused && parser->origin != ORIGIN_RESULT) {
            g_propagate_error(parser->reader.error, g_steal_pointer(&error));
            return false;
        }
        /* The values of one list have the same complaint. */
        if ((refused || parser->origin == ORIGIN_USER) &&
            g_hash_table_add(settled, g_strdup(error->message)))
            fprintf(stderr, "spanlab: warning: %s\n", error->message);
    }
    return true;
}
