#include "experiments/format/load.h"
#include "lib/import/formats.h"
#include "lib/import/link_values.h"
#include "lib/import/topology_load.h"
#include "tests/support/test.h"

#define XML(keys, body) "<graphml>" keys "<graph>" body "</graph></graphml>"
#define XML_NODES "<node id='a'/><node id='b'/>"
#define GML(body) "graph [ node [ id 1 ] node [ id 2 ]\n" body " ]"

/* Each link as "a-b MS MBIT; ", or else the error. */
static char *describe(const struct topology *topology, const GError *error)
{
    GString *out = g_string_new(error ? error->message : NULL);
    for (uint32_t i = 0; topology && i < topology->n_links; i++) {
        const struct topology_link *link = &topology->links[i];
        g_autofree char *name = topology_link_name(topology, link);
        g_string_append_printf(out, "%s %g %g; ", name, clock_to_ms(link->model.delay_ns),
                               (double)link->model.rate_bps / 1e6);
    }
    return g_string_free(out, FALSE);
}

static char *import(const char *file, const char *text)
{
    g_autoptr(GError) error = NULL;
    import_reader *reader = import_choose(file, text);
    REQUIRE(reader, "no reader for %s", text);
    struct topology *topology = reader(file, text, &error);
    char *result = describe(topology, error);
    topology_destroy(topology);
    return result;
}

START_TEST(graphs_are_read_by_content)
{
    static const char *const cases[][2] = {
        /* One degree of a great circle is 111.195 km; at 60 north, one of longitude is half. */
        {"graph [ edge [ source 7 target 9 LinkSpeedRaw 2500000000.0 LinkSpeed \"2.5\" ]\n"
         "edge [ source 7 target 9 delay \"3ms\" bw 10 LinkSpeedRaw 1e9 ] # a note\n"
         "edge [ source 9 target 9 ] node [ id 7 Latitude 60 Longitude 179.5 label "
         "\"R&#252;&amp;\" ]"
         "node [ id 9 Latitude 60 Longitude -179.5 graphics [ id 3 label \"no\" ] ] ]",
         "Rü&-9 0.278 2500; Rü&-9 3 10; 9-9 0 0; "},
        {"graph [ node [ id 1 label \"A\" ] node [ id 2 label \"a\" ] node [ id 3 label \"A_2\" ]"
         "edge [ source 1 target 2 ] edge [ source 2 target 3 ] ]",
         "A-a_3 0 0; a_3-A_2 0 0; "},
        {GML("node [ id 3 label \"a&#xfeff;b&#xffff;\" ] edge [ source 1 target 3 ]"),
         "1-a b 0 0; "},
        {GML("directed 1 edge [ source 1 target 2 ] edge [ source 2 target 1 ]"
             "edge [ source 2 target 1 delay_us 500 ]"),
         "1-2 0 0; 2-1 0.5 0; "},
        {XML("<key id='y' for='node' attr.name='lat'><default>0</default></key>"
             "<key id='x' for='node' attr.name='lon'/><key id='l' attr.name='label'/>"
             "<key id='r' for='edge' attr.name='LinkSpeedRaw'><default>1e6</default></key>",
             "<node id='a'><data key='x'>0</data><data key='l'> New\n York</data></node>"
             "<node id='b'><data key='x'>90</data></node><edge source='a' target='b'/>"
             "<edge source='b' target='a'><data key='r'>5e6</data></edge>"),
         "New York-b 50.038 1; b-New York 50.038 5; "},
        {"\n<?xml version='1.0'?><!DOCTYPE graphml SYSTEM 'absent.dtd'>" XML(
             "", XML_NODES "<edge id='&amp;&lt;' source='&#97;' target='b'/>"),
         "a-b 0 0; "},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        g_autofree char *result = import("pipe", cases[i][0]);
        ck_assert_str_eq(result, cases[i][1]);
    }
}

