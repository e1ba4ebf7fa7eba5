#include "analysis/plots/gnuplot.h"

#include <math.h>

#define MAX_TIC_CHARS 29
#define MAX_TITLE_CHARS 90
#define MAX_KEY_CHARS 36

#define WORD_JOINER "\u2060" /* Invisible. */

/* gnuplot misreads some runs of apostrophes inside single quotes. So text goes in double quotes,
 * with an octal escape for each character that means something there. A tic's label is also a
 * format, in which "%" is special. */
static void say_quoted(GString *script, const char *whole, long max_chars, bool is_tic)
{
    g_autofree char *shortened = figure_shorten(whole, max_chars);
    g_autoptr(GString) text = figure_printable(shortened);
    g_string_replace(text, "\n", " ", 0);
    /* gnuplot would copy these two into an SVG file as markup. */
    g_string_replace(text, "&#x", "&" WORD_JOINER "#x", 0);
    g_string_replace(text, "]]>", "]]" WORD_JOINER ">", 0);
    if (is_tic)
        g_string_replace(text, "%", "%%", 0);
    SAY(script, "\"");
    for (const char *at = text->str; *at; at++) {
        /* An escape that starts with 0 has four digits, and any other has three. */
        if (strchr("\"\\`@", *at))
            SAY(script, *at < 0100 ? "\\%04o" : "\\%03o", (unsigned)*at);
        else
            g_string_append_c(script, *at);
    }
    SAY(script, "\"");
}

void gnuplot_text(GString *script, const char *text)
{
    say_quoted(script, text, MAX_TITLE_CHARS, false);
}

GString *gnuplot_begin(const char *title, const char *y_axis)
{
    GString *script = g_string_new(
        "# To redraw: gnuplot -e 'set terminal pngcairo size 1000,480' THIS.gp > THIS.png\n"
        "set encoding utf8\n"
        "set termoption noenhanced\n"
        "set style fill solid 1 noborder\n"
        "set errorbars small\n"
        "unset pointintervalbox\n" /* Or gnuplot 6 blanks the middle of every error bar. */
        "set border 3 lc '#555555'\n"
        "set tics nomirror out textcolor 'black'\n"
        "set grid ytics lt 1 lc '#dddddd'\n"
        "set tmargin at screen 0.82\n"
        "set key at screen 0.5,0.92 center top horizontal reverse Left samplen 2 width 1\n"
        "set label 1 at screen 0.5,0.96 center font ',13' ");
    gnuplot_text(script, title);
    SAY(script, "\nset ylabel ");
    gnuplot_text(script, y_axis);
    return g_string_append_c(script, '\n');
}

void gnuplot_row(GString *script, const double *values, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        SAY(script, isnan(values[i]) ? "NaN" : "%.7g", values[i]);
        g_string_append_c(script, i + 1 < count ? ' ' : '\n');
    }
}

long gnuplot_tics(GString *script, char axis, GPtrArray *labels, long room)
{
    long longest = 0, count = labels->len;
    SAY(script, "set %ctics (", axis);
    for (guint i = 0; i < labels->len; i++) {
        longest = MAX(longest, MIN(g_utf8_strlen(labels->pdata[i], -1), MAX_TIC_CHARS));
        SAY(script, "%s", i ? ", " : "");
        say_quoted(script, labels->pdata[i], MAX_TIC_CHARS, true);
        SAY(script, " %u", i + 1);
    }
    g_ptr_array_unref(labels);
    bool slanted = axis == 'x' && (longest + 1) * count > room;
    SAY(script, ") scale 0 %s\n",
        slanted       ? "rotate by 45 right"
        : axis == 'x' ? "norotate center"
                      : "");
    return slanted ? longest : 0;
}

void gnuplot_series(GString *script, const char *colour, const char *title)
{
    SAY(script, " lc '%s' %s", colour, title ? "title " : "notitle");
    if (title)
        say_quoted(script, title, MAX_KEY_CHARS, false);
    SAY(script, ", \\\n");
}

char *gnuplot_end(GString *script)
{
    return g_string_free(g_string_append(script, "    NaN notitle\n"), FALSE);
}
