#include "experiments/format/effects.h"
#include "lib/graph/link_yaml.h"

#define MAX_EVENTS 1000

enum {
    AT,
    LINK,
    SWITCH,
    HOST,
    CONTROLLER,
    DO,
    TO,
    PROPERTIES,
    ROUTER = PROPERTIES + N_LINK_PROPERTIES,
    N_KEYS
};
static const char *const keys[] = {"at", "link", "switch",  "host",   "controller",
                                   "do", "to",   LINK_KEYS, "router", NULL};

static bool read_action(struct reader *reader, const struct node *item, const struct node *node,
                        const char *const *names, enum event_kind first, struct event *event)
{
    int index = 0;
    if (!node) {
        g_autofree char *choices = g_strjoinv(", ", (char **)names);
        return BAD(reader, item, "\"do\" is missing; choose from %s", choices);
    }
    bool ok = read_choice(reader, node, "action", names, &index);
    event->kind = first + index;
    return ok;
}

static bool refuse_change(struct reader *reader, const struct node *item)
{
    g_autoptr(GString) names = g_string_new(NULL);
    const char *last = NULL;
    for (int property = 0; property < N_LINK_PROPERTIES; property++) {
        if (!link_properties[property].changes)
            continue;
        if (last)
            g_string_append_printf(names, "%s%s", names->len ? ", " : "", last);
        last = link_properties[property].key;
    }
    return BAD(reader, item, "a change of %s or %s takes a named link, and no \"do\"", names->str,
               last);
}

/* A link between switches, or else a host's link: "h1", or the host and its switch. */
static bool read_event_link(struct experiment_parser *parser, const struct node *node,
                            struct event *event)
{
    const struct topology *topology = parser->topology;
    bool is_pair = list_length(node) == 2;
    event->side = is_pair && is_host_name(topology, node_item(node, 1)->text);
    const struct node *name = is_pair ? node_item(node, event->side) : node;
    if (!name->text ||
        (is_pair ? !is_host_name(topology, name->text) : g_ascii_isdigit(*name->text)))
        return read_link_name(parser, node, &event->target, &event->side);
    if (!is_host_name(topology, name->text))
        return BAD(&parser->reader, node, "write link like [s1, s2], or name a host of %s",
                   topology->name);
    uint32_t host = 0, sw = 0;
    if (!read_host_name(parser, name, &host) ||
        (is_pair && !read_switch_name(parser, node_item(node, !event->side), &sw)))
        return false;
    event->target = topology->n_links + host;
    return !is_pair || sw == topology->hosts[host].sw ||
           BAD(&parser->reader, node,
               "%s starts on %s; for its link wherever it is, write link: %s", name->text,
               topology->switches[topology->hosts[host].sw].name, name->text);
}

/* A host that drops its own frames sees errors, which a failed link would never give it. */
static bool check_one_way(struct experiment_parser *parser, const struct node *item,
                          const struct step *step, const struct event *event)
{
    const struct event *named = event;
    while (named > step->events && (named->kind > EVENT_LINK_CHANGE || named->target == LINK_LAST))
        named--;
    return event->kind != EVENT_LINK_ONE_WAY || named->side || named->target == LINK_USED ||
           named->target < parser->topology->n_links ||
           BAD(&parser->reader, item,
               "a host's link can be one-way only for what its switch sends; name the switch "
               "first, like [s1, h1]");
}

static bool read_link_event(struct experiment_parser *parser, const struct node *item,
                            const struct node **values, const struct step *step,
                            struct event *event)
{
    struct reader *reader = &parser->reader;
    bool used = is_word(values[LINK], "used"), last = is_word(values[LINK], "last");
    bool any_before = false;
    for (const struct event *earlier = step->events; earlier < event; earlier++)
        any_before |= earlier->kind <= EVENT_LINK_CHANGE;
    if (used && !step->has_stream)
        return BAD(reader, item,
                   "\"link: used\" is a link that the stream uses, and this step has no stream");
    if (used && event->at_ns < (event > step->events ? event[-1].at_ns : 0) + LINK_WATCH_NS)
        return BAD(reader, item,
                   "\"link: used\" watches the stream for %.0f ms first, so it must come that long "
                   "after the start and the event before it",
                   clock_to_ms(LINK_WATCH_NS));
    if (last && !any_before)
        return BAD(reader, item,
                   "\"link: last\" is the link of an earlier event, and there is none");
    event->target = used ? LINK_USED : LINK_LAST;
    if (!used && !last && !read_event_link(parser, values[LINK], event))
        return false;

    bool changes = false;
    for (int property = 0; property < N_LINK_PROPERTIES; property++)
        changes |= values[PROPERTIES + property] != NULL;
    if (!changes)
        return read_action(reader, item, values[DO],
                           (const char *[]){"down", "up", "silent", "one-way", NULL},
                           EVENT_LINK_DOWN, event) &&
               check_one_way(parser, item, step, event);
    if (values[DO] || used || last)
        return refuse_change(reader, item);
    event->kind = EVENT_LINK_CHANGE;
    for (int property = 0; property < N_LINK_PROPERTIES; property++)
        link_model_set(&event->change, property, -1);
    return read_link_model(reader, &values[PROPERTIES], &event->change);
}

