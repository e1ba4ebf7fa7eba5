/* Writes RFC 4180 files, a row at a time, from JSON objects. */
#pragma once

#include "analysis/folder.h"
#include "lib/json.h"

struct csv {
    const struct folder *folder;
    const char *name;
    const char *const *columns; /* Null-terminated. */
    int fd;                     /* 0 until it is open. */
};

/* Creates the file that the first three fields describe, with its header. */
bool csv_open(struct csv *csv, GError **error);
void csv_close(struct csv *csv);

/* Writes the row whole or not at all, unbuffered. A missing or null value leaves its cell empty. */
bool csv_append(const struct csv *csv, json_object *row, GError **error);

/* Appends a cell of text. A spreadsheet would run text that starts with = + - or @ as a formula,
 * so that gets an apostrophe in front, as does text that starts with an apostrophe. */
void csv_format_text(GString *line, const char *text);
