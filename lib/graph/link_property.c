#include "lib/graph/link_property.h"

#include <math.h>

#define MAX_VALUE (INT64_C(1) << 48) /* So that the shaper's sums cannot overflow. */
#define FIELD(name) offsetof(struct link_model, name)

/* Messages list the keys in this order, and results have their columns in it. */
/* clang-format off */
const struct link_property link_properties[] = {
    [PROPERTY_DELAY] =
    {"delay", FIELD(delay_ns), QUANTITY_TIME, "ms",
     "link_delay_ms", "delay %s ms", "Link delay (ms)",
     .wire_key = "delay_ns", .heading = "delay ms", .caption = "%s",
     .aliases = {"latency"}, .shapes = true, .changes = true},
    [PROPERTY_BANDWIDTH] =
    {"bandwidth", FIELD(rate_bps), QUANTITY_RATE, "Mbit/s",
     "link_bandwidth_mbps", "%s Mbit/s", "Link bandwidth (Mbit/s)",
     .wire_key = "rate_bps", .heading = "Mbit/s", .caption = "%s",
     .aliases = {"bw", "capacity", "speed", "rate", "bitrate"}, .shapes = true, .changes = true},
    [PROPERTY_JITTER] =
    {"jitter", FIELD(jitter_ns), QUANTITY_TIME, "ms",
     "link_jitter_ms", "jitter %s ms", "Link jitter (ms)",
     .wire_key = "jitter_ns", .heading = "jitter ms", .caption = "± %s",
     .shapes = true, .unmodelled = true},
    [PROPERTY_LOSS] =
    {"loss", FIELD(loss), QUANTITY_LOSS, "%",
     "link_loss_percent", "loss %s%%", "Link loss (%)",
     .wire_key = "loss_ppb", .heading = "loss %", .caption = "%s loss",
     .aliases = {"loss rate"}, .shapes = true, .changes = true, .unmodelled = true},
    [PROPERTY_QUEUE] =
    {"queue", FIELD(queue_packets), QUANTITY_QUEUE, "",
     "link_queue_packets", "queue %s", "Link queue (packets)",
     .wire_key = "queue_packets",
     .aliases = {"queue size", "max queue size"}, .unmodelled = true},
    [PROPERTY_COST] =
    {"cost", FIELD(cost), QUANTITY_COST, "",
     "link_cost", "cost %s", "Link cost",
     .heading = "cost", .caption = "cost %s",
     .aliases = {"weight", "metric"}, .switches_only = true},
};
/* clang-format on */

int link_property_of_column(const char *column)
{
    int property = 0;
    while (property < NO_PROPERTY && strcmp(link_properties[property].column, column) != 0)
        property++;
    return property;
}

const char *link_property_host_column(int property)
{
    g_autofree char *column =
        g_strconcat(HOST_COLUMN_PREFIX, link_properties[property].column, NULL);
    return g_intern_string(column);
}

int link_property_of_field(size_t position)
{
    int property = 0;
    while (link_properties[property].offset != position * sizeof(int64_t))
        property++;
    return property;
}

bool link_property_parse(int property, const char *text, int64_t *value, GError **error)
{
    if (units_parse(link_properties[property].quantity, text, value, error))
        return true;
    g_prefix_error(error, "%s ", link_properties[property].key);
    return false;
}

char *link_property_format(int property, int64_t value)
{
    return units_format(link_properties[property].quantity, value);
}

void link_property_to_json(int property, int64_t value, json_object *object, const char *key)
{
    enum quantity quantity = link_properties[property].quantity;
    bool unlimited = quantity == QUANTITY_RATE && !value;
    json_set_number(object, key, unlimited ? NAN : units_in_usual(quantity, value));
}

int64_t link_model_get(const struct link_model *model, int property)
{
    return *(const int64_t *)((const char *)model + link_properties[property].offset);
}

void link_model_set(struct link_model *model, int property, int64_t value)
{
    *(int64_t *)((char *)model + link_properties[property].offset) = value;
}

bool link_model_has(const struct link_model *model, int property)
{
    return link_model_get(model, property) != link_model_get(&LINK_MODEL_PLAIN, property);
}

const char *link_model_unsupported(const struct link_model *model, const char *const *supported)
{
    for (int property = 0; property < N_LINK_PROPERTIES; property++) {
        const struct link_property *row = &link_properties[property];
        if (row->wire_key && link_model_has(model, property) &&
            !g_strv_contains(supported, row->key))
            return row->key;
    }
    return NULL;
}

json_object *link_model_to_json(const struct link_model *model)
{
    json_object *object = json_object_new_object();
    for (size_t field = 0; field < N_LINK_PROPERTIES; field++) {
        int property = link_property_of_field(field);
        const char *key = link_properties[property].wire_key;
        if (key)
            json_set_uint(object, key, link_model_get(model, property));
    }
    return object;
}

bool link_model_from_json(json_object *object, struct link_model *model, GError **error)
{
    *model = LINK_MODEL_PLAIN;
    for (size_t field = 0; field < N_LINK_PROPERTIES; field++) {
        int property = link_property_of_field(field);
        const char *key = link_properties[property].wire_key;
        if (!key)
            continue;
        int64_t value = json_object_get_int64(json_get(object, key));
        if (value < 0 || value >= MAX_VALUE)
            return FAIL(error, STATUS_USAGE, "%s is out of range", key);
        link_model_set(model, property, value);
    }
    return true;
}
