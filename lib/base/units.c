#include "lib/base/units.h"

#include "lib/base/clock.h"
#include "lib/base/text.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

struct unit {
    const char *names; /* Between bars. The first is the one that is written. */
    int64_t scale;
};

static const struct kind {
    const char *accepted, *usual;
    int64_t min, max;
    struct unit units[6]; /* Smallest first. */
} kinds[] = {
    [QUANTITY_TIME] = {"us, ms or s",
                       "ms",
                       0,
                       60 * NS_PER_S,
                       {{"us|µs|μs|usec", NS_PER_US}, {"ms|msec", NS_PER_MS}, {"s|sec", NS_PER_S}}},
    [QUANTITY_RATE] = {"kbit, Mbit or Gbit",
                       "Mbit",
                       1000,
                       INT64_C(10000000000000),
                       {{"bit/s|bit|bps", 1},
                        {"kbit/s|kbit|kbps", 1000},
                        {"Mbit/s|Mbit|Mbps", 1000000},
                        {"Gbit/s|Gbit|Gbps", 1000000000}}},
    [QUANTITY_LOSS] = {"%", "%", 0, LOSS_ALL, {{"%", LOSS_ALL / 100}}},
    [QUANTITY_QUEUE] = {"packets", "", 1, 1000000, {{"packets|packet|", 1}}},
    [QUANTITY_COST] = {"a plain number", "", 0, 1000000000 * COST_ONE, {{"|", COST_ONE}}},
};

static const struct unit *find_unit(const struct kind *kind, const char *name)
{
    for (const struct unit *unit = kind->units; unit->names; unit++) {
        g_auto(GStrv) names = g_strsplit(unit->names, "|", -1);
        for (char **each = names; *each; each++) {
            if (!g_ascii_strcasecmp(*each, name))
                return unit;
        }
    }
    return NULL;
}

/* In "MBps" and "kB/s" the capital B means bytes. "MBPS" is only Mbps in capitals. */
static bool counts_bytes(enum quantity quantity, const char *name)
{
    return quantity == QUANTITY_RATE &&
           g_regex_match_simple("^[kKmMgG]?i?(Bps|B/[sS]|(?i:bytes?(/s|ps)))$", name, 0, 0);
}

/* Reads a leading decimal number: no hexadecimal, "inf" or "nan". Returns the rest, or null. */
static const char *read_number(const char *text, double *number)
{
    g_autofree char *digits = g_strndup(text, strspn(text, "+-.0123456789eE"));
    char *end;
    *number = g_ascii_strtod(digits, &end);
    return end == digits ? NULL : text + (end - digits);
}

static bool parse(enum quantity quantity, const char *text, int64_t min, int64_t max,
                  int64_t *value, GError **error)
{
    const struct kind *kind = &kinds[quantity];
    double number;
    const char *rest = g_utf8_validate(text, -1, NULL) ? read_number(text, &number) : NULL;
    if (g_str_has_prefix(text, "−") || (rest && number < 0))
        return FAIL(error, STATUS_USAGE, "is negative");
    if (!rest)
        return FAIL(error, STATUS_USAGE, "is not a number; write it like 5%s", kind->usual);
    if (*rest == ',')
        return FAIL(error, STATUS_USAGE, "has a comma; write decimals with a point, like 1.5%s",
                    kind->usual);

    g_autofree char *unit_name = text_trim(rest);
    if (counts_bytes(quantity, unit_name))
        return FAIL(error, STATUS_USAGE,
                    "is in bytes a second, and rates are in bits; use %s, with 8 bits for a byte",
                    kind->accepted);
    const struct unit *unit = find_unit(kind, unit_name);
    if (!unit && !*unit_name)
        return FAIL(error, STATUS_USAGE, "needs a unit (did you mean %.10g%s?)", number,
                    kind->usual);
    if (!unit)
        return FAIL(error, STATUS_USAGE, "has an unknown unit; use %s", kind->accepted);

    double scaled = number * (double)unit->scale;
    if (scaled < (double)min || scaled > (double)max) {
        g_autofree char *least = units_format(quantity, min);
        g_autofree char *most = units_format(quantity, max);
        return FAIL(error, STATUS_USAGE, "is out of range; use %s to %s", least, most);
    }
    if (quantity == QUANTITY_QUEUE && scaled != floor(scaled))
        return FAIL(error, STATUS_USAGE, "is not a whole number of packets");
    *value = llround(scaled);
    return true;
}

static bool blame(const char *text, GError **error)
{
    g_autofree char *quoted = text_quote(text);
    g_prefix_error(error, "%s ", quoted);
    return false;
}

bool units_parse(enum quantity quantity, const char *text, int64_t *value, GError **error)
{
    return parse(quantity, text, kinds[quantity].min, kinds[quantity].max, value, error) ||
           blame(text, error);
}

bool units_parse_time(const char *text, int64_t min_ns, int64_t max_ns, int64_t *value_ns,
                      GError **error)
{
    return parse(QUANTITY_TIME, text, min_ns, max_ns, value_ns, error) || blame(text, error);
}

bool units_parse_count(const char *text, uint64_t min, uint64_t max, uint64_t *value,
                       GError **error)
{
    guint64 number;
    /* Programs write 16 as "16.0". But "16.000" may be thousands. */
    g_autofree char *whole = g_strndup(text, strlen(text) - (g_str_has_suffix(text, ".0") ? 2 : 0));
    /* GLib would pass over a vertical tab and a sign after it, and log an empty range as a bug. */
    if (g_ascii_isdigit(*whole) && min <= max &&
        g_ascii_string_to_unsigned(whole, 10, min, max, &number, NULL)) {
        *value = number;
        return true;
    }
    g_autofree char *quoted = text_quote(text);
    return FAIL(error, STATUS_USAGE, "%s is not a whole number from %" PRIu64 " to %" PRIu64,
                quoted, min, max);
}

char *units_format(enum quantity quantity, int64_t value)
{
    /* The largest unit that the value fills; but 0.5 Mbit/s reads better beside 2 Mbit/s than
     * 500 kbit/s does, and likewise 0.5 ms. */
    const struct kind *kind = &kinds[quantity];
    const struct unit *unit = kind->units, *usual = find_unit(kind, kind->usual);
    while (unit[1].names && value >= unit[1].scale / (unit + 1 == usual ? 10 : 1))
        unit++;
    if (!value)
        unit = usual;

    GString *out = g_string_new(NULL);
    int64_t fraction = value % unit->scale;
    g_string_printf(out, "%" PRId64 "%s", value / unit->scale, fraction ? "." : "");
    for (; fraction; fraction = fraction * 10 % unit->scale)
        g_string_append_c(out, (char)('0' + fraction * 10 / unit->scale));

    int length = (int)strcspn(unit->names, "|");
    g_string_append_printf(out, "%s%.*s", length && *unit->names != '%' ? " " : "", length,
                           unit->names);
    return g_string_free(out, FALSE);
}

bool units_has_unit(enum quantity quantity, const char *name)
{
    g_autofree char *trimmed = g_utf8_validate(name, -1, NULL) ? text_trim(name) : NULL;
    return trimmed && (find_unit(&kinds[quantity], trimmed) || counts_bytes(quantity, trimmed));
}

double units_in_usual(enum quantity quantity, int64_t value)
{
    return (double)value / (double)find_unit(&kinds[quantity], kinds[quantity].usual)->scale;
}
