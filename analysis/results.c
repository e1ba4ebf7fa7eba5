#include "analysis/results.h"

struct results *results_create(const struct topology *topology)
{
    struct results *results = g_new0(struct results, 1);
    results->topology = topology;
    results->pairs = g_new(struct pair, (size_t)topology->n_hosts * topology->n_hosts / 2);
    for (uint32_t src = 0; src < topology->n_hosts; src++) {
        for (uint32_t dst = src + 1; dst < topology->n_hosts; dst++)
            results->pairs[results->n_pairs++] = (struct pair){src, dst};
    }
    return results;
}

void results_destroy(struct results *results)
{
    if (!results)
        return;
    for (size_t i = 0; i < results->n_cells; i++) {
        g_free(results->cells[i].tallies);
        g_free(results->cells[i].in_tree);
    }
    g_free(results->cells);
    g_free(results->pairs);
    g_free(results);
}

void results_add_cell(struct results *results, enum mode mode, enum weight weight)
{
    results->cells = g_renew(struct cell, results->cells, results->n_cells + 1);
    struct cell *cell = &results->cells[results->n_cells++];
    *cell = (struct cell){.mode = mode, .weight = weight};
    cell->tallies = g_malloc0_n(results->n_pairs, sizeof *cell->tallies);
}

struct tally results_total(const struct results *results, const struct cell *cell,
                           enum metric metric)
{
    struct tally total = {0};
    for (size_t pair = 0; pair < results->n_pairs; pair++) {
        const struct tally *tally = &cell->tallies[pair][metric];
        total.failed += tally->failed;
        if (tally->measured.count) {
            mean_add(&total.measured, mean_value(tally->measured));
            mean_add(&total.model, mean_value(tally->model));
        }
    }
    return total;
}

void results_count_pairs(const struct results *results, const struct cell *cell, size_t *tried,
                         size_t *failed)
{
    *tried = *failed = 0;
    for (size_t pair = 0; pair < results->n_pairs; pair++) {
        const struct tally *rtt = &cell->tallies[pair][METRIC_RTT];
        const struct tally *throughput = &cell->tallies[pair][METRIC_THROUGHPUT];
        bool any_failed = rtt->failed || throughput->failed;
        *failed += any_failed;
        *tried += any_failed || rtt->measured.count || throughput->measured.count;
    }
}

/* Names the settings that vary between cells, or those that do not. */
static void describe(GString *text, const struct results *results, const struct cell *cell,
                     bool varying)
{
    bool modes_vary = false, weights_vary = false;
    for (size_t i = 0; i < results->n_cells; i++) {
        modes_vary |= results->cells[i].mode != cell->mode;
        weights_vary |= results->cells[i].weight != cell->weight;
    }
    if (modes_vary == varying)
        g_string_append_printf(text, "%s%s%s", text->len ? ", " : "", mode_names[cell->mode],
                               varying ? "" : " mode");
    if (weights_vary == varying && (varying || modes_vary || mode_has_tree(cell->mode)))
        g_string_append_printf(text, "%s%s%s", text->len ? ", " : "", weight_names[cell->weight],
                               varying ? "" : " weight");
}

char *results_cell_label(const struct results *results, const struct cell *cell)
{
    GString *label = g_string_new(NULL);
    describe(label, results, cell, true);
    return g_string_free(label, FALSE);
}

char *results_title(const struct results *results)
{
    GString *title = g_string_new(results->topology->name);
    describe(title, results, &results->cells[0], false);
    return g_string_free(title, FALSE);
}

char *results_pair_label(const struct results *results, size_t pair)
{
    const struct topology_host *hosts = results->topology->hosts;
    return g_strdup_printf("%s-%s", hosts[results->pairs[pair].src].name,
                           hosts[results->pairs[pair].dst].name);
}
