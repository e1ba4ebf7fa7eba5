#include "analysis/comparison.h"

#include "analysis/table.h"

#define MAX_PAIRS_LISTED 45
#define HEADINGS "RTT ms|model ms|TCP Mbit/s|model Mbit/s"

static void add_tally(struct table *table, struct tally tally)
{
    if (tally.failed && !tally.measured.count)
        table_add(table, "failed");
    else
        table_add_number(table, mean_value(tally.measured));
    table_add_number(table, mean_value(tally.model));
}

static void add_totals(struct table *table, const struct results *results, const struct cell *cell)
{
    for (enum metric metric = 0; metric < N_METRICS; metric++)
        add_tally(table, results_total(results, cell, metric));
}

static void print_tree(const struct topology *topology, const struct cell *cell, FILE *out)
{
    fprintf(out,
            "  %s, as the %s:", mode_paths(cell->mode) == PATHS_TREE ? "Tree" : "Broadcast tree",
            mode_is_protocol(cell->mode) ? "switches report it" : "controller reports it");
    for (uint32_t i = 0; i < topology->n_links; i++) {
        g_autofree char *name = topology_link_name(topology, &topology->links[i]);
        if (cell->in_tree[i])
            fprintf(out, " %s", name);
    }
    fputc('\n', out);
}

static void print_cell(const struct results *results, const struct cell *cell, FILE *out)
{
    fprintf(out, "\n%s, %s mode, %s weight\n", results->topology->name, mode_names[cell->mode],
            weight_names[cell->weight]);
    if (cell->in_tree && mode_has_tree(cell->mode) && results->topology->n_links)
        print_tree(results->topology, cell, out);

    struct table *table = table_create("lrrrr");
    table_add_cells(table, "pair|" HEADINGS);
    for (size_t pair = 0; results->n_pairs <= MAX_PAIRS_LISTED && pair < results->n_pairs; pair++) {
        g_autofree char *label = results_pair_label(results, pair);
        table_add(table, "%s", label);
        for (enum metric metric = 0; metric < N_METRICS; metric++)
            add_tally(table, cell->tallies[pair][metric]);
    }
    table_add(table, "mean");
    add_totals(table, results, cell);
    table_finish(table, out);
}

static void print_means(const struct results *results, FILE *out)
{
    struct table *table = table_create("lrrrr");
    table_add_cells(table, "|" HEADINGS);
    for (size_t i = 0; i < results->n_cells; i++) {
        g_autofree char *label = results_cell_label(results, &results->cells[i]);
        table_add(table, "%s", label);
        add_totals(table, results, &results->cells[i]);
    }
    fputs("\nMeans over all pairs\n", out);
    table_finish(table, out);
}

void comparison_print(const struct results *results, FILE *out)
{
    for (size_t i = 0; i < results->n_cells; i++) {
        size_t tried, failed;
        results_count_pairs(results, &results->cells[i], &tried, &failed);
        if (tried)
            print_cell(results, &results->cells[i], out);
    }
    if (results->n_cells > 1)
        print_means(results, out);
}