START_TEST(tables_read_alike)
{
    static const char *const texts[] = {
        "from,to,delay,bandwidth\na,b,1.5ms,1Gbit\nb,c,2 ms,\n",
        "Links, delay and bandwidth\n\nFROM;TO;Delay (ms);Bandwidth [Mb/s]\na;b;1,5;1000\nB;c;2;-",
        "sep=,\nbw_mbps,Target,Source,latency_us,notes\n1 000,b,a,1500,\"x,\n\"\"y\"\n,c,b,2000\n",
        "\tfrom\tto\tdelay\tcapacity\n\t\t\t(ms)\tbit/s\n\ta\tb\t1,5\t1.000.000.000\n\tb\tc\t2\n",
        "| Link | Delay in ms | Rate |\n|---|---|---|\n| a – b | 1.5 | 1 Gbps |\n| b-c | 2 | n/a |",
        "from,to,delay,bw\na,b,1.5ms,1Gbit\n\ufefffrom,to,delay,bw\nb\u200b,c,2ms\n",
        "Title\na,b,1.5ms,1Gbit\n# note\nb,c,2ms\n",
        "Here,There,delay/ms,bw\na,b,\"1,5\",1Gbit\nHere,There,delay/ms,bw\nb,c,2,,,\n",
    };
    for (size_t i = 0; i < G_N_ELEMENTS(texts); i++) {
        g_autofree char *result = import("t.txt", texts[i]);
        ck_assert_str_eq(result, "a-b 1.5 1000; b-c 2 0; ");
    }
}

START_TEST(lists_without_a_header_say_what_was_assumed)
{
    static const struct {
        const char *text, *links, *assumed;
        double cost;
    } cases[] = {
        {"a,b\nb,c", "a-b 0 0; b-c 0 0; ", "as from, to", 0},
        {"Title\nNew York;b\nb;c", "New York-b 0 0; b-c 0 0; ", "line 1 was taken for a title", 0},
        {"# From here to there\n0\t1\n2\t3\n", "0-1 0 0; 2-3 0 0; ", "as from, to", 0},
        {"a b 2.5\n b   c\t1 # note\n", "a-b 0 0; b-c 0 0; ", "as from, to, cost", 2.5},
        {"a b 2,5\nb c 1\n", "a-b 0 0; b-c 0 0; ", "as from, to, cost", 2.5},
        {"a b {}\nb c {}\n", "a-b 0 0; b-c 0 0; ", "as from, to, attributes", 0},
        {"a b {'weight': np.float64(3.0), 'pos': (1, 2), 'delay': 5, 'bw': '1Gbit'}\nb c {}",
         "a-b 5 1000; b-c 0 0; ", "attributes; delay without a unit was read as ms", 3},
        {"a,b,{'weight': 2, 'bw': None}", "a-b 0 0; ", "as from, to, attributes", 2},
        {"\"a 1\" b 5 ms 10 Mbit/s\nb c 1ms", "a 1-b 5 10; b-c 1 0; ", "to, delay, bandwidth", 0},
        {"1Gbit,2ms,a,b", "a-b 2 1000; ", "as bandwidth, delay, from, to", 0},
        {"a,b,,1Gbit,fibre\nb,c,2ms", "a-b 0 1000; b-c 2 0; ", "bandwidth, (not used)", 0},
        {"NA,EU,5ms\nNA,AS,7ms", "NA-EU 5 0; NA-AS 7 0; ", "as from, to, delay", 0},
        {"% sym unweighted\n% 2 3 3\n1 2\n2 3\n", "1-2 0 0; 2-3 0 0; ", "as from, to", 0},
        {"1s,2s,5ms", "1s-2s 5 0; ", "as from, to, delay", 0},
        {"# from to delay (ms) bw_mbps x\na b 5 10", "a-b 5 10; ", "not used: \"x\"", 0},
        {"from,to,delay（ms）,x\na,b,１．５", "a-b 1.5 0; ", "not used: \"x\"", 0},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        g_autofree char *links = import("t.txt", cases[i].text);
        ck_assert_str_eq(links, cases[i].links);
        struct topology *topology = edge_list_read("t.txt", cases[i].text, NULL);
        assert_contains(topology->warning, cases[i].assumed);
        ck_assert_double_eq((double)topology->links[0].model.cost / COST_ONE,
                            cases[i].cost ? cases[i].cost : 1);
        topology_destroy(topology);
    }
    ck_assert(!import_choose("pipe", "routers: [a, b]\nlinks:\n- {between: [a, b]}"));
    ck_assert(!import_choose("pipe", "{routers: [a, b]}"));
    ck_assert(!import_choose("pipe", ""));
}

