/* The places that an experiment captures. */
#include "experiments/format/effects.h"
#include "lib/base/text.h"
#include "lib/topology/routing.h"

#include <string.h>

#define MAX_CAPTURE_POINTS 1024

struct choice {
    bool control, *hosts, *links;
};

static bool choose_group(const struct topology *topology, const struct node *node,
                         struct choice *choice)
{
    bool all = is_word(node, "all"), control = is_word(node, "control");
    bool hosts = is_word(node, "hosts"), links = is_word(node, "links");
    choice->control |= all || control;
    if (all || hosts)
        memset(choice->hosts, true, topology->n_hosts);
    if (all || links)
        memset(choice->links, true, topology->n_links);
    return all || control || hosts || links;
}

/* Names may have hyphens of their own, so "a-b" is compared and not split. It takes every link
 * between the two. */
static bool choose_named(const struct topology *topology, const struct node *node,
                         struct choice *choice)
{
    bool found = false;
    for (uint32_t i = 0; i < topology->n_hosts; i++) {
        if (is_word(node, topology->hosts[i].name))
            found = choice->hosts[i] = true;
    }
    for (uint32_t i = 0; i < 2 * topology->n_links; i++) {
        const uint32_t *ends = topology->links[i / 2].sw;
        g_autofree char *name = g_strjoin("-", topology->switches[ends[i % 2]].name,
                                          topology->switches[ends[!(i % 2)]].name, NULL);
        if (is_word(node, name))
            found = choice->links[i / 2] = true;
    }
    return found;
}

static bool choose(struct experiment_parser *parser, const struct node *node, struct choice *choice)
{
    const struct topology *topology = parser->topology;
    if (node->kind != NODE_LIST && !need_text(&parser->reader, node, "a place"))
        return false;
    if (node->text &&
        (choose_named(topology, node, choice) || choose_group(topology, node, choice)))
        return true;
    if (node->text && !g_ascii_isdigit(*node->text)) {
        g_autofree char *quoted = text_quote(node->text);
        return BAD(&parser->reader, node,
                   "%s has no host or link %s; name a host, a link like s1-s2, or control, hosts, "
                   "links or all",
                   topology->name, quoted);
    }
    uint32_t link = 0;
    int side;
    return read_link_name(parser, node, &link, &side) && (choice->links[link] = true);
}

bool read_capture_points(struct experiment_parser *parser, const struct node *list,
                         struct cell *cell)
{
    const struct topology *topology = parser->topology;
    uint32_t n_cables = topology->n_hosts + topology->n_links;
    cell->n_capture_points = 0;
    if (!list)
        return true;
    reader_subject(&parser->reader, "capture", NULL);
    g_autofree bool *cables = g_new0(bool, n_cables + 1);
    struct choice choice = {false, cables, cables + topology->n_hosts};
    if (values_length(list) > MAX_CAPTURE_POINTS)
        return BAD(&parser->reader, list, "the limit is %d places", MAX_CAPTURE_POINTS);
    for (guint i = 0; i < values_length(list); i++) {
        if (!choose(parser, values_item(list, i), &choice))
            return false;
    }

    cell->capture_points = parser_allocate(parser, n_cables + 1, sizeof *cell->capture_points);
    if (choice.control)
        cell->capture_points[cell->n_capture_points++] = (struct capture_point){CAPTURE_CONTROL, 0};
    for (uint32_t i = 0; i < n_cables; i++) {
        if (cables[i])
            cell->capture_points[cell->n_capture_points++] =
                i < topology->n_hosts ? (struct capture_point){CAPTURE_HOST, i}
                                      : (struct capture_point){CAPTURE_LINK, i - topology->n_hosts};
    }
    return cell->n_capture_points <= MAX_CAPTURE_POINTS ||
           BAD(&parser->reader, list, "these are %u places, and the limit is %d",
               cell->n_capture_points, MAX_CAPTURE_POINTS);
}

void note_capture_places(struct experiment_parser *parser, const struct node *list,
                         const struct cell *cell)
{
    const struct topology *topology = cell->topology;
    enum control_plane control = modes[cell->mode].control;
    bool has_controller = (control == CONTROL_SPANLAB || control == CONTROL_EXTERNAL) &&
                          topology_count_bridges(topology);
    for (guint i = 0; list && i < values_length(list); i++) {
        const struct node *place = values_item(list, i);
        if (is_word(place, "control"))
            effects_note(parser, "a place", place, SEVERITY_SETTING,
                         has_controller ? NULL : "capture: control needs a mode with a controller");
        else if (is_word(place, "links"))
            effects_note(parser, "a place", place, SEVERITY_SETTING,
                         topology->n_links ? NULL
                                           : "capture: there are no links between switches; for "
                                             "the hosts' links, write hosts");
    }
}
