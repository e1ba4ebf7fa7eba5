/* An experiment's `links` and `host_links`, which give the links of its topologies other values.
 * Each property that they name is an axis of the sweep. */
#pragma once

#include "experiments/format/experiment_parser.h"
#include "lib/graph/link_yaml.h"

struct link_sweep {
    bool of_hosts;
    const struct node *axes[N_LINK_PROPERTIES]; /* A value or a list of values; may be null. */
    const struct node *only;                    /* The links that take them; null for all. */
    bool *chosen; /* The same, by link or by host of the current topology. */
};

/* `map` may be null. `place` is PLACE_HOST for the hosts' links. */
bool read_link_sweep(struct reader *reader, const struct node *map, enum link_place place,
                     struct link_sweep *sweep);

/* Looks up the links of `only` in the parser's topology. */
bool link_sweep_choose(struct experiment_parser *parser, struct link_sweep *sweep);

/* `point` has one value, or null, for each axis. Adds the values to the cell's keys, and gives the
 * cell a copy of its topology in which the chosen links have them. */
bool link_sweep_apply(struct experiment_parser *parser, const struct link_sweep *sweep,
                      const struct node *const *point, struct cell *cell);

/* Notes which of the values have an effect in the finished cell; see effects.h. */
void link_sweep_note(struct experiment_parser *parser, const struct link_sweep *sweep,
                     const struct cell *cell);
