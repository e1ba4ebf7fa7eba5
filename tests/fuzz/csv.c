/* Edge lists, and the choice of a reader by a file's content. */
#include "lib/import/formats.h"
#include "lib/import/link_values.h"
#include "tests/fuzz/common/typed.h"

FUZZ_MUTATE_AS_TEXT

void fuzz_one(const uint8_t *data, size_t size)
{
    g_autoptr(GError) error = NULL;
    g_autofree char *text = import_decode("t.csv", data, size, &error);
    if (text)
        import_choose("pipe", text);
    struct topology *topology = text ? edge_list_read("t.csv", text, &error) : NULL;
    if (topology && !link_values_fill(topology, &(struct topology_options){0}, true, &error))
        g_clear_pointer(&topology, topology_destroy);
    fuzz_check_topology(topology, error);
}

void fuzz_seeds(void)
{
    fuzz_seed_texts((const char *[]){
        "from,to,delay,bandwidth,loss,jitter,queue,cost\na,b,1.5ms,1Gbit,1%,1us,5,2\nb,c,2 ms,\n",
        "Links\n\nFROM;TO;Delay (ms);Bandwidth [Mb/s]\nK\xf6ln;b;1,5;1000\nB;c;2;-",
        "sep=,\nbw_mbps,Target,Source,latency_us,notes\n1 000,b,a,1500,\"x,\n\"\"y\"\n,c,b,2000\n",
        "\tfrom\tto\tdelay\tcapacity\n\t\t\t(ms)\tbit/s\n\ts2\ts1\t1,5\t1.000.000.000\n",
        "| Link | Delay in ms | Rate |\n|---|---|---|\n| a – b | 1.5 | 1 Gbps |\n| b-c | 2 | n/a |",
        "Title\na,b,1.5ms,1Gbit\n# note\nb,c,2ms\n", "a,b\nb,c\n", "1 2 0.5\n2 3 7\n",
        "a b {}\nb c {'weight': 2, 'delay': '5ms', 'pos': (1, 2)}\n",
        "from to delay bw\na  b 5 ms 10 Mbit/s\n\"New York\" b 1ms 1Gbit\n", NULL});
}
