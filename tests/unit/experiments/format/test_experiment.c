#include "experiments/format/load.h"
#include "experiments/format/sweep.h"
#include "experiments/steps/command.h"
#include "experiments/steps/iperf.h"
#include "lib/base/data_paths.h"
#include "lib/topology/topology_json.h"
#include "tests/support/scratch.h"
#include "tests/support/test.h"

#define RING "topology: \"ring:3\"\n"

/* `flags` is JSON, or null. */
static struct experiment *parse(const char *yaml, const char *flags)
{
    GError *error = NULL;
    g_autoptr(json_object) given = flags ? json_tokener_parse(flags) : NULL;
    struct experiment *experiment = experiment_from_yaml("e.yaml", yaml, given, &error);
    REQUIRE(experiment, "%s", error->message);
    return experiment;
}

static struct experiment *load(const char *name)
{
    GError *error = NULL;
    struct experiment *experiment = experiment_load(name, NULL, &error);
    REQUIRE(experiment, "%s", error->message);
    return experiment;
}

/* `expected` has a line for each cell, with the values of its keys. */
static void assert_cells(const struct experiment *experiment, const char *expected)
{
    g_autoptr(GString) text = g_string_new(NULL);
    for (guint i = 0; i < experiment->cells->len; i++) {
        const struct cell *cell = experiment_cell(experiment, i);
        ck_assert_uint_eq(cell->number, i + 1);
        for (const char *const *key = cell_keys(); *key; key++) {
            if (json_get_text(cell->keys, *key))
                g_string_append_printf(text, "%s ", json_get_text(cell->keys, *key));
            else if (json_get(cell->keys, *key))
                g_string_append_printf(text, "%g ", json_get_number(cell->keys, *key));
        }
        text->str[text->len - 1] = '\n';
    }
    ck_assert_str_eq(text->str, expected);
}

static void assert_refused(const char *yaml, const char *place, const char *cause)
{
    g_autoptr(GError) error = NULL;
    ck_assert_msg(!experiment_from_yaml("e.yaml", yaml, NULL, &error), "accepted: %.200s", yaml);
    ck_assert_int_eq(error->code, STATUS_USAGE);
    ck_assert_msg(g_str_has_prefix(error->message, place), "not at %s: %s", place, error->message);
    assert_contains(error->message, cause);
}

START_TEST(lists_make_a_cross_product)
{
    struct experiment *experiment = parse("topology: [mesh4, \"ring:3\"]\nmode: [tree, ecmf]\n"
                                          "weight: [delay, hops]\nrepeats: 4\nseed: 7\n",
                                          NULL);
    assert_cells(experiment, "mesh4 tree delay\nmesh4 tree hops\n"
                             "mesh4 ecmf delay hash\nmesh4 ecmf hops hash\n"
                             "ring:3 tree delay 3\nring:3 tree hops 3\n"
                             "ring:3 ecmf delay hash 3\nring:3 ecmf hops hash 3\n");
    const struct cell *cell = experiment_cell(experiment, 6);
    ck_assert(cell->mode == MODE_ECMF && cell->weight == WEIGHT_DELAY);
    ck_assert(cell->repeats == 4 && cell->seed == 7 && cell->topology->n_switches == 3);
    ck_assert_uint_eq(experiment_cell(experiment, 0)->steps[0].n_pairs, 6);
    ck_assert_uint_eq(cell->steps[0].n_pairs, 3);
    experiment_destroy(experiment);
}
END_TEST

START_TEST(no_two_cells_are_equal)
{
    struct experiment *experiment = parse("topology: mesh4\nmode: [tree, ecmf, Tree]\n"
                                          "split: [hash, path]\nlinks: {delay: [1ms, 1000us]}\n",
                                          NULL);
    assert_cells(experiment, "mesh4 tree hops 1\nmesh4 ecmf hops hash 1\nmesh4 ecmf hops path 1\n");
    experiment_destroy(experiment);
}
END_TEST

START_TEST(link_values_reach_only_their_cell_and_links)
{
    struct experiment *experiment = parse(RING "links: {delay: [1ms, 5ms], only: [s3, s2]}", NULL);
    assert_cells(experiment, "ring:3 tree hops 3 1\nring:3 tree hops 3 5\n");
    for (guint i = 0; i < 2; i++) {
        const struct topology_link *links = experiment_cell(experiment, i)->topology->links;
        ck_assert_int_eq(links[1].model.delay_ns, (i ? 5 : 1) * NS_PER_MS);
        ck_assert(!links[0].model.delay_ns && !links[2].model.delay_ns);
    }
    experiment_destroy(experiment);
}
END_TEST

