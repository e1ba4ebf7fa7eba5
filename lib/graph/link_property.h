/* The table of a link's properties. Topology files, imported graphs, sweeps, events, results, plans
 * and spanlab-wire's requests all loop over it. So a new property is a field of struct link_model,
 * a row in link_property.c, and the code that acts on it. */
#pragma once

#include "lib/base/json.h"
#include "lib/graph/link_model.h"

/* A property is known by the index of its row. Only those that some code singles out need a name.
 */
enum {
    PROPERTY_DELAY,
    PROPERTY_BANDWIDTH,
    PROPERTY_JITTER,
    PROPERTY_LOSS,
    PROPERTY_QUEUE,
    PROPERTY_COST,
    N_LINK_PROPERTIES = sizeof(struct link_model) / sizeof(int64_t),
    NO_PROPERTY = N_LINK_PROPERTIES,
};

struct link_property {
    const char *key; /* In topologies and experiments. */
    unsigned offset; /* Of its field in struct link_model. */
    enum quantity quantity;
    const char *unit;   /* Of its column, and of a bare number in an imported graph. */
    const char *column; /* In results. It starts with "link_", which a plan leaves out. */
    const char *label;  /* Formats the column's value for a cell's label. */
    const char *axis;   /* The title of a plot's axis. */

    /* The rest may be left out. */
    const char *wire_key;   /* In requests to spanlab-wire, if the links' back end applies it. */
    const char *heading;    /* Of its column in a plan, if plans list it. */
    const char *caption;    /* Formats its value for a drawing, if drawings show it. */
    const char *aliases[6]; /* What else imported files call it. They are tried before the key. */
    bool shapes;            /* A link that has only this property still needs the back end. */
    bool changes;           /* An event may change it. */
    bool switches_only;     /* A host's link cannot have it. */
    bool unmodelled;        /* It affects traffic in a way that the model does not predict. */
};

extern const struct link_property link_properties[N_LINK_PROPERTIES];

/* The property whose column this is, or NO_PROPERTY. */
int link_property_of_column(const char *column);

#define HOST_COLUMN_PREFIX "host_"

/* The column for the property of hosts' links, like "host_link_delay_ms". Do not free it. */
const char *link_property_host_column(int property);

/* The property of the field at that position in struct link_model. */
int link_property_of_field(size_t position);

/* A value as files have it, like "5 ms". An error starts with the key. Caller frees the text. */
bool link_property_parse(int property, const char *text, int64_t *value, GError **error);
char *link_property_format(int property, int64_t value);

/* Sets `key` to a value as results and plans have it: a number in the property's unit. */
void link_property_to_json(int property, int64_t value, json_object *object, const char *key);

int64_t link_model_get(const struct link_model *model, int property);
void link_model_set(struct link_model *model, int property, int64_t value);

/* Whether the value differs from that of LINK_MODEL_PLAIN. */
bool link_model_has(const struct link_model *model, int property);

/* For a back end that applies only the properties with these null-terminated keys: the key of one
 * that the link has and that the back end would ignore, or null. */
const char *link_model_unsupported(const struct link_model *model, const char *const *supported);

/* A model as whole numbers in JSON, as the runner and spanlab-wire exchange it. */
json_object *link_model_to_json(const struct link_model *model);
bool link_model_from_json(json_object *object, struct link_model *model, GError **error);
