#include "analysis/results/excess.h"

#include "analysis/results/labels.h"
#include "analysis/results/warnings.h"
#include "experiments/format/cuts.h"
#include "lib/base/array.h"
#include "lib/packet/ethernet.h"

#include <math.h>

#define TIMING_S 0.001  /* How exactly the ends of a span of time are known. */
#define SETTLING_S 0.25 /* For an event to be done, and for queues further on to empty. */
#define SLOT_S 0.1
#define FRAME_MEGABITS (ETHERNET_FULL_BYTES * 8 / 1e6)

/* A table with rates, and what has been found in it. */
struct finding {
    const char *table, *column, *noun;
    double to_mbps;
    unsigned checked, above;
    double worst; /* As a share of its limit. */
    char *words;  /* About the worst. */
};

/* Goes through a cell's steps. Links are numbered as events and cuts have them. */
struct walk {
    const struct cell_result *result;
    const struct topology *topology;
    const struct step *step;
    struct cut_search search;
    double *mbps; /* By link, at the step's start. */
    double *peak; /* By link: the most that it had during the step before. */
    bool *moved;  /* By host. */
    double rtt_s; /* The longest of the pairs that had events so far, and what events add to it. */
    json_object *events; /* The step's rows of events.csv, by repeat. */
};

static const struct link_model *link_at(const struct topology *topology, uint32_t link)
{
    return link < topology->n_links ? &topology->links[link].model
                                    : &topology->hosts[link - topology->n_links].model;
}

static double to_mbps(int64_t rate_bps)
{
    return rate_bps ? (double)rate_bps / 1e6 : INFINITY;
}

static bool sets_rate(const struct event *event)
{
    return event->kind == EVENT_LINK_CHANGE && event->change.rate_bps >= 0;
}

/* Files the row in the array that `groups` has for these of its columns. */
static void add_to_group(json_object *groups, json_object *row, const char *first,
                         const char *second)
{
    g_autofree char *key = g_strdup_printf("%g %.1f", json_get_number(row, first),
                                           second ? json_get_number(row, second) : 0);
    json_object *group = json_get(groups, key);
    json_append(group ? group : json_set(groups, key, json_object_new_array()),
                json_object_get(row));
}

/* What that rate carries from `from_s` to `to_s`, as far as this lies within `span`. */
static double megabits(double mbps, double from_s, double to_s, struct range span)
{
    double seconds = fmin(to_s, span.high) - fmax(from_s, span.low);
    return seconds > 0 ? mbps * seconds : 0;
}

/* The most that can come out of the link in that span of the step's time. When an event slows a
 * link, what was queued or under way still arrives at the old rate. */
static double mean_mbps(const struct walk *walk, uint32_t link, struct range span, double repeat)
{
    const struct link_model *model = link_at(walk->topology, link);
    g_autofree char *key = walk->step->n_events ? g_strdup_printf("%g 0.0", repeat) : NULL;
    json_object *rows = key ? json_get(walk->events, key) : NULL;
    double mbps = walk->mbps[link], since_s = -INFINITY, sum = 0;
    for (uint32_t i = 0; i < walk->step->n_events; i++) {
        const struct event *event = &walk->step->events[i];
        if (!sets_rate(event) || event->target != link)
            continue;
        double at_s =
            fmax((double)event->at_ns / NS_PER_S, json_get_number(json_at(rows, i), "time_s"));
        double next_mbps = to_mbps(event->change.rate_bps);
        double queue_s = (double)model->queue_packets * FRAME_MEGABITS / mbps;
        sum += megabits(mbps, since_s, at_s, span);
        if (next_mbps < mbps)
            sum += megabits(mbps - next_mbps, at_s, at_s + queue_s + 2 * walk->rtt_s + SETTLING_S,
                            span);
        mbps = next_mbps;
        since_s = at_s;
    }
    return (sum + megabits(mbps, since_s, INFINITY, span)) / (span.high - span.low);
}

static char *name_link(const struct topology *topology, uint32_t link)
{
    return link < topology->n_links
               ? topology_link_name(topology, &topology->links[link])
               : g_strconcat(topology->hosts[link - topology->n_links].name, "'s link", NULL);
}