static const char parts[] = "topology: mesh4\nweight: delay\npings: 5\nmeasure: ping\nparts:\n"
                            "  - name: a\n"
                            "  - name: b\n"
                            "    weight: [hops, ratio]\n"
                            "    pings: 7\n"
                            "    expect: [{reachable: all}]\n";

START_TEST(parts_win_over_the_top)
{
    struct experiment *experiment = parse(parts, NULL);
    assert_cells(experiment, "mesh4 tree delay a\nmesh4 tree hops b\nmesh4 tree ratio b\n");
    ck_assert_uint_eq(experiment_cell(experiment, 0)->steps[0].count, 5);
    ck_assert_uint_eq(experiment_cell(experiment, 2)->steps[0].count, 7);
    ck_assert_uint_eq(experiment->checks->len, 1);
    json_object *where = g_array_index(experiment->checks, struct check, 0).where;
    ck_assert_str_eq(json_object_get_string(json_at(json_get(where, "part"), 0)), "b");
    experiment_destroy(experiment);
}
END_TEST

START_TEST(flags_win_over_the_file)
{
    struct experiment *experiment = parse(parts, "{\"weight\": \"bandwidth\", \"pings\": \"2\"}");
    assert_cells(experiment, "mesh4 tree bandwidth a\nmesh4 tree bandwidth b\n");
    ck_assert_uint_eq(experiment_cell(experiment, 1)->steps[0].count, 2);
    experiment_destroy(experiment);

    experiment = parse(NULL, "{\"topology\": \"mesh4\", \"weight\": \"all\"}");
    assert_cells(experiment, "mesh4 tree delay\nmesh4 tree bandwidth\nmesh4 tree ratio\n");
    ck_assert_str_eq(experiment->name, "mesh4");
    experiment_destroy(experiment);

    g_autoptr(GError) error = NULL;
    g_autoptr(json_object) flags = json_tokener_parse("{\"mode\": \"trie\"}");
    ck_assert(!experiment_from_yaml("e.yaml", RING, flags, &error));
    assert_contains(error->message, "\"trie\"");
    ck_assert_msg(!strstr(error->message, "e.yaml"), "the file is blamed: %s", error->message);
}
END_TEST

#define EVENTS RING "measure:\n- stream:\n    events:\n"

START_TEST(errors_name_line_and_cause)
{
    static const char *const cases[][3] = {
        {"mode: tree", "e.yaml:1: ", "topology is missing"},
        {"switches: [a]", "e.yaml:1: ", "this is a topology file"},
        {"\ntopology: mesh5", "e.yaml:2: ", "no topology \"mesh5\""},
        {"topology:\n- mesh4\n- mesh4", "e.yaml:3: ", "two topologies are called mesh4"},
        {"topology: {switches: [s1, s2]}\ncapture: [15ms]", "e.yaml:2: ", "has no links"},
        {RING "format: 2", "e.yaml:2: ", "needs a newer spanlab"},
        {RING "repeat: 2", "e.yaml:2: ", "did you mean \"repeats\""},
        {RING "mode:\n- tree\n- ecmp", "e.yaml:4: ", "\"ecmp\""},
        {RING "weight: []", "e.yaml:2: ", "this list is empty"},
        {RING "mode: static", "e.yaml:2: ", "needs rules"},
        {RING "mode: tree\ncontroller: mine", "e.yaml:3: ", "only in mode external"},
        {RING "parts:\n- name: a\n- name: A", "e.yaml:4: ", "is repeated"},
        {RING "measure:\n- ping\n- ping", "e.yaml:4: ", "share their columns"},
        {RING "measure:\n- ping\n- first_ping", "e.yaml:4: ", "must be the first step"},
        {RING "measure:\n- ping: {pairs: [h1, h9]}", "e.yaml:3: ", "no host \"h9\""},
        {RING "measure:\n- iperf: {protocol: udp}", "e.yaml:3: ", "udp takes a rate"},
        {EVENTS "    - {at: 9s, link: 1, do: down}", "e.yaml:5: ", "not within"},
        {EVENTS "    - {at: 1s, link: last, do: up}", "e.yaml:5: ", "an earlier event"},
        {EVENTS "    - {at: 2s, link: 1, do: down}\n    - {at: 1s, link: 1, do: up}",
         "e.yaml:6: ", "order of time"},
        {EVENTS "    - {at: 1s, controller: kill}\nmode: stp", "e.yaml:6: ", "no controller"},
        {RING "expect:\n- {value: rtt_ms, at_most: 1}", "e.yaml:3: ", "\"rtt_ms\""},
        {RING "expect:\n- {value: failed}", "e.yaml:3: ", "needs at_least"},
        {RING "expect:\n- {reachable: all, where: {mode: stp}}", "e.yaml:3: ", "no cell has mode"},
        {RING "expect:\n- {tree: [[s1, s9]]}", "e.yaml:3: ", "no switch \"s9\""},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++)
        assert_refused(cases[i][0], cases[i][1], cases[i][2]);
}
END_TEST