START_TEST(a_declared_encoding_is_used)
{
    static const char python[] = "#!/usr/bin/python3\n# -*- coding: cp1251 -*-\n'\xcc\xe8\xf0'";
    g_autofree char *text = import_decode("t.py", python, strlen(python), NULL);
    assert_contains(text, "'Мир'");
}

START_TEST(errors_name_line_and_cause)
{
    static const char *const cases[][3] = {
        {"t.gml", GML("edge [ source 1 target 3 ]"), ":2: the edge's target \"3\" is not"},
        {"t.gml", GML("node [ id 2 ]"), ":2: node id \"2\" is repeated (first on line 1)"},
        {"t.gml", GML("node [ id 3 lat 91 ]"), ":2: lat \"91\" is not"},
        {"t.gml", GML("node [ label \"x ]"), ":2: a string has no closing quote"},
        {"t.gml", GML("edge [ source 1"), ":1: this [ has no closing ]"},
        {"t.gml", GML("edge [ delay -1 ]"), ":2: delay \"-1ms\" is negative"},
        {"t.xml", "<!DOCTYPE g [<!ENTITY a 'b'>]><graphml/>", ":1: XML entities are never"},
        {"t.xml", "<!DOCTYPE g SYSTEM 'absent'>\n<graphml>&a;", ":2: XML entities are never"},
        {"t.xml", "<!DOCTYPE g SYSTEM 'absent'><graphml>\n<node id='&a;'/>", ":2: XML entities"},
        {"t.xml", "<graphml>\n<node id='&a;'/>", ":2: bad XML: undefined entity"},
        {"t.xml", "\n\n<graphml><graph>", ":3: bad XML"},
        {"t.xml", XML("", "<hyperedge/>"), "hyperedge"},
        {"t.xml", XML("", ""), "no nodes"},
        {"t.csv", "from,to,delay\na,b,5", ":2: delay \"5\" needs a unit"},
        {"t.csv", "from,to,delay (ms)\n\na,b,1,5", ":3: 4 cells in a table of 3"},
        {"t.csv", "from;to;bw (Mbit)\na;b;1.000", ":2: bandwidth \"1.000\" could have thousands"},
        {"t.csv", "from,to,bw (MB/s)\na,b,1", ":2: bandwidth \"1MB/s\" is in bytes"},
        {"t.csv", "from,to,bw (MBps)\na,b,1", ":2: bandwidth \"1MBps\" is in bytes"},
        {"t.csv", "from,to,bw (baud)\na,b,1", ":1: \"baud\" is not a unit"},
        {"t.csv", "from,to\na,\"b\nc,d", ":2: a cell has no closing quote"},
        {"t.csv", "", ":1: no row names two switches"},
        {"t.csv", "Here,There\na,b\nb,c", ":1: \"here\" and \"there\" are in no other row"},
        {"t.csv", "My links\na b\nb c", ":1: \"my\" and \"links\" are in no other row"},
        {"t.txt", "4 3\n1 2\n2 3\n3 4", ":1: this could be a link, or the numbers of"},
        {"t.csv", "a,b,5ms,10Mbti", ":1: cannot tell what \"10Mbti\" in column 4 is"},
        {"t.csv", "a,b,5,10", ":1: cannot tell what \"5\" in column 3 is"},
        {"t.csv", "a,b,1,5ms", ":1: cannot tell what \"1\" in column 3 is"},
        {"t.csv", "a,b,1ms,2ms", ":1: cannot tell what \"2ms\" in column 4 is"},
        {"t.csv", "a,b,5\nb,c,5ms", ":2: cost \"5ms\" has an unknown unit"},
        {"t.edges", "a b\nNew York b", ":2: cannot tell what \"b\" in column 3 is; put a name"},
        {"t.edges", "a b 1\nNew York b 2", ":1: cannot tell what \"1\" in column 3 is"},
        {"t.edges", "a b\nc\nb d", ":2: \"to\" is empty"},
        {"t.edges", "a b {}\nNew York b", ":2: \"b\" is not like {'weight'"},
        {"t.edges", "a b {'delay': [1]}", ":1: delay \"[...]\" is not a number"},
        {"t.edges", "a b {'delay': 1", ":1: \"{'delay': 1\" is not like"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        g_autofree char *result = import(cases[i][0], cases[i][1]);
        assert_contains(result, cases[i][2]);
    }
}

START_TEST(limits_are_exact)
{
    static const struct {
        const char *file, *head, *before, *after;
        int most;
    } cases[] = {
        {"t.gml", "graph [", " a", " [", 31},
        {"t.xml", "<graphml>", "<a", ">", 31},
        {"t.gml", "graph [", "node [ id ", " ]", TOPOLOGY_MAX_SWITCHES},
        {"t.csv", "from,to\n", "hub,s", "\n", TOPOLOGY_MAX_SWITCHES - 1},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        g_autoptr(GString) text = g_string_new(cases[i].head);
        for (int n = 1; n <= cases[i].most + 1; n++) {
            g_string_append_printf(text, "%s%d%s", cases[i].before, n, cases[i].after);
            g_autofree char *result = n < cases[i].most ? NULL : import(cases[i].file, text->str);
            REQUIRE(!result || !!strstr(result, "the limit of") == (n > cases[i].most),
                    "case %zu at %d: %.99s", i, n, result);
        }
    }
}

START_TEST(damaged_files_give_an_error_or_a_topology)
{
    static const char *const files[][2] = {
        {"t.gml", GML("edge [ source 1 target 2 label \"&#x41;é\" delay 1 ]")},
        {"t.xml", XML("<key id='d' attr.name='delay'><default>1</default></key>",
                      XML_NODES "<edge source='a' target='b'><data key='d'>2</data></edge>")},
        {"t.csv", "link;delay (ms);bw\n\"a-é\";1,5;1 000 Mbit\nb-c;1.000;"},
    };
    g_autoptr(GRand) random = g_rand_new_with_seed(1);
    for (int round = 0; round < 3000; round++) {
        g_autofree char *text = g_strdup(files[round % 3][1]);
        int length = (int)strlen(text);
        for (int n = 0; n < 2; n++)
            text[g_rand_int_range(random, 0, length)] =
                text[g_rand_int_range(random, 0, length + 1)];
        g_autofree char *valid = g_utf8_make_valid(text, -1);
        g_autofree char *result = import(files[round % 3][0], valid);
        REQUIRE(!*result || g_str_has_prefix(result, files[round % 3][0]) ||
                    g_str_has_suffix(result, "; "),
                "%s gives %s", valid, result);
    }
}

START_TEST(one_warning_counts_the_defaults)
{
    struct topology *topology = edge_list_read(
        "t.csv", "from,to,delay,bw,dealy\ns3,s1,0ms,\ns1,s2,,\ns2,s3,2ms,10Gbit", NULL);
    ck_assert(link_values_fill(topology, &(struct topology_options){0}, true, NULL));
    ck_assert(link_values_scale(topology, "1/100", NULL));
    g_autofree char *links = describe(topology, NULL);
    ck_assert_str_eq(links, "s3-s1 0 1; s1-s2 1 1; s2-s3 2 100; ");
    ck_assert_str_eq(topology->switches[topology->hosts[0].sw].name, "s1");
    ck_assert_str_eq(
        topology->warning,
        "t.csv: columns not used: \"dealy\"; of 3 links, 1 without a delay got 1ms "
        "(--default-delay) and 2 without a bandwidth got 100Mbit (--default-bandwidth)");
    topology_destroy(topology);
}

static char *generate(struct topology_options options)
{
    g_autoptr(GError) error = NULL;
    struct topology *topology = topology_load("ring:3", &options, &error);
    char *result = describe(topology, error);
    topology_destroy(topology);
    return result;
}

START_TEST(options_give_generated_links_their_values)
{
    static const struct {
        struct topology_options options;
        const char *expected;
    } cases[] = {
        {{0}, "s1-s2 0 0; s2-s3 0 0; "},
        {{"2ms", "1Gbit", "1%", NULL}, "s1-s2 2 10; s2-s3 2 10; "},
        {{"3..3ms", "unlimited", "0.5", NULL}, "s1-s2 3 0; "},
        {{.default_delay = "9ms..1ms"}, "--default-delay: \"9ms..1ms\" runs backwards"},
        {{.default_bandwidth = "10"}, "--default-bandwidth: \"10\" needs a unit"},
        {{.scale_bandwidth = "1/0"}, "--scale-bandwidth: \"1/0\" is not a factor"},
        {{NULL, "1Mbit", "1e-6", NULL}, "below the limit of 1 kbit/s"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        g_autofree char *result = generate(cases[i].options);
        assert_contains(result, cases[i].expected);
    }
}

START_TEST(ranges_are_seeded_and_bounded)
{
    struct topology_options options = {.default_delay = "1ms..10ms"};
    g_autofree char *first = generate(options);
    g_autofree char *again = generate(options);
    options.seed = "2";
    g_autofree char *other = generate(options);
    ck_assert_str_eq(first, again);
    ck_assert_str_ne(first, other);

    struct topology *topology = topology_load("ring:1000", &options, NULL);
    int64_t least = INT64_MAX, most = 0;
    for (uint32_t i = 0; i < topology->n_links; i++) {
        least = MIN(least, topology->links[i].model.delay_ns);
        most = MAX(most, topology->links[i].model.delay_ns);
    }
    ck_assert(least >= NS_PER_MS && least < 2 * NS_PER_MS);
    ck_assert(most > 9 * NS_PER_MS && most <= 10 * NS_PER_MS);
    topology_destroy(topology);
}

START_TEST(a_saved_experiment_has_the_same_links)
{
    struct experiment *first = experiment_from_yaml(
        "e.yaml",
        "{topology: ['ring:3', mesh4, {switches: [a, b], links: [{between: [a, b]}]}], seed: 5,\n"
        " default_delay: 1ms..9ms, default_bandwidth: 1Gbit..2Gbit, scale_bandwidth: 0.1}",
        NULL, NULL);
    struct experiment *second = experiment_from_yaml("e.yaml", json_line(first->saved), NULL, NULL);
    for (guint i = 0; i < 3; i++) {
        const struct topology *topology = experiment_cell(first, i)->topology;
        g_autofree char *before = describe(topology, NULL);
        g_autofree char *after = describe(experiment_cell(second, i)->topology, NULL);
        ck_assert_str_eq(before, after);
        ck_assert(topology->links[0].model.delay_ns && topology->links[0].model.rate_bps <= 2e8);
    }
    experiment_destroy(first);
    experiment_destroy(second);

    g_autoptr(GError) error = NULL;
    ck_assert(!experiment_from_yaml("e.yaml", "topology: mesh4\ndefault_delay: 5", NULL, &error));
    assert_contains(error->message, "e.yaml:2: experiment: default_delay: \"5\" needs a unit");
}

SUITE("import", graphs_are_read_by_content, tables_read_alike,
      lists_without_a_header_say_what_was_assumed, a_declared_encoding_is_used,
      errors_name_line_and_cause, limits_are_exact, damaged_files_give_an_error_or_a_topology,
      one_warning_counts_the_defaults, options_give_generated_links_their_values,
      ranges_are_seeded_and_bounded, a_saved_experiment_has_the_same_links)