/* Whether the rate is above the limit by more than the span's edges explain. */
static bool is_above(double mbps, double limit_mbps, double seconds, bool whole_frames)
{
    return mbps > limit_mbps + (limit_mbps * TIMING_S + whole_frames * FRAME_MEGABITS) / seconds;
}

static void note_worst(const struct walk *walk, struct finding *finding, json_object *row,
                       const char *what, double mbps, double limit_mbps)
{
    if (mbps / limit_mbps <= finding->worst)
        return;
    g_autoptr(GString) words = g_string_new(what);
    if (walk->step->name)
        g_string_append_printf(words, " in step %s", walk->step->name);
    if (walk->result->cell->repeats > 1)
        g_string_append_printf(words, " in repeat %g", json_get_number(row, "repeat"));
    if (json_get(row, "time_s"))
        g_string_append_printf(words, " at %.1f s", json_get_number(row, "time_s"));
    finding->worst = mbps / limit_mbps;
    g_free(finding->words);
    finding->words =
        g_strdup_printf("%s, with %.4f against at most %.4f Mbit/s", words->str, mbps, limit_mbps);
}

static char *describe_cut(const struct walk *walk, const struct cut *cut)
{
    const struct topology *topology = walk->topology;
    struct pair pair = walk->search.pairs[g_array_index(cut->flows, uint32_t, 0)];
    GString *text = g_string_new(NULL);
    if (cut->flows->len > 1)
        g_string_printf(text, "the %u pairs that share ", cut->flows->len);
    else
        g_string_printf(text, "%s-%s over ", topology->hosts[pair.src].name,
                        topology->hosts[pair.dst].name);
    for (guint i = 0; i < cut->links->len; i++) {
        g_autofree char *name = name_link(topology, g_array_index(cut->links, uint32_t, i));
        g_string_append_printf(text, "%s%s", !i ? "" : cut->only_one ? " or " : " and ", name);
    }
    return g_string_free(text, FALSE);
}

/* The share of a link's rate that is left for the row's data. */
static double data_share(json_object *row)
{
    const char *protocol = json_get_text(row, "protocol");
    if (!protocol)
        return 1;
    return (double)MODEL_TCP_PAYLOAD_BYTES /
           (strcmp(protocol, "udp") ? ETHERNET_FULL_BYTES : MODEL_UDP_FRAME_BYTES);
}

/* For flows that ran at once: `mbps` has a rate for each of the search's pairs, and `row` is the
 * row of any of them. */
static void check_flows(const struct walk *walk, struct finding *finding, GPtrArray *cuts,
                        const double *mbps, json_object *row)
{
    double from_s = fmax(fmax(json_get_number(row, "time_s"), json_get_number(row, "start_s")), 0);
    double seconds = json_get(row, "time_s") ? SLOT_S : json_get_number(row, "seconds");
    if (!(seconds > 0))
        seconds = (double)walk->step->duration_ns / NS_PER_S;
    bool above = false;
    ARRAY_FOR_EACH (struct cut, cut, cuts) {
        double total = 0, limit = 0;
        for (guint i = 0; i < cut->flows->len; i++)
            total += mbps[g_array_index(cut->flows, uint32_t, i)];
        for (guint i = 0; i < cut->links->len; i++) {
            double own = data_share(row) * mean_mbps(walk, g_array_index(cut->links, uint32_t, i),
                                                     (struct range){from_s, from_s + seconds},
                                                     json_get_number(row, "repeat"));
            limit = cut->only_one ? fmax(limit, own) : limit + own;
        }
        if (!is_above(total, limit, seconds, cut->flows->len + cut->links->len > 2))
            continue;
        g_autofree char *what = describe_cut(walk, cut);
        note_worst(walk, finding, row, what, total, limit);
        above = true;
    }
    finding->checked++;
    finding->above += above;
}