/* Appends a list of the numbers from 1 to `count`, each between `before` and `after`. */
static void append_list(GString *text, const char *before, const char *after, unsigned count)
{
    g_string_append_c(text, '[');
    for (unsigned i = 1; i <= count; i++)
        g_string_append_printf(text, "%s%u%s%s", before, i, after, i < count ? ", " : "]");
}

START_TEST(limits_are_exact)
{
    g_autoptr(GString) text = g_string_new(NULL);
    for (unsigned over = 0; over < 2; over++) {
        g_string_assign(text, RING "parts: ");
        append_list(text, "{name: p", "}", 100 + over);
        if (over)
            assert_refused(text->str, "e.yaml:2: ", "limit of 100");
        else
            experiment_destroy(parse(text->str, NULL));

        g_string_assign(text, RING "links:\n  bandwidth: 1Mbit\n  delay: ");
        append_list(text, "", "ms", 100);
        g_string_append(text, "\n  queue: ");
        append_list(text, "", "", 100 + over);
        if (over)
            assert_refused(text->str, "e.yaml:1: ", "limit of 10000 cells");
        else
            experiment_destroy(parse(text->str, NULL));
    }
    experiment_destroy(parse(RING "repeats: 1000", NULL));
    assert_refused(RING "repeats: 1001", "e.yaml:2: ", "1000");
    assert_refused(RING "repeats: 0", "e.yaml:2: ", "repeats");
    assert_refused("topology: \"ring:600\"\nmeasure: ping", "e.yaml:2: ", "limit is 150000");
    assert_refused("topology: \"ring:24\"\nmeasure:\n- iperf: {together: yes}",
                   "e.yaml:3: ", "limit of 256");
}
END_TEST

START_TEST(any_encoding_line_ending_and_letter_case)
{
    static const char text[] = "\xef\xbb\xbfTitle: Zürich\r\nTOPOLOGY: Mesh4\r\nMode: [ECMF]\r\n"
                               "Measure:\r\n  - PING: {Pairs: [H2, H4]}\r\n";
    static const char *const encodings[] = {"UTF-8", "UTF-16LE", "UTF-16BE"};
    struct folder folder = scratch_create((const char *[]){NULL});
    g_autofree char *path = g_build_filename(folder.path, "e.yaml", NULL);
    for (size_t i = 0; i < 2 * G_N_ELEMENTS(encodings); i++) {
        gsize size = 0;
        const char *start = i % 2 ? text + 3 : text; /* With the mark, then without. */
        g_autofree char *bytes = g_convert(start, -1, encodings[i / 2], "UTF-8", NULL, &size, NULL);
        ck_assert(g_file_set_contents(path, bytes, (gssize)size, NULL));
        struct experiment *experiment = load(path);
        assert_cells(experiment, "mesh4 ecmf hops hash\n");
        ck_assert_str_eq(experiment->title, "Zürich");
        const struct step *step = experiment_cell(experiment, 0)->steps;
        ck_assert(step->n_pairs == 1 && step->pairs[0].src == 1 && step->pairs[0].dst == 3);
        experiment_destroy(experiment);
    }
    scratch_remove(&folder);
}
END_TEST

static void assert_same_step(const struct step *a, const struct step *b)
{
    ck_assert(a->type == b->type && a->count == b->count && a->duration_ns == b->duration_ns);
    ck_assert_pstr_eq(a->name, b->name);
    if (!strcmp(a->type->name, "command")) {
        ck_assert_str_eq(((const struct command_options *)a->options)->text,
                         ((const struct command_options *)b->options)->text);
    }
    if (!strcmp(a->type->name, "iperf")) {
        ck_assert_uint_eq(((const struct iperf_options *)a->options)->streams,
                          ((const struct iperf_options *)b->options)->streams);
    }
    ck_assert(a->n_pairs == b->n_pairs && a->n_events == b->n_events);
    ck_assert(!a->n_pairs || !memcmp(a->pairs, b->pairs, a->n_pairs * sizeof *a->pairs));
    for (uint32_t e = 0; e < a->n_events; e++) {
        const struct event *x = &a->events[e], *y = &b->events[e];
        ck_assert(x->at_ns == y->at_ns && x->kind == y->kind && x->target == y->target);
    }
}

