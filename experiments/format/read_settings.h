/* The rules of lib/topology/settings.c, applied to an experiment. `settings` has the value or the
 * list that was given for each setting, or null. */
#pragma once

#include "experiments/format/experiment_parser.h"

/* Checks the settings that go to the controller, of which `point` has this cell's values. Those
 * that have an effect in the cell's mode become its options. */
bool read_controller_settings(struct experiment_parser *parser, const struct node *const *point,
                              struct cell *cell);

/* Notes which settings have an effect in the finished cell; see effects.h. `plain` is its topology
 * without the experiment's link values. */
void note_settings(struct experiment_parser *parser, const struct node *const *settings,
                   const struct node *const *point, const struct topology *plain,
                   const struct cell *cell);

/* Whether the weight decides any path or tree in the cell. */
bool cell_heeds_weight(const struct cell *cell);

/* Which of the setting's choices the cell has. */
int cell_choice(const struct cell *cell, enum setting setting);
