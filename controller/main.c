/* spanlab-controller: its command line. */
#include "controller/apps.h"
#include "controller/arp_options.h"
#include "controller/control.h"
#include "controller/server.h"
#include "lib/base/log.h"
#include "lib/base/options.h"
#include "lib/base/rlimit.h"
#include "lib/base/text.h"
#include "lib/import/topology_load.h"

#include <signal.h>

/* Learning mode has an entry for each switch that knows an address. */
#define MAX_HOSTS_LEARNING (16 * 65536)
#define MAX_HOSTS 65536

static const struct usage usage = {
    .synopsis = "spanlab-controller [OPTION...]",
    .about = "An OpenFlow 1.3 controller for any switches. It finds their links by LLDP.",
    .examples = "  spanlab-controller --mode learning\n"
                "  spanlab-controller --weight delay --topology mesh6 --control ctl.sock\n"
                "  spanlab-controller --mode router --router-config router.yaml --route-feed 55650",
};

struct arguments {
    const char *listen, *mode, *weight, *topology, *control, *probe_interval, *ageing, *split,
        *install, *standby, *alone, *router_config, *route_feed, *settled_interval;
    struct arp_options arp;
    struct topology_options values;
};

static bool parse_time(const char *option, const char *text, int64_t min_ns, int64_t max_ns,
                       int64_t *value_ns, GError **error)
{
    return units_parse_time(text, min_ns, max_ns, value_ns, error) || options_blame(option, error);
}

static bool check_router_options(const struct arguments *arguments, enum mode mode, GError **error)
{
    if (mode != MODE_ROUTER && (arguments->router_config || arguments->route_feed))
        return FAIL(error, STATUS_USAGE, "--%s needs --mode router",
                    arguments->router_config ? "router-config" : "route-feed");
    if (mode == MODE_ROUTER && !arguments->router_config)
        return FAIL(error, STATUS_USAGE, "--mode router needs --router-config FILE");
    if (mode == MODE_ROUTER && arguments->standby)
        return FAIL(error, STATUS_USAGE, "--mode router has no --standby");
    return true;
}

static bool configure(const struct arguments *arguments, struct config *config, GError **error)
{
    int mode = mode_choose(arguments->mode, MODES_OF_CONTROLLER, error);
    int weight = mode < 0 ? -1 : text_choose("weight", arguments->weight, weight_names, error);
    int split = weight < 0 ? -1 : text_choose("split", arguments->split, split_names, error);
    int install = split < 0 ? -1 : text_choose("install", arguments->install, install_names, error);
    if (install < 0 || !check_router_options(arguments, mode, error))
        return false;
    if (install == INSTALL_REACTIVE && !modes[mode].is_fabric)
        return FAIL(error, STATUS_USAGE, "--install reactive needs mode %s",
                    mode_list(MODES_OF_FABRIC, ""));
    if (split != SPLIT_HASH && (modes[mode].paths != PATHS_ALL || install == INSTALL_REACTIVE))
        return FAIL(error, STATUS_USAGE, "--split %s needs mode ecmf, with --install proactive",
                    split_names[split]);
    config->install = install;
    config->split = split;
    config->standby = arguments->standby != NULL;
    config->alone = arguments->alone || app_of_mode[mode]->connected;
    config->wall_clock_ns = g_get_real_time() * NS_PER_US - clock_now_ns();
    config->mode = mode;
    config->weight = weight;
    config->max_hosts = mode == MODE_LEARNING ? MAX_HOSTS_LEARNING : MAX_HOSTS;
    if (!parse_time("probe-interval", arguments->probe_interval, PROBE_INTERVAL_MIN_NS,
                    PROBE_INTERVAL_MAX_NS, &config->probe_interval_ns, error) ||
        (arguments->settled_interval &&
         !parse_time("settled-interval", arguments->settled_interval, config->probe_interval_ns,
                     PROBE_INTERVAL_MAX_NS, &config->settled_interval_ns, error)) ||
        !parse_time("ageing", arguments->ageing, NS_PER_S, UINT16_MAX * NS_PER_S,
                    &config->ageing_ns, error))
        return false;
    const struct topology_options *values = &arguments->values;
    if (!arguments->topology && (values->default_delay || values->default_bandwidth ||
                                 values->scale_bandwidth || values->seed))
        return FAIL(error, STATUS_USAGE, "the options for link values need --topology");
    if (arguments->topology)
        config->topology = topology_load(arguments->topology, &arguments->values, error);
    else if (weight != WEIGHT_HOPS && weight != WEIGHT_DELAY)
        LOG_WARN("without --topology, every link has the same bandwidth and cost");
    if (config->topology && config->topology->warning)
        LOG_WARN("%s", config->topology->warning);
    return (!arguments->topology || config->topology) &&
           arp_options_read(&arguments->arp, config, error);
}