/* Takes the experiment. */
static void assert_loads_again(struct experiment *experiment)
{
    struct experiment *again = parse(json_pretty(experiment->saved), NULL);
    ck_assert_str_eq(again->name, experiment->name);
    ck_assert_uint_eq(again->checks->len, experiment->checks->len);
    ck_assert_uint_eq(again->cells->len, experiment->cells->len);
    for (guint i = 0; i < again->cells->len; i++) {
        const struct cell *a = experiment_cell(experiment, i), *b = experiment_cell(again, i);
        ck_assert_str_eq(json_line(a->keys), json_line(b->keys));
        ck_assert(a->repeats == b->repeats && a->seed == b->seed && a->n_rules == b->n_rules);
        g_autoptr(json_object) before = topology_to_json(a->topology);
        g_autoptr(json_object) after = topology_to_json(b->topology);
        ck_assert_msg(json_object_equal(before, after), "%s: cell %u has another topology",
                      again->name, a->number);
        ck_assert_uint_eq(a->n_steps, b->n_steps);
        for (uint32_t s = 0; s < a->n_steps; s++)
            assert_same_step(&a->steps[s], &b->steps[s]);
    }
    experiment_destroy(again);
    experiment_destroy(experiment);
}

START_TEST(bundled_experiments_load_and_save)
{
    g_auto(GStrv) names = data_paths_list("experiments");
    g_autofree char *all = g_strjoinv(" ", names);
    ck_assert_str_eq(all,
                     "arp arq convergence multipath paths router-bgp router-igp scaling thesis");
    for (char **name = names; *name; name++) {
        struct experiment *experiment = load(*name);
        ck_assert_str_eq(experiment->name, *name);
        ck_assert(experiment->cells->len && experiment->checks->len);
        assert_loads_again(experiment);
    }
}
END_TEST

START_TEST(a_saved_experiment_needs_no_flags_or_other_files)
{
    assert_loads_again(parse(parts, "{\"weight\": \"all\", \"repeats\": \"3\"}"));
    assert_loads_again(parse(NULL, "{\"topology\": [\"Partial:9,4\", \"mesh4\"]}"));
    assert_loads_again(
        parse("name: '=1+1 \"a/b\" \\ `c` 🌲'\n"
              "topology: {switches: ['null', '<b>'], links: [{between: ['null', '<b>']}]}\n"
              "links: {delay: [1ms, 2ms]}\n"
              "measure: [{command: {host: h1, run: \"echo {h2}\\n\\ttrue\"}}]",
              NULL));

    struct folder folder = scratch_create(
        (const char *[]){"e.yaml", "topology: net.yaml", "net.yaml", "switches: [a, b]", NULL});
    g_autofree char *path = g_build_filename(folder.path, "e.yaml", NULL);
    struct experiment *experiment = load(path);
    scratch_remove(&folder);
    assert_loads_again(experiment);
}
END_TEST

/* A short list of topologies could take all memory. This one starts 1 MiB below the limit, which
 * the first topology fits in, and its 149,878 pairs do not. */
START_TEST(many_large_topologies_are_refused)
{
    struct experiment *experiment = parse(RING, NULL);
    g_autoptr(GError) error = NULL;
    struct document *document =
        document_parse("e.yaml", "- - partial:548,1\n  - partial:548,2\n- [ping]", NULL);
    g_ptr_array_add(experiment->documents, document);
    const struct node *settings[N_SETTINGS] = {[SET_TOPOLOGY] = node_item(document->root, 0),
                                               [SET_MEASURE] = node_item(document->root, 1)};
    struct experiment_parser parser = {
        .reader = {document, NULL, &error}, .experiment = experiment, .held_bytes = 511u << 20};
    g_autoptr(json_object) saved = json_object_new_array();
    ck_assert(!sweep_add_cells(&parser, settings, NULL, saved));
    assert_contains(error->message, "e.yaml:2: experiment: the topologies and their pairs take");
    parser_uninit(&parser);
    experiment_destroy(experiment);
}
END_TEST

SUITE("experiment", many_large_topologies_are_refused, lists_make_a_cross_product,
      no_two_cells_are_equal, link_values_reach_only_their_cell_and_links, parts_win_over_the_top,
      flags_win_over_the_file, errors_name_line_and_cause, limits_are_exact,
      any_encoding_line_ending_and_letter_case, bundled_experiments_load_and_save,
      a_saved_experiment_needs_no_flags_or_other_files)
