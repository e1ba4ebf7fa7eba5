#include "experiments/format/read_settings.h"

#include "experiments/format/effects.h"
#include "lib/base/text.h"

/* Gives the value as the controller takes it: "" for a flag that is on, and null if it is off. */
static bool read_value(struct reader *reader, const struct node *node,
                       const struct setting_info *info, const char **value)
{
    int choice = 0;
    bool on = false;
    if (!(info->choices    ? read_choice(reader, node, info->key, info->choices, &choice)
          : info->argument ? need_text(reader, node, info->key)
                           : read_flag(reader, node, info->key, &on)))
        return false;
    *value = info->choices ? info->choices[choice] : info->argument ? node->text : on ? "" : NULL;
    return true;
}

/* Whether the cell's mode and other choices let the controller heed the setting. */
static bool is_heeded(const struct cell *cell, const struct setting_info *info)
{
    return (!info->needs_fabric || modes[cell->mode].is_fabric) &&
           (!info->needs.choice ||
            !g_strcmp0(cell->options[info->needs.setting], info->needs.choice));
}

int cell_choice(const struct cell *cell, enum setting setting)
{
    const char *name = cell->options[setting];
    return name ? text_choose("", name, setting_table[setting].choices, NULL) : 0;
}

bool read_controller_settings(struct experiment_parser *parser, const struct node *const *point,
                              struct cell *cell)
{
    if (!read_time(&parser->reader, point[SET_PROBE_INTERVAL], "probe_interval",
                   PROBE_INTERVAL_MIN_NS, PROBE_INTERVAL_MAX_NS, &cell->probe_interval_ns) ||
        (point[SET_ARP_SERVER] &&
         !read_host_name(parser, point[SET_ARP_SERVER], &cell->arp_server)))
        return false;
    for (int i = 0; i < N_SETTINGS; i++) {
        const struct setting_info *info = &setting_table[i];
        const char *value = NULL;
        if (info->of_controller && point[i] && !read_value(&parser->reader, point[i], info, &value))
            return false;
        cell->options[i] = is_heeded(cell, info) ? value : NULL;
    }
    if (modes[cell->mode].paths != PATHS_ALL || cell_choice(cell, SET_INSTALL) == INSTALL_REACTIVE)
        cell->options[SET_SPLIT] = NULL;
    cell->weight = cell_choice(cell, SET_WEIGHT);
    cell->arp = cell_choice(cell, SET_ARP);
    if (cell->arp != ARP_REDIRECT)
        return true;
    if (!cell->topology->n_hosts)
        return BAD(&parser->reader, point[SET_ARP],
                   "arp redirect needs a host to trust, and %s has none", cell->topology->name);
    cell->options[SET_ARP_SERVER] = cell->topology->hosts[cell->arp_server].name;
    return true;
}

static bool has_bandwidth(const struct topology *topology)
{
    bool found = false;
    for (uint32_t i = 0; !found && i < topology->n_links; i++)
        found = topology->links[i].model.rate_bps;
    for (uint32_t i = 0; !found && i < topology->n_hosts; i++)
        found = topology->hosts[i].model.rate_bps;
    return found;
}

bool cell_heeds_weight(const struct cell *cell)
{
    const struct topology *topology = cell->topology;
    return modes[cell->mode].is_routed
               ? topology->n_routers && topology->routing.protocol == ROUTING_OSPF
               : modes[cell->mode].has_tree || !cell_needs_testbed(cell);
}

/* What the cell lacks, to end the sentence "SETTING needs ...", or null. `plain` is its topology
 * before the experiment's `links` and `host_links`. */
static const char *find_lack(const struct cell *cell, const struct topology *plain,
                             enum setting_need need)
{
    switch (need) {
    case NEED_WEIGHTS:
        return cell_heeds_weight(cell) ? NULL : "a mode with a tree, or OSPF, if it is a list";
    case NEED_SPLIT:
        return json_get(cell->keys, "split") ? NULL : "mode ecmf, with install proactive";
    case NEED_ROUTERS:
        return cell->topology->n_routers ? NULL : "a topology with routers, like routers4";
    case NEED_OPENFLOW_ROUTER:
        return json_get(cell->keys, "control_path") ? NULL : "a topology with switches";
    case NEED_PROBES:
        return modes[cell->mode].finds_links ? NULL : "a mode whose controller probes the links";
    case NEED_STORMS:
        return modes[cell->mode].storms ? NULL : "mode learning; other modes take loops anyway";
    case NEED_BANDWIDTH:
        return has_bandwidth(plain) ? NULL : "a link that has a bandwidth in the topology";
    case NEED_LINK_WITHOUT_DELAY:
        return plain->n_default_delays ? NULL : "a link between switches that has no delay";
    case NEED_LINK_WITHOUT_BANDWIDTH:
        return plain->n_default_bandwidths ? NULL : "a link between switches that has no bandwidth";
    default:
        return NULL;
    }
}

