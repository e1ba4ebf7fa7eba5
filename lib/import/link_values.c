#include "lib/import/link_values.h"

#include "lib/base/text.h"

#include <math.h>

#define MIN_RATE_BPS 1e3 /* What units_parse() reads back. */
#define MAX_RATE_BPS 1e13

struct range {
    int64_t low, high;
};

struct values {
    struct range delay, rate;
    uint64_t seed;
};

/* In "1..10ms" the second unit serves both ends. */
static bool parse_range(enum quantity quantity, const char *text, struct range *range,
                        GError **error)
{
    if (!text || (quantity == QUANTITY_RATE && !g_ascii_strcasecmp(text, "unlimited")))
        return true;
    const char *dots = strstr(text, "..");
    g_autofree char *low = g_strstrip(g_strndup(text, dots ? (size_t)(dots - text) : strlen(text)));
    g_autofree char *high = g_strstrip(g_strdup(dots ? dots + 2 : text));
    g_autofree char *low_with_unit =
        g_strconcat(low, isnan(text_number(low)) ? "" : high + strspn(high, "+.0123456789"), NULL);
    if (!units_parse(quantity, high, &range->high, error) ||
        !units_parse(quantity, low_with_unit, &range->low, error))
        return false;
    g_autofree char *quoted = text_quote(text);
    return range->low <= range->high ||
           FAIL(error, STATUS_USAGE, "%s runs backwards; put the smaller value first", quoted);
}

static bool parse_values(const struct topology_options *options, struct values *values,
                         GError **error)
{
    *values = (struct values){.seed = 1};
    if (!parse_range(QUANTITY_TIME, options->default_delay, &values->delay, error))
        return options_blame("default-delay", error);
    if (!parse_range(QUANTITY_RATE, options->default_bandwidth, &values->rate, error))
        return options_blame("default-bandwidth", error);
    return !options->seed ||
           units_parse_count(options->seed, 0, UINT32_MAX, &values->seed, error) ||
           options_blame("seed", error);
}

static bool parse_factor(const char *text, double *factor, GError **error)
{
    const char *mark = text + strcspn(text, "/%");
    g_autofree char *above = g_strstrip(g_strndup(text, mark - text));
    g_autofree char *below = g_strstrip(g_strdup(*mark == '/' ? mark + 1 : *mark ? "100" : "1"));
    *factor = text_number(above) / text_number(below);
    if (*factor > 0 && isfinite(*factor) && (*mark != '%' || !mark[1]))
        return true;
    g_autofree char *quoted = text_quote(text);
    error_set(error, STATUS_USAGE, "%s is not a factor above 0, like 0.01, 1/100 or 1%%", quoted);
    return options_blame("scale-bandwidth", error);
}

bool link_values_check(const struct topology_options *options, GError **error)
{
    struct values values;
    double factor;
    return parse_values(options, &values, error) &&
           (!options->scale_bandwidth || parse_factor(options->scale_bandwidth, &factor, error));
}

/* Evenly, in whole microseconds or kbit/s. */
static int64_t draw(struct range range, GRand *random)
{
    int64_t steps = (range.high - range.low) / 1000 + 1;
    return range.low + 1000 * (int64_t)(g_rand_double(random) * (double)steps);
}

static void warn_of_defaults(struct topology *topology, const struct topology_options *options,
                             uint32_t no_delay, uint32_t no_rate)
{
    g_autofree char *earlier = topology->warning;
    GString *out = g_string_new(earlier ? earlier : topology->file);
    g_string_append_printf(out, "%c of %u link%s, ", earlier ? ';' : ':', topology->n_links,
                           text_plural(topology->n_links));
    if (no_delay)
        g_string_append_printf(out, "%u without a delay got %s (--default-delay)%s", no_delay,
                               options->default_delay, no_rate ? " and " : "");
    if (no_rate)
        g_string_append_printf(out, "%u without a bandwidth got %s (--default-bandwidth)", no_rate,
                               options->default_bandwidth);
    topology->warning = g_string_free(out, FALSE);
}

bool link_values_fill(struct topology *topology, const struct topology_options *options,
                      bool imported, GError **error)
{
    struct topology_options chosen = *options;
    if (imported && !chosen.default_delay)
        chosen.default_delay = IMPORT_DEFAULT_DELAY;
    if (imported && !chosen.default_bandwidth)
        chosen.default_bandwidth = IMPORT_DEFAULT_BANDWIDTH;
    struct values values;
    if (!parse_values(&chosen, &values, error))
        return false;

    /* Every link draws both values, so that none depends on what the others lack. The second word
     * keeps the draws apart from those of a generator with the same seed. */
    g_autoptr(GRand) random = g_rand_new_with_seed_array((guint32[]){values.seed, 1}, 2);
    uint32_t no_delay = 0, no_rate = 0;
    for (uint32_t i = 0; i < topology->n_links; i++) {
        struct topology_link *link = &topology->links[i];
        int64_t delay_ns = draw(values.delay, random);
        int64_t rate_bps = draw(values.rate, random);
        if (chosen.default_delay && !link->has_delay && !link->model.delay_ns) {
            link->model.delay_ns = delay_ns;
            link->has_delay = true;
            no_delay++;
        }
        if (chosen.default_bandwidth && !link->model.rate_bps) {
            link->model.rate_bps = rate_bps;
            no_rate++;
        }
    }
    topology->n_default_delays = no_delay;
    topology->n_default_bandwidths = no_rate;
    if (imported && (no_delay || no_rate))
        warn_of_defaults(topology, &chosen, no_delay, no_rate);
    return true;
}

static bool scale(const struct topology *topology, unsigned line, double factor,
                  struct link_model *model, GError **error)
{
    double rate_bps = round((double)model->rate_bps * factor);
    if (model->rate_bps && (rate_bps < MIN_RATE_BPS || rate_bps > MAX_RATE_BPS)) {
        g_autofree char *before = units_format(QUANTITY_RATE, model->rate_bps);
        return FAIL(error, STATUS_USAGE, "%s:%u: --scale-bandwidth %g takes this link's %s %s",
                    topology->file, line, factor, before,
                    factor < 1 ? "below the limit of 1 kbit/s" : "past the limit of 10000 Gbit/s");
    }
    model->rate_bps = (int64_t)rate_bps;
    return true;
}

bool link_values_scale(struct topology *topology, const char *factor, GError **error)
{
    double by = 1;
    bool ok = !factor || parse_factor(factor, &by, error);
    for (uint32_t i = 0; ok && factor && i < topology->n_links; i++)
        ok = scale(topology, topology->links[i].line, by, &topology->links[i].model, error);
    for (uint32_t i = 0; ok && factor && i < topology->n_hosts; i++)
        ok = scale(topology, topology->hosts[i].line, by, &topology->hosts[i].model, error);
    return ok;
}