static bool serve(const struct arguments *arguments, const struct config *config, GError **error)
{
    struct event_base *base = event_base_new();
    const struct app *app = app_of_mode[config->mode];
    struct controller *controller = controller_create(config, app);
    struct server *server = server_create(base, controller, arguments->listen, error);
    struct app_environment environment = {base, arguments->router_config, arguments->route_feed};
    bool built = server && (!app->start || app->start(controller->app_state, &environment, error));
    struct control *control = built && arguments->control
                                  ? control_create(base, controller, arguments->control, error)
                                  : NULL;
    bool started = built && (control || !arguments->control);
    if (started) {
        LOG_INFO("listening on %s, mode %s, weight %s", server_address(server),
                 modes[config->mode].name, weight_names[config->weight]);
        server_run(server);
    }
    control_destroy(control);
    server_destroy(server);
    if (built && app->stop)
        app->stop(controller->app_state);
    controller_destroy(controller);
    event_base_free(base);
    return started;
}

int main(int argc, char **argv)
{
    struct arguments arguments = {.listen = "127.0.0.1:6653",
                                  .mode = "tree",
                                  .weight = "hops",
                                  .split = "hash",
                                  .install = "proactive",
                                  .probe_interval = "1s",
                                  .ageing = "300s"};
    const struct option_spec specs[] = {
        {"listen", "ADDRESS:PORT", "where switches connect", &arguments.listen},
        {"mode", "MODE", mode_list(MODES_OF_CONTROLLER, ""), &arguments.mode},
        {"weight", "WEIGHT", WEIGHT_CHOICES, &arguments.weight},
        setting_option(SET_SPLIT, &arguments.split),
        setting_option(SET_ARP, &arguments.arp.mode),
        {"arp-server", "HOST", "whom redirect trusts: a name, a MAC or DPID:PORT",
         &arguments.arp.server},
        setting_option(SET_ARP_STATIC, &arguments.arp.fixed),
        setting_option(SET_ARP_ONE_PER_PORT, &arguments.arp.one_per_port),
        setting_option(SET_INSTALL, &arguments.install),
        {"topology", "TOPOLOGY", "gives the links their delay, bandwidth and cost",
         &arguments.topology},
        setting_option(SET_DEFAULT_DELAY, &arguments.values.default_delay),
        setting_option(SET_DEFAULT_BANDWIDTH, &arguments.values.default_bandwidth),
        setting_option(SET_SCALE_BANDWIDTH, &arguments.values.scale_bandwidth),
        setting_option(SET_SEED, &arguments.values.seed),
        {"router-config", "FILE", "router: its switches, ports and addresses",
         &arguments.router_config},
        {"route-feed", "ADDRESS:PORT", "router: where to listen for routes in JSON",
         &arguments.route_feed},
        {"control", "SOCKET", "a Unix socket to make for `spanlab ctl`", &arguments.control},
        {"probe-interval", "TIME", "time between LLDP probes", &arguments.probe_interval},
        {"settled-interval", "TIME", "a longer time between probes, for edges and working links",
         &arguments.settled_interval},
        {"ageing", "TIME", "how long a silent host is remembered", &arguments.ageing},
        {"standby", NULL, "wait as a slave, and take over when no master is heard",
         &arguments.standby},
        {"alone", NULL, "send no heartbeats, as there is no standby", &arguments.alone},
        {0},
    };
    signal(SIGPIPE, SIG_IGN);
    rlimit_raise_open_files();

    g_autoptr(GError) error = NULL;
    struct config config = {0};
    bool ok = options_parse(argc, argv, &usage, specs, NULL, &error) &&
              configure(&arguments, &config, &error) && serve(&arguments, &config, &error);
    topology_destroy((struct topology *)config.topology);
    return ok ? STATUS_OK : error_report(error);
}
