#include "lib/topology_generate.h"

#include "lib/text.h"
#include "lib/topology_complete.h"

#include <string.h>

static void add_link(GArray *links, uint32_t a, uint32_t b)
{
    struct topology_link link = {.sw = {a, b}, .model = LINK_MODEL_PLAIN, .line = 1};
    g_array_append_val(links, link);
}

static void make_ring(GArray *links, uint32_t size, GRand *random)
{
    (void)random;
    for (uint32_t i = 0; i < size; i++)
        add_link(links, i, (i + 1) % size);
}

/* A binary tree, in which each leaf also has a link to a random switch of the level above. */
static void make_partial(GArray *links, uint32_t size, GRand *random)
{
    for (uint32_t i = 1; i < size; i++)
        add_link(links, (i - 1) / 2, i);
    for (uint32_t leaf = MAX(size / 2, 3); leaf < size; leaf++) {
        uint32_t parent = (leaf - 1) / 2, width = 1u << (g_bit_storage(parent + 1) - 1);
        uint32_t first = width - 1, shift = g_rand_int_range(random, 1, (int)width);
        add_link(links, first + (parent - first + shift) % width, leaf);
    }
}

bool topology_is_generated(const char *name)
{
    return g_regex_match_simple("^[A-Za-z]+:[^/]*$", name, G_REGEX_RAW, 0);
}

struct topology *topology_generate(const char *name, GError **error)
{
    static const char *const shapes[] = {"ring", "partial", NULL};
    static void (*const makers[])(GArray *, uint32_t, GRand *) = {make_ring, make_partial};
    g_auto(GStrv) words = g_strsplit_set(name, ":,", 3);
    uint64_t size, seed = 1;
    int shape = text_choose("generator", words[0], shapes, error);
    if (shape < 0)
        return NULL;
    if (!units_parse_count(words[1], 3, TOPOLOGY_MAX_SWITCHES, &size, error) ||
        (words[2] && !units_parse_count(words[2], 0, UINT32_MAX, &seed, error))) {
        g_prefix_error(error, "%s:SWITCHES[,SEED]: ", shapes[shape]);
        return NULL;
    }

    struct topology *topology = g_new0(struct topology, 1);
    topology->name = g_ascii_strdown(name, -1);
    topology->file = g_strdup(topology->name);
    topology->generated = true;
    topology->n_switches = topology->n_hosts = size;
    topology->switches = g_new(struct topology_switch, size);
    topology->hosts = g_new(struct topology_host, size);
    for (uint32_t i = 0; i < size; i++) {
        topology->switches[i] =
            (struct topology_switch){.name = g_strdup_printf("s%u", i + 1), .line = 1};
        topology->hosts[i] = topology_default_host(i, 1);
    }
    GArray *links = g_array_new(FALSE, FALSE, sizeof(struct topology_link));
    g_autoptr(GRand) random = g_rand_new_with_seed(seed);
    makers[shape](links, size, random);
    topology->n_links = links->len;
    topology->links = (struct topology_link *)g_array_free(links, FALSE);
    if (!topology_complete(topology, error))
        g_clear_pointer(&topology, topology_destroy);
    return topology;
}
