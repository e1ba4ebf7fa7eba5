/* Experiment files through to their cells, and the router's file. */
#include "controller/apps/router/config.h"
#include "experiments/format/load.h"
#include "lib/base/text.h"
#include "tests/fuzz/common/no_files.h"
#include "tests/fuzz/common/typed.h"

FUZZ_MUTATE_AS_TEXT

/* A result folder keeps the saved form, and is of no use unless that makes the same cells. */
static void check_saved(const struct experiment *experiment)
{
    GError *error = NULL;
    const char *text = json_pretty(experiment->saved);
    struct experiment *again = experiment_from_yaml("saved.yaml", text, NULL, &error);
    if (!again)
        g_error("%s, in %s", error->message, text);
    g_assert(again->cells->len == experiment->cells->len);
    for (guint i = 0; i < again->cells->len; i++)
        g_assert(json_object_equal(experiment_cell(again, i)->keys,
                                   experiment_cell(experiment, i)->keys));
    experiment_destroy(again);
}

void fuzz_one(const uint8_t *data, size_t size)
{
    g_autofree char *text = text_decode("e.yaml", data, size, NULL);
    g_autoptr(GError) error = NULL;
    if (text && strstr(text, "datapaths")) {
        struct router_config *config = router_config_parse("e.yaml", text, &error);
        fuzz_check_outcome(config, error);
        router_config_destroy(config);
    } else if (text) {
        struct experiment *experiment = experiment_from_yaml("e.yaml", text, NULL, &error);
        fuzz_check_outcome(experiment, error);
        for (int table = 0; experiment && table < tables_count(); table++)
            g_ptr_array_unref(experiment_columns(experiment, table));
        if (experiment)
            check_saved(experiment);
        experiment_destroy(experiment);
    }
}

void fuzz_seeds(void)
{
    fuzz_seed_files("experiments/*.yaml");
    fuzz_seed_files("results/reference/{arp,arq,router-*,scaling}/experiment.yaml");
    fuzz_seed_texts((const char *[]){
        ("topology: {switches: [s1, s2], links: [{between: [s1, s2]}]}\nmode: [tree, ecmf]\n"
         "weight: all\nsplit: hash\nlinks: {delay: [1ms, 2ms], only: [[s1, s2]]}\nseed: 3\n"
         "default_delay: 1ms..9ms\ndefault_bandwidth: 1Gbit\nscale_bandwidth: 1/100\n"
         "sample: 1\nparallel: 2\npings: 3\nduration: 1s\ncapture: [control, s1-s2]\n"),
        ("topology: 'line:2'\nhost_links: {bandwidth: 1Mbit, queue: [5, 9], only: h2}\nmeasure:\n"
         "- stream: {events: [{at: 1s, link: h1, do: down}, {at: 2s, link: [s1, h1], do: up}]}\n"
         "- command: {host: h1, run: 'ping {h2} ${x} {print}'}\n"),
        "topology: 'line:2'\nrules: {s1: ['actions=normal']}\nmeasure: [ping]\n",
        "topology: 'line:2'\ncontroller: run {port}\nmeasure:\n- command: {on: h1, run: 'true'}\n",
        ("datapaths:\n- name: edge\n  dp_id: 99\n  ports:\n"
         "    5: [192.0.2.254/24, '2001:db8:5::1/64']\n    6: []\n  fastpath_port: 8\n"
         "  fastpath_vs: 3\n  vs_port_prefix: e\n  decrement_ttl: no\n"
         "  interswitch_links: {9: {89: 4}}\n- name: annex\n  dp_id: 0x89\n"
         "  ports: {1: [203.0.113.254/24, 'fe80::1/64']}\n"
         "  isl_port: [4]\n  isl_rem_dp_id: [99]\n  isl_rem_port: [9]\n"
         "Virtual-switch: {fastpath_interface: eth2, fastpath_port: 3}\n"),
        NULL});
}
