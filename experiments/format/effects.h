/* Finds what an experiment says to no effect. As cells are made, the readers note for each value
 * whether it does anything there. One that does nothing in any cell is then refused. */
#pragma once

#include "experiments/format/experiment_parser.h"

enum severity {
    SEVERITY_WARN,
    /* Refused, unless options have changed the file's cells or a student has filled them in. */
    SEVERITY_SETTING,
    SEVERITY_REFUSE,
};

/* Notes what the value of `key` does in one cell. `complaint` is null if it has an effect, and else
 * the whole message. Both texts are copied. */
void effects_note(struct experiment_parser *parser, const char *key, const struct node *value,
                  enum severity severity, const char *complaint);

/* To be called when all has been read. A saved result only gets a warning for what is refused. */
bool effects_check(struct experiment_parser *parser);

/* Refuses at once, like BAD(). But a saved result must open as it is, so then this is true. */
#define BAD_IF_NEW(parser, node, ...)                                                              \
    ((parser)->origin == ORIGIN_RESULT || BAD(&(parser)->reader, node, __VA_ARGS__))
