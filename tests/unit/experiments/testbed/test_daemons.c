#include "experiments/testbed/daemons.h"
#include "tests/support/test.h"

/* `expected` has a digit for each switch: its daemon. */
static void assert_places(const char *yaml, uint32_t count, const char *expected)
{
    struct topology *topology = test_topology(yaml);
    g_autofree uint32_t *places = daemons_place(topology, count);
    for (size_t sw = 0; expected[sw]; sw++)
        ck_assert_uint_eq(places[sw], expected[sw] - '0');
    topology_destroy(topology);
}

START_TEST(neighbours_share_a_daemon_whatever_the_files_order)
{
    assert_places("switches: [a, b, c, d]\n"
                  "links: [between: [a, c], between: [c, b], between: [b, d]]",
                  2, "0101");
}
END_TEST

START_TEST(the_nearest_neighbour_comes_first)
{
    assert_places("switches: [a, b, c, d]\n"
                  "links: [{between: [a, b], delay: 5ms}, {between: [a, c], delay: 9ms},\n"
                  "        {between: [a, d], delay: 1ms}]",
                  2, "0110");
}
END_TEST

START_TEST(parts_that_are_not_joined_are_shared_evenly_too)
{
    assert_places("switches: [a, b, c, d, e, f]\nlinks: [between: [b, f], between: [c, e]]", 3,
                  "001221");
}
END_TEST

SUITE("daemons", neighbours_share_a_daemon_whatever_the_files_order,
      the_nearest_neighbour_comes_first, parts_that_are_not_joined_are_shared_evenly_too)
