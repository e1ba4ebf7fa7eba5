/* What all pictures share: one style, and the step from a script to PNG, SVG and PDF files. */
#pragma once

#include "lib/base/folder.h"

#define FIGURE_FONT "DejaVu Sans"
#define FIGURE_SOURCES "figures" /* The folder in which the scripts stay, for the user to edit. */
#define FIGURE_FAILED_COLOUR "#D55E00"

struct figure {
    char *name, *caption;
};

/* The pictures of one report. After the first failure, it draws no more. */
struct gallery {
    const struct folder *folder;
    GPtrArray *figures;
    GError *error;
};

void gallery_init(struct gallery *gallery, const struct folder *folder);
void gallery_uninit(struct gallery *gallery);

/* These take `script`, and do nothing if it is null. `name` is made fit and unique for a file. */
void gallery_add_plot(struct gallery *gallery, const char *name, const char *caption, char *script);
void gallery_add_drawing(struct gallery *gallery, const char *name, const char *caption,
                         char *script);

/* The command that turns a drawing's script into the kind of file that `path` ends in, or null. */
const char *const *figure_drawing_command(const char *path);

/* Makes or replaces one picture outside any gallery. */
bool figure_save(const char *path, const char *const *command, const char *script, GError **error);

/* Colours from Okabe and Ito's set, which people with colour blindness can tell apart. */
const char *figure_colour(size_t index);

/* `text`, cut to at most `max_chars` with an ellipsis in its middle. Caller frees. */
char *figure_shorten(const char *text, long max_chars);

/* The text with a space for each character that an SVG file cannot hold. Caller frees. */
GString *figure_printable(const char *text);
