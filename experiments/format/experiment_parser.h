/* What the parts of the experiment reader share. */
#pragma once

#include "experiments/format/experiment.h"
#include "lib/base/yaml_fields.h"

struct experiment_parser {
    struct reader reader;
    struct experiment *experiment;
    const struct topology *topology; /* In which names are looked up now. */
    bool skip_unmatched;             /* A check may name cells that do not exist. */
    uint64_t held_bytes;             /* Roughly, by the experiment so far. */
    enum origin origin;
    GPtrArray *effects; /* See effects.h. Both are null until the first is noted. */
    GHashTable *effect_index;
};

void parser_uninit(struct experiment_parser *parser);

/* Zeroed memory, a copy of an array, and a JSON value. All last as long as the experiment. */
void *parser_allocate(struct experiment_parser *parser, size_t count, size_t size);
void *parser_copy(struct experiment_parser *parser, const void *items, size_t count, size_t size);
json_object *parser_keep(struct experiment_parser *parser, json_object *value);

/* Whether the node, which may be null, is this word in any letter case. */
bool is_word(const struct node *node, const char *word);

bool read_host_name(struct experiment_parser *parser, const struct node *node, uint32_t *host);
bool read_switch_name(struct experiment_parser *parser, const struct node *node, uint32_t *sw);
bool read_host_pair(struct experiment_parser *parser, const struct node *node, const char *key,
                    struct pair *pair);

/* Whether a host has this name, in any letter case, and no switch has it exactly. */
bool is_host_name(const struct topology *topology, const char *name);

/* [a, b], or a link's position in its file. `side` is the end that was named first. */
bool read_link_name(struct experiment_parser *parser, const struct node *node, uint32_t *link,
                    int *side);

/* Reads `sample` and `parallel`, either of which may be null, into a step or the defaults. */
bool read_pair_settings(struct reader *reader, const struct node *sample,
                        const struct node *parallel, struct step *step);

/* `defaults` has those, the seed, the count of pings and the duration, for steps that give none. */
bool read_steps(struct experiment_parser *parser, const struct node *list,
                const struct step *defaults, struct cell *cell);

/* A step as the file has it. */
struct step_fields {
    const struct node *item;
    char **keys; /* Those that its type takes. */
    const struct node **values;
};

/* The key's value, or null if the step does not give it. */
const struct node *step_field(const struct step_fields *fields, const char *key);

/* The keys "pairs", "sample" and "parallel"; and "between", which is by default from the first host
 * to the last. */
bool read_pairs(struct experiment_parser *parser, const struct step_fields *fields,
                struct step *step);
bool read_between(struct experiment_parser *parser, const struct step_fields *fields,
                  struct step *step);

bool read_rules(struct experiment_parser *parser, const struct node *map, struct cell *cell);

/* The setting `capture`, which may be null. */
bool read_capture_points(struct experiment_parser *parser, const struct node *list,
                         struct cell *cell);

/* Notes which of its places have anything to record in the finished cell; see effects.h. */
void note_capture_places(struct experiment_parser *parser, const struct node *list,
                         const struct cell *cell);

bool read_events(struct experiment_parser *parser, const struct node *list, struct step *step);

/* Notes which events undo something that no earlier one has done; see effects.h. */
void note_idle_events(struct experiment_parser *parser, const struct cell *cell);

/* To be called when all cells are known. The checks apply only to `part` unless that is null. */
bool read_checks(struct experiment_parser *parser, const struct node *list, const char *part);
