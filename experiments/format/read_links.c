#include "experiments/format/read_links.h"

#include "experiments/format/effects.h"
#include "experiments/format/read_settings.h"

#define MAX_LINK_COPIES 2000000 /* Cells times links, where link values are set. */

static const char *sweep_key(const struct link_sweep *sweep)
{
    return setting_table[sweep->of_hosts ? SET_HOST_LINKS : SET_LINKS].key;
}

static const char *sweep_column(const struct link_sweep *sweep, int property)
{
    return sweep->of_hosts ? link_property_host_column(property) : link_properties[property].column;
}

static uint32_t count_links(const struct link_sweep *sweep, const struct topology *topology)
{
    return sweep->of_hosts ? topology->n_hosts : topology->n_links;
}

static struct link_model *model_of(const struct link_sweep *sweep, const struct topology *topology,
                                   uint32_t index)
{
    return sweep->of_hosts ? &topology->hosts[index].model : &topology->links[index].model;
}

bool read_link_sweep(struct reader *reader, const struct node *map, enum link_place place,
                     struct link_sweep *sweep)
{
    static const char *const keys[] = {LINK_KEYS, "only", NULL};
    const struct node *values[N_LINK_PROPERTIES + 1] = {0};
    if (map && !read_link_fields(reader, map, keys, place, values))
        return false;
    memcpy(sweep->axes, values, sizeof sweep->axes);
    sweep->of_hosts = place == PLACE_HOST;
    sweep->only = values[N_LINK_PROPERTIES];
    return true;
}

static bool choose_link(struct experiment_parser *parser, struct link_sweep *sweep,
                        const struct node *name)
{
    uint32_t index = 0;
    int side;
    for (guint i = 0; !sweep->of_hosts && i < list_length(name); i++) {
        if (is_host_name(parser->topology, node_item(name, i)->text))
            return BAD(&parser->reader, name,
                       "this is a host's link; give its values under host_links, with only: [%s]",
                       node_item(name, i)->text);
    }
    if (!(sweep->of_hosts ? read_host_name(parser, name, &index)
                          : read_link_name(parser, name, &index, &side)))
        return false;
    sweep->chosen[index] = true;
    return true;
}

bool link_sweep_choose(struct experiment_parser *parser, struct link_sweep *sweep)
{
    const struct node *only = sweep->only;
    uint32_t n_links = count_links(sweep, parser->topology);
    reader_subject(&parser->reader, sweep_key(sweep), NULL);
    bool any_value = false;
    for (int axis = 0; axis < N_LINK_PROPERTIES; axis++)
        any_value |= sweep->axes[axis] != NULL;
    if (only && (!any_value || !values_length(only)))
        return BAD(&parser->reader, only,
                   "only takes links and values for them, like {delay: 1ms, only: [%s]}",
                   sweep->of_hosts ? "h1, h2" : "[s1, s2]");
    sweep->chosen = parser_allocate(parser, n_links, sizeof(bool));
    memset(sweep->chosen, !only, n_links);
    bool single = !sweep->of_hosts && list_length(only) == 2 && node_item(only, 0)->text &&
                  !g_ascii_isdigit(*node_item(only, 0)->text);
    for (guint i = 0; only && i < (single ? 1 : values_length(only)); i++) {
        if (!choose_link(parser, sweep, single ? only : values_item(only, i)))
            return false;
    }
    return true;
}

bool link_sweep_apply(struct experiment_parser *parser, const struct link_sweep *sweep,
                      const struct node *const *point, struct cell *cell)
{
    struct link_model given = {0};
    if (!read_link_model(&parser->reader, point, &given))
        return false;
    uint32_t n_links = count_links(sweep, cell->topology);
    struct topology *copy = NULL;
    for (int property = 0; property < N_LINK_PROPERTIES; property++) {
        if (!point[property])
            continue;
        if ((size_t)cell->number * n_links > MAX_LINK_COPIES)
            return BAD(&parser->reader, point[property],
                       "cells times links are more than the limit of %d", MAX_LINK_COPIES);
        if (!copy) {
            cell->topology = copy = parser_copy(parser, cell->topology, 1, sizeof *copy);
            if (sweep->of_hosts)
                copy->hosts = parser_copy(parser, copy->hosts, n_links, sizeof *copy->hosts);
            else
                copy->links = parser_copy(parser, copy->links, n_links, sizeof *copy->links);
        }
        int64_t value = link_model_get(&given, property);
        link_property_to_json(property, value, cell->keys, sweep_column(sweep, property));
        for (uint32_t i = 0; i < n_links; i++) {
            if (sweep->chosen[i])
                link_model_set(model_of(sweep, copy, i), property, value);
        }
    }
    return true;
}

/* Whether a chosen link has a bandwidth, or gets one from an event. Only then do frames wait. */
static bool can_queue(const struct link_sweep *sweep, const struct cell *cell)
{
    uint32_t count = count_links(sweep, cell->topology);
    uint32_t first = sweep->of_hosts ? cell->topology->n_links : 0;
    bool found = false;
    for (uint32_t i = 0; !found && i < count; i++)
        found = sweep->chosen[i] && model_of(sweep, cell->topology, i)->rate_bps;
    for (const struct step *step = cell->steps; !found && step < cell->steps + cell->n_steps;
         step++) {
        for (const struct event *event = step->events; event < step->events + step->n_events;
             event++)
            found |= event->kind == EVENT_LINK_CHANGE && event->change.rate_bps > 0 &&
                     event->target - first < count && sweep->chosen[event->target - first];
    }
    return found;
}

/* Why the property changes nothing in the cell, or null. */
static const char *find_cause(const struct link_sweep *sweep, int property, const struct cell *cell)
{
    if (!count_links(sweep, cell->topology))
        return sweep->of_hosts ? "has no hosts"
                               : "has no links between switches; for the hosts' links, write "
                                 "host_links";
    if (property == PROPERTY_QUEUE && !can_queue(sweep, cell))
        return "has no bandwidth on these links, so no frame ever waits";
    if (property == PROPERTY_COST && !(cell->weight == WEIGHT_COST && cell_heeds_weight(cell)))
        return "is not run with weight cost";
    return NULL;
}

void link_sweep_note(struct experiment_parser *parser, const struct link_sweep *sweep,
                     const struct cell *cell)
{
    for (int property = 0; property < N_LINK_PROPERTIES; property++) {
        const struct node *values = sweep->axes[property];
        if (!values)
            continue;
        const char *cause = find_cause(sweep, property, cell), *name = cell->topology->name;
        g_autofree char *complaint =
            cause ? g_strdup_printf("%s: %s changes nothing, since %s %s", sweep_key(sweep),
                                    link_properties[property].key, name, cause)
                  : NULL;
        /* A list makes cells on every topology, so it must have an effect on each. */
        g_autofree char *key =
            g_strconcat(sweep_column(sweep, property), values_length(values) > 1 ? name : "", NULL);
        effects_note(parser, key, values,
                     property == PROPERTY_COST ? SEVERITY_SETTING : SEVERITY_REFUSE, complaint);
    }
}