/* The narrowest cuts are also found for each link's first new rate, and for each lower one. */
static GPtrArray *find_cuts(struct walk *walk, const struct pair *pairs, uint32_t n_pairs)
{
    uint32_t n_links = walk->topology->n_links + walk->topology->n_hosts;
    g_autofree double *mbps = g_memdup2(walk->mbps, n_links * sizeof *mbps);
    g_autofree bool *changed = g_new0(bool, n_links);
    walk->search.pairs = pairs;
    walk->search.n_pairs = n_pairs;
    walk->search.mbps = mbps;
    GPtrArray *cuts = cuts_find(&walk->search);
    for (uint32_t i = 0; i < walk->step->n_events; i++) {
        const struct event *event = &walk->step->events[i];
        if (!sets_rate(event) ||
            (changed[event->target] && to_mbps(event->change.rate_bps) >= mbps[event->target]))
            continue;
        changed[event->target] = true;
        mbps[event->target] = to_mbps(event->change.rate_bps);
        g_ptr_array_extend_and_steal(cuts, cuts_find(&walk->search));
    }
    walk->search.mbps = NULL;
    return cuts;
}

static char *join_names(const char *src, const char *dst)
{
    return g_strdup_printf("%s\n%s", src ? src : "", dst ? dst : "");
}

/* The step's pair that the row is about, or null. */
static const struct pair *pair_of(GHashTable *pairs, json_object *row)
{
    g_autofree char *names = join_names(json_get_text(row, "src"), json_get_text(row, "dst"));
    return g_hash_table_lookup(pairs, names);
}

static void check_pairs(struct walk *walk, struct finding *finding, json_object *rows)
{
    const struct step *step = walk->step;
    const struct topology_host *hosts = walk->topology->hosts;
    g_autoptr(GHashTable) pairs = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    for (struct pair *pair = step->pairs; pair < step->pairs + step->n_pairs; pair++)
        g_hash_table_insert(pairs, join_names(hosts[pair->src].name, hosts[pair->dst].name), pair);

    g_autoptr(json_object) groups = json_object_new_object();
    JSON_FOR_EACH (row, rows) {
        double mbps = json_get_number(row, finding->column) * finding->to_mbps;
        if (!pair_of(pairs, row) || isnan(mbps))
            continue;
        if (step->together) {
            add_to_group(groups, row, "repeat", "time_s");
            continue;
        }
        g_autoptr(GPtrArray) cuts = find_cuts(walk, pair_of(pairs, row), 1);
        check_flows(walk, finding, cuts, &mbps, row);
    }
    if (!step->together)
        return;
    g_autoptr(GPtrArray) cuts = find_cuts(walk, step->pairs, step->n_pairs);
    json_object_object_foreach(groups, key, group)
    {
        (void)key;
        g_autofree double *mbps = g_new0(double, step->n_pairs);
        JSON_FOR_EACH (row, group)
            mbps[pair_of(pairs, row) - step->pairs] +=
                json_get_number(row, finding->column) * finding->to_mbps;
        check_flows(walk, finding, cuts, mbps, json_at(group, 0));
    }
}

static void check_loads(const struct walk *walk, struct finding *finding, json_object *rows)
{
    JSON_FOR_EACH (row, rows) {
        double link = json_get_number(row, "link"), mbps = json_get_number(row, finding->column);
        if (!(link >= 1 && link <= walk->topology->n_links) || isnan(mbps))
            continue;
        double limit = walk->peak[(uint32_t)link - 1], seconds = json_get_number(row, "seconds");
        finding->checked++;
        if (!is_above(mbps, limit, seconds > 0 ? seconds : 1, true))
            continue;
        g_autofree char *name = name_link(walk->topology, (uint32_t)link - 1);
        note_worst(walk, finding, row, name, mbps, limit);
        finding->above++;
    }
}

