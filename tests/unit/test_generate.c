#include "lib/kruskal.h"
#include "lib/topology_generate.h"
#include "tests/unit/test.h"

#define MAX_SIZE 70

static struct topology *generate(const char *name)
{
    GError *error = NULL;
    struct topology *topology = topology_generate(name, &error);
    REQUIRE(topology, "%s", error->message);
    return topology;
}

/* It must be connected, with no link that is a loop or doubles another. */
static void check_shape(const char *shape, uint32_t size, uint32_t n_links)
{
    g_autofree char *name = g_strdup_printf("%s:%u", shape, size);
    struct topology *topology = generate(name);
    ck_assert(topology->n_switches == size && topology->n_hosts == size);
    ck_assert_uint_eq(topology->n_links, n_links);
    bool joined[MAX_SIZE][MAX_SIZE] = {0};
    for (uint32_t e = 0; e < n_links; e++) {
        uint32_t a = topology->links[e].sw[0], b = topology->links[e].sw[1];
        REQUIRE(a != b && !joined[a][b], "%s: link %u adds nothing", name, e);
        joined[a][b] = joined[b][a] = true;
    }
    for (uint32_t s = 0; s < size && !strcmp(shape, "ring"); s++)
        REQUIRE(joined[s][(s + 1) % size], "%s: the ring is open at switch %u", name, s);
    struct graph *graph = topology_graph(topology);
    ck_assert_uint_eq(kruskal(graph, WEIGHT_HOPS), 1);
    graph_destroy(graph);
    topology_destroy(topology);
}

START_TEST(rings)
{
    for (uint32_t size = 3; size <= MAX_SIZE; size++)
        check_shape("ring", size, size);
}
END_TEST

START_TEST(partial_meshes)
{
    /* A tree, and one more link for each leaf, except for the root's own children. */
    check_shape("partial", 3, 2);
    check_shape("partial", 4, 4);
    check_shape("partial", 5, 6);
    for (uint32_t size = 6; size <= MAX_SIZE; size++)
        check_shape("partial", size, size - 1 + (size + 1) / 2);
}
END_TEST

static bool have_same_links(const char *first, const char *second)
{
    struct topology *a = generate(first), *b = generate(second);
    bool same = a->n_links == b->n_links;
    for (uint32_t e = 0; same && e < a->n_links; e++)
        same = !memcmp(a->links[e].sw, b->links[e].sw, sizeof a->links[e].sw);
    topology_destroy(a);
    topology_destroy(b);
    return same;
}

START_TEST(the_seed_decides)
{
    ck_assert(have_same_links("partial:40,7", "Partial:40,7"));
    ck_assert(have_same_links("partial:40", "partial:40,1"));
    ck_assert(!have_same_links("partial:40,7", "partial:40,8"));
}
END_TEST

START_TEST(bad_names_are_refused)
{
    static const char *const names[] = {"ring:",      "ring:2",       "ring:10001",    "ring:x",
                                        "partial:9,", "partial:9,-1", "partial:9,1,2", "rign:5"};
    for (size_t i = 0; i < G_N_ELEMENTS(names); i++) {
        g_autoptr(GError) error = NULL;
        ck_assert(topology_is_generated(names[i]));
        ck_assert_msg(!topology_generate(names[i], &error), "accepted: %s", names[i]);
        ck_assert_int_eq(error->code, STATUS_USAGE);
    }
    ck_assert(!topology_is_generated("mesh4") && !topology_is_generated("old:nets/a.yaml"));
}
END_TEST

SUITE("generate", rings, partial_meshes, the_seed_decides, bad_names_are_refused)