/* Each subject takes only some of the other keys. */
static bool check_keys(struct reader *reader, const struct node *item, const struct node **values)
{
    if (values[ROUTER] && values[SWITCH])
        return BAD(reader, item, "an event is about a switch or a router, not both");
    values[SWITCH] = values[ROUTER] ? values[ROUTER] : values[SWITCH];
    if (!values[AT] ||
        !!values[LINK] + !!values[SWITCH] + !!values[HOST] + !!values[CONTROLLER] != 1)
        return BAD(reader, item,
                   "it needs \"at\" and one of link, switch, host and controller, like {at: 1s, "
                   "link: [s1, s2], do: down}");
    for (int key = DO; key < ROUTER; key++) {
        bool fits = key == DO ? values[LINK] || values[SWITCH] || (values[HOST] && !values[TO])
                              : values[key == TO ? HOST : LINK] != NULL;
        if (values[key] && !fits)
            return BAD(reader, values[key], "\"%s\" does not go with this kind of event",
                       key < PROPERTIES ? keys[key] : link_properties[key - PROPERTIES].key);
    }
    return !values[HOST] || values[TO] || values[DO] ||
           BAD(reader, item, "\"to\" is missing; it names the host's new switch");
}

static bool read_event(struct experiment_parser *parser, const struct node *item,
                       const struct step *step, struct event *event)
{
    struct reader *reader = &parser->reader;
    const struct node *values[N_KEYS];
    event->node = item;
    if (!read_link_fields(reader, item, keys, PLACE_EVENT, values) ||
        !check_keys(reader, item, values) ||
        !read_time(reader, values[AT], "at", 0, 3600 * NS_PER_S, &event->at_ns))
        return false;
    if (event->at_ns >= step->duration_ns)
        return BAD(reader, values[AT], "at %s is not within the step's duration of %g s",
                   values[AT]->text, (double)step->duration_ns / NS_PER_S);
    if (event > step->events && event->at_ns < event[-1].at_ns)
        return BAD(reader, values[AT], "events must be listed in order of time");

    if (values[LINK])
        return read_link_event(parser, item, values, step, event);
    if (values[SWITCH])
        return read_switch_name(parser, values[SWITCH], &event->target) &&
               read_action(reader, item, values[DO], (const char *[]){"stop", "start", NULL},
                           EVENT_SWITCH_STOP, event);
    if (values[CONTROLLER])
        return read_action(reader, item, values[CONTROLLER],
                           (const char *[]){"kill", "start", "restart", NULL},
                           EVENT_CONTROLLER_KILL, event);
    if (values[DO])
        return read_host_name(parser, values[HOST], &event->target) &&
               read_action(reader, item, values[DO], (const char *[]){"withdraw", "announce", NULL},
                           EVENT_HOST_WITHDRAW, event);
    event->kind = EVENT_HOST_MOVE;
    return read_host_name(parser, values[HOST], &event->target) &&
           read_switch_name(parser, values[TO], &event->to_switch);
}

bool read_events(struct experiment_parser *parser, const struct node *list, struct step *step)
{
    if (!need_list(&parser->reader, list, "events", MAX_EVENTS))
        return false;
    step->events = parser_allocate(parser, list_length(list), sizeof *step->events);
    reader_subject(&parser->reader, "event", NULL);
    for (; step->n_events < list_length(list); step->n_events++) {
        if (!read_event(parser, node_item(list, step->n_events), step,
                        &step->events[step->n_events]))
            return false;
    }
    return true;
}

/* The kinds of event that this one undoes, as bits. */
static unsigned undone_kinds(enum event_kind kind)
{
    switch (kind) {
    case EVENT_LINK_UP:
        return 1u << EVENT_LINK_DOWN | 1u << EVENT_LINK_SILENT | 1u << EVENT_LINK_ONE_WAY;
    case EVENT_SWITCH_START:
        return 1u << EVENT_SWITCH_STOP;
    case EVENT_HOST_ANNOUNCE:
        return 1u << EVENT_HOST_WITHDRAW;
    case EVENT_CONTROLLER_START:
        return 1u << EVENT_CONTROLLER_KILL;
    default:
        return 0;
    }
}

/* A link that is known only while the experiment runs may be any, and a command may do anything. */
static bool may_undo(const struct cell *cell, const struct event *event)
{
    for (const struct step *step = cell->steps; !step->type->may_change_network; step++) {
        for (const struct event *earlier = step->events; earlier < step->events + step->n_events;
             earlier++) {
            if (earlier == event)
                return false;
            if (undone_kinds(event->kind) >> earlier->kind & 1 &&
                (earlier->target == event->target ||
                 MAX(earlier->target, event->target) >= LINK_LAST))
                return true;
        }
    }
    return true;
}

void note_idle_events(struct experiment_parser *parser, const struct cell *cell)
{
    for (const struct step *step = cell->steps; step < cell->steps + cell->n_steps; step++) {
        for (const struct event *event = step->events; event < step->events + step->n_events;
             event++) {
            if (undone_kinds(event->kind))
                effects_note(parser, "an event", event->node, SEVERITY_REFUSE,
                             may_undo(cell, event)
                                 ? NULL
                                 : "event: it changes nothing, since no earlier event has done "
                                   "what it would undo");
        }
    }
}