/* A fault, or a change of loss or delay, may move flows off the model's paths. */
static void enter_step(struct walk *walk, const struct step *step)
{
    const struct mode_info *mode = &modes[walk->result->cell->mode];
    g_autoptr(json_object) tests = cell_result_rows(walk->result, TABLE_IPERF, step);
    bool one_stream = !(json_get_number(json_at(tests, 0), "streams") > 1);
    walk->step = step;
    walk->search.one_path = mode->control != CONTROL_EXTERNAL && mode->control != CONTROL_NONE &&
                            (one_stream || (mode->paths != PATHS_ALL && !mode->is_routed));
    for (uint32_t i = 0; step->n_events && i < step->n_pairs; i++) {
        struct prediction prediction =
            model_predict(walk->search.model, step->pairs[i].src, step->pairs[i].dst);
        walk->rtt_s = fmax(walk->rtt_s, prediction.bounds.rtt_ms.high / 1e3);
    }
    for (const struct event *event = step->events; event < step->events + step->n_events; event++) {
        bool is_change = event->kind == EVENT_LINK_CHANGE;
        walk->search.any_path |=
            !is_change || event->change.loss > 0 || event->change.delay_ns >= 0;
        walk->rtt_s += is_change ? 2.0 * (double)MAX(event->change.delay_ns, 0) / NS_PER_S : 0;
        if (event->kind == EVENT_HOST_MOVE)
            walk->moved[event->target] = true;
    }
    g_autoptr(json_object) events = cell_result_rows(walk->result, TABLE_EVENTS, step);
    walk->events = json_object_new_object();
    JSON_FOR_EACH (row, events)
        add_to_group(walk->events, row, "repeat", NULL);
}

static void leave_step(struct walk *walk)
{
    const struct step *step = walk->step;
    memcpy(walk->peak, walk->mbps, walk->topology->n_links * sizeof *walk->peak);
    for (const struct event *event = step->events; event < step->events + step->n_events; event++) {
        if (!sets_rate(event))
            continue;
        walk->mbps[event->target] = to_mbps(event->change.rate_bps);
        walk->peak[event->target] = fmax(walk->peak[event->target], walk->mbps[event->target]);
    }
    walk->search.any_path |= step->type->may_change_network;
    json_object_put(walk->events);
}

static void walk_steps(const struct cell_result *result, struct finding *findings, size_t count)
{
    const struct cell *cell = result->cell;
    const struct topology *topology = cell->topology;
    uint32_t n_links = topology->n_links + topology->n_hosts;
    g_autofree double *mbps = g_new0(double, n_links), *peak = g_new0(double, n_links);
    g_autofree bool *moved = g_new0(bool, topology->n_hosts);
    struct model *model = model_create(topology, cell->mode, cell->weight);
    if (modes[cell->mode].control == CONTROL_SWITCHES && result->in_tree)
        model_set_tree(model, result->in_tree);
    struct walk walk = {result, topology, .search = {model, .moved = moved}, mbps, peak, moved};
    for (uint32_t link = 0; link < n_links; link++)
        mbps[link] = to_mbps(link_at(topology, link)->rate_bps);
    for (const struct step *step = cell->steps; step < cell->steps + cell->n_steps; step++) {
        enter_step(&walk, step);
        for (struct finding *finding = findings; finding < findings + count; finding++) {
            g_autoptr(json_object) rows =
                cell_result_rows(result, tables_find(finding->table), step);
            if (!step->n_pairs)
                check_loads(&walk, finding, rows);
            else if (json_length(rows))
                check_pairs(&walk, finding, rows);
        }
        leave_step(&walk);
    }
    model_destroy(model);
}

void excess_warn(json_object *warnings, const struct cell_result *result)
{
    struct finding findings[] = {
        {"iperf", "throughput_mbps", "throughputs", .to_mbps = 1},
        {"timeline", "throughput_mbps", "samples of the timeline", .to_mbps = 1},
        {"transfer", "goodput_kbps", "goodputs", .to_mbps = 1e-3},
        {"traffic", "mbps", "loads of links", .to_mbps = 1},
    };
    size_t n_rows = 0;
    for (size_t i = 0; i < G_N_ELEMENTS(findings); i++)
        n_rows += json_length(result->rows[tables_find(findings[i].table)]);
    if (n_rows)
        walk_steps(result, findings, G_N_ELEMENTS(findings));
    for (struct finding *finding = findings; finding < findings + G_N_ELEMENTS(findings);
         finding++) {
        g_autofree char *cell = finding->words ? label_cell(result->keys) : NULL;
        if (finding->words)
            warnings_add(
                warnings,
                "%s: %u of %u %s are above what the links can carry; at worst %s. A busy machine, "
                "jitter, a later queue or paths of unlike delay can bunch frames so",
                cell, finding->above, finding->checked, finding->noun, finding->words);
        g_free(finding->words);
    }
}
