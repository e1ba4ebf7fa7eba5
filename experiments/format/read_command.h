/* Hosts' addresses in the words of a command. */
#pragma once

#include "experiments/format/experiment_parser.h"

/* The node's text, in which "{h2}" has become that host's address and "{h2.ip6}" its other. Names
 * themselves never enter a command. Other braces stay, as shells and awk need them, unless they
 * were plainly meant for a host. Null on failure. The text lasts as long as the experiment. */
const char *read_command_word(struct experiment_parser *parser, const struct node *node);
