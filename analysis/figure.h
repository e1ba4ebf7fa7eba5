/* What all pictures share: one style, and the step from a script to PNG and SVG files. */
#pragma once

#include "analysis/folder.h"

#define FIGURE_FONT "DejaVu Sans"
#define FIGURE_SOURCES "figures" /* The folder in which the scripts stay, for the user to edit. */

/* Colours from Okabe and Ito's set, which people with colour blindness can tell apart. */
const char *figure_colour(size_t index);

/* `text`, cut to at most `max_chars` with an ellipsis in its middle. Caller frees. */
char *figure_shorten(const char *text, long max_chars);

/* Runs `argv` in `folder` with its output going to the file `name` there. */
bool figure_render(const struct folder *folder, const char *name, const char *const *argv,
                   GError **error);

/* Saves a script in FIGURE_SOURCES. */
bool figure_save_source(const struct folder *folder, const char *name, const char *text,
                        GError **error);
