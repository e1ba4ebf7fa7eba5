#include "lib/topology/settings.h"

#define SWEPT_NAMES .separators = ", ", .sweeps = true

/* clang-format off */
const struct setting_info setting_table[N_SETTINGS] = {
    [SET_TOPOLOGY] = {"topology", "topo", "TOPOLOGY",
        "a bundled name, a file's path, or a generator like ring:8", .of_runs = true},
    [SET_MODE] = {"mode", "mode", "MODE,...", NULL, SWEPT_NAMES, .of_runs = true},
    [SET_WEIGHT] = {"weight", "weight", "WEIGHT,...", WEIGHT_CHOICES "; or all",
        SWEPT_NAMES, .choices = weight_names, .of_runs = true, .of_controller = true,
        .need = NEED_WEIGHTS},
    [SET_SPLIT] = {"split", "split", "SPLIT", "how ecmf shares flows: hash, path or interface",
        SWEPT_NAMES, .choices = split_names, .of_controller = true, .need = NEED_SPLIT},
    [SET_ARP] = {"arp", "arp", "HOW", "ARP requests: flood, proxy or redirect (default flood)",
        SWEPT_NAMES, .choices = arp_mode_names, .of_controller = true, .needs_fabric = true},
    [SET_ARP_SERVER] = {"arp_server", "arp-server", "HOST",
        "whom redirect trusts (default the first)",
        .of_controller = true, .needs = {SET_ARP, "redirect"}},
    [SET_ARP_STATIC] = {"arp_static", "arp-static", NULL,
        "proxy: the topology's addresses are fixed",
        .of_controller = true, .needs = {SET_ARP, "proxy"}},
    [SET_ARP_ONE_PER_PORT] = {"arp_one_per_port", "arp-one-per-port", NULL,
        "proxy: one address a port", .of_controller = true, .needs = {SET_ARP, "proxy"}},
    [SET_INSTALL] = {"install", "install", "WHEN",
        "when paths get their rules: proactive or reactive",
        SWEPT_NAMES, .choices = install_names, .of_controller = true, .needs_fabric = true},
    [SET_ROUTING] = {"routing", "routing", "PROTOCOL", "what routers speak: ospf, rip or bgp",
        SWEPT_NAMES, .only_in = {MODE_ROUTER, "a routing protocol runs"}, .need = NEED_ROUTERS},
    [SET_CONTROL_PATH] = {"control_path", "control-path", "PATH",
        "of the OpenFlow router: slow or fast",
        SWEPT_NAMES, .only_in = {MODE_ROUTER, "there is a control path"},
        .need = NEED_OPENFLOW_ROUTER},
    [SET_PROBE_INTERVAL] = {"probe_interval", "probe-interval", "TIME",
        "time between probes (default 1s)", .sweeps = true, .of_controller = true,
        .need = NEED_PROBES},
    [SET_LINKS] = {"links"},
    [SET_HOST_LINKS] = {"host_links"},
    [SET_CONTROLLER] = {"controller", "controller", "COMMAND",
        "an outside controller, to listen on {port}",
        .only_in = {MODE_EXTERNAL, "a controller runs"}},
    [SET_RULES] = {"rules", .only_in = {MODE_STATIC, "rules are installed"}},
    [SET_DEFAULT_DELAY] = {"default_delay", "default-delay", "TIME",
        "for links without one, or a range like 1ms..10ms (graphs: " IMPORT_DEFAULT_DELAY ")",
        .is_default = true, .need = NEED_LINK_WITHOUT_DELAY},
    [SET_DEFAULT_BANDWIDTH] = {"default_bandwidth", "default-bandwidth", "RATE",
        "likewise, or unlimited (graphs: " IMPORT_DEFAULT_BANDWIDTH ")",
        .is_default = true, .need = NEED_LINK_WITHOUT_BANDWIDTH},
    [SET_SCALE_BANDWIDTH] = {"scale_bandwidth", "scale-bandwidth", "FACTOR",
        "multiplies every bandwidth, like 0.01 or 1/100", .need = NEED_BANDWIDTH},
    [SET_SEED] = {"seed", "seed", "N",
        "seeds those ranges, and a lab's loss and jitter (default 1)"},
    [SET_CAPTURE] = {"capture", "capture", "PLACE,...",
        "record pcap files: control, h1, s1-s2, hosts, links or all", .separators = ",",
        .need = NEED_NETWORK},
    [SET_ALLOW_LOOPS] = {"allow_loops", "allow-loops", NULL, "run learning mode even on a loop",
        .need = NEED_STORMS},
    [SET_REPEATS] = {"repeats", "repeats", "N",
        "times to build and measure each cell (default 1)", .of_runs = true},
    [SET_PINGS] = {"pings", "pings", "N", "pings between each pair (default 10)", .of_runs = true,
        .step_key = "count"},
    [SET_DURATION] = {"duration", "duration", "TIME",
        "length of each iperf3 test (default 3s)", .of_runs = true, .step_key = "duration"},
    [SET_SAMPLE] = {"sample", "sample", "N",
        "measure N pairs, chosen by --seed (default all)", .of_runs = true, .step_key = "sample"},
    [SET_PARALLEL] = {"parallel", "parallel", "N",
        "at most N pairs at once, sharing no link (default: iperf 8, ping 1)", .of_runs = true,
        .step_key = "parallel"},
    [SET_MEASURE] = {"measure"},
};
/* clang-format on */

struct option_spec setting_option(enum setting setting, const char **value)
{
    const struct setting_info *info = &setting_table[setting];
    const char *help =
        setting == SET_MODE ? mode_list(MODES_WITHOUT_RULES, " (default tree)") : info->help;
    return (struct option_spec){info->option, info->argument, help, value};
}
