#include "experiments/runner/counters.h"

static uint64_t read_counter(const char *interface, const char *name)
{
    g_autofree char *path = g_strdup_printf("/sys/class/net/%s/statistics/%s", interface, name);
    g_autofree char *text = NULL;
    return g_file_get_contents(path, &text, NULL, NULL) ? g_ascii_strtoull(text, NULL, 10) : 0;
}

void counters_read(struct counters *counters, const struct lab *lab)
{
    const struct topology *topology = lab->setup->cell->topology;
    counters->time_ns = clock_now_ns();
    counters->links = g_realloc_n(counters->links, topology->n_links, sizeof *counters->links);
    for (uint32_t i = 0; i < 2 * topology->n_links; i++) {
        /* At the far end, so that what the link dropped does not count. */
        const char *interface = lab_interface(lab, topology->n_hosts + i / 2, !(i % 2));
        counters->links[i / 2][i % 2] = (struct sent){read_counter(interface, "rx_packets"),
                                                      read_counter(interface, "rx_bytes")};
    }
}

void counters_uninit(struct counters *counters)
{
    g_free(counters->links);
}