/* The same for a setting that steps take. A step that overrules it makes it a mere default. */
static char *complain_of_steps(const struct cell *cell, enum setting setting,
                               enum severity *severity)
{
    const struct setting_info *info = &setting_table[setting];
    for (const struct step *step = cell->steps; step < cell->steps + cell->n_steps; step++) {
        if (!step_type_takes(step->type, info->step_key))
            continue;
        if (!(step->own_settings >> setting & 1))
            return NULL;
        *severity = SEVERITY_WARN;
    }
    return g_strdup_printf("%s needs a step that takes \"%s\" from it", info->key, info->step_key);
}

/* Why the setting changes nothing in the cell, or null. Caller frees. */
static char *complain(const struct cell *cell, const struct topology *plain, enum setting setting,
                      const struct node *value, enum severity *severity)
{
    const struct setting_info *info = &setting_table[setting];
    const char *mode = modes[info->only_in.mode].name, *lack = find_lack(cell, plain, info->need);
    if (info->only_in.because && cell->mode != info->only_in.mode)
        return g_strdup_printf("%s only in mode %s; leave the mode out, or add %s to it",
                               info->only_in.because, mode, mode);
    if (info->needs_fabric && !modes[cell->mode].is_fabric)
        return g_strdup_printf("%s %s needs mode %s", info->key, value->text,
                               mode_list(MODES_OF_FABRIC, ""));
    if (!is_heeded(cell, info))
        return g_strdup_printf("%s needs %s %s", info->key, setting_table[info->needs.setting].key,
                               info->needs.choice);
    bool needs_network =
        info->need == NEED_NETWORK || (info->of_controller && setting != SET_WEIGHT);
    if (!lack && needs_network && !cell_needs_testbed(cell))
        lack = "a step that builds a network";
    if (lack)
        return g_strdup_printf("%s needs %s", info->key, lack);
    return info->step_key ? complain_of_steps(cell, setting, severity) : NULL;
}

/* Whether the value asks for nothing that could be missing: a flag that is off, or what all modes
 * do anyway. One weight is always taken, since every result has that column. */
static bool asks_nothing(struct reader *reader, enum setting setting, const struct node *list,
                         const struct node *value)
{
    const struct setting_info *info = &setting_table[setting];
    bool on = true;
    if (info->option && !info->argument)
        read_flag(reader, value, info->key, &on);
    return !on || (info->needs_fabric && info->choices && is_word(value, info->choices[0])) ||
           (setting == SET_WEIGHT && values_length(list) == 1);
}

void note_settings(struct experiment_parser *parser, const struct node *const *settings,
                   const struct node *const *point, const struct topology *plain,
                   const struct cell *cell)
{
    for (int i = SET_TOPOLOGY + 1; i < SET_MEASURE; i++) {
        const struct setting_info *info = &setting_table[i];
        if (!point[i] || asks_nothing(&parser->reader, i, settings[i], point[i]))
            continue;
        /* A lab's flag must go with its choice, while a host's name may wait for another answer. */
        bool strict = parser->origin == ORIGIN_LAB && !info->argument;
        enum severity severity = info->is_default ? SEVERITY_WARN
                                 : strict         ? SEVERITY_REFUSE
                                                  : SEVERITY_SETTING;
        g_autofree char *cause = complain(cell, plain, i, point[i], &severity);
        g_autofree char *complaint =
            cause ? g_strconcat("experiment: ", cause, "; here it changes nothing", NULL) : NULL;
        effects_note(parser, info->key, point[i], severity, complaint);
    }
    note_capture_places(parser, settings[SET_CAPTURE], cell);
}
