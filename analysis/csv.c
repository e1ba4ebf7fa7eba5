#include "analysis/csv.h"

#include "lib/channel.h"

#include <unistd.h>

void csv_format_text(GString *line, const char *text)
{
    bool quoted = strpbrk(text, ",\"\r\n");
    if (quoted)
        g_string_append_c(line, '"');
    if (*text && strchr("=+-@'\t\r", *text))
        g_string_append_c(line, '\'');
    for (; *text; text++) {
        if (*text == '"')
            g_string_append_c(line, '"');
        g_string_append_c(line, *text);
    }
    if (quoted)
        g_string_append_c(line, '"');
}

static void format_value(GString *line, json_object *value)
{
    char digits[G_ASCII_DTOSTR_BUF_SIZE];
    if (json_object_is_type(value, json_type_string))
        csv_format_text(line, json_object_get_string(value));
    else if (json_object_is_type(value, json_type_double))
        g_string_append(
            line, g_ascii_formatd(digits, sizeof digits, "%.4f", json_object_get_double(value)));
    else if (value)
        g_string_append(line, json_object_get_string(value));
}

static bool write_line(const struct csv *csv, const char *cells, GError **error)
{
    g_autofree char *line = g_strconcat(cells, "\r\n", NULL);
    off_t size = lseek(csv->fd, 0, SEEK_END);
    if (write_all(csv->fd, line, strlen(line)))
        return true;
    folder_blame(csv->folder, csv->name, error);
    if (ftruncate(csv->fd, size))
        g_prefix_error(error, "the last row is cut short: ");
    return false;
}

bool csv_open(struct csv *csv, GError **error)
{
    int fd = folder_create(csv->folder, csv->name, error);
    csv->fd = MAX(fd, 0);
    g_autofree char *header = g_strjoinv(",", (char **)csv->columns);
    return csv->fd && write_line(csv, header, error);
}

void csv_close(struct csv *csv)
{
    if (csv->fd)
        close(csv->fd);
    csv->fd = 0;
}

bool csv_append(const struct csv *csv, json_object *row, GError **error)
{
    g_autoptr(GString) line = g_string_new(NULL);
    for (const char *const *column = csv->columns; *column; column++) {
        if (column != csv->columns)
            g_string_append_c(line, ',');
        format_value(line, json_get(row, *column));
    }
    return write_line(csv, line->str, error);
}
