#include "experiments/testbed/backend.h"

#include "experiments/testbed/daemons.h"
#include "experiments/testbed/sandbox.h"
#include "lib/base/options.h"
#include "lib/base/process.h"
#include "lib/base/text.h"
#include "lib/topology/topology.h"

#include <unistd.h>

#define MAX_HOP_COST_NS (10 * NS_PER_MS)

enum choice {
    CHOICE_AUTO,
    CHOICE_KERNEL,
    CHOICE_USER
};

static bool try_datapath(GError **error)
{
    const char *argv[] = {"ovs-dpctl", "-vsyslog:off", "-vconsole:off", "add-dp", "try", NULL};
    g_autofree char *output = process_output(argv, NULL, 120 * NS_PER_S, error);
    return output != NULL;
}

const struct backend user_backend = {.name = "user", .true_rate_bps = 200000000};
const struct backend kernel_backend = {"kernel", 1000000000, try_datapath, "openvswitch"};

/* `names` are in the order of enum choice. -1 for any other text. */
static int read_choice(const char *option, const char *text, const char *variable,
                       const char *const *names, GError **error)
{
    const char *otherwise = g_getenv(variable);
    if (text)
        return text_choose(option, text, names, error);
    return otherwise && *otherwise ? text_choose(variable, otherwise, names, error) : CHOICE_AUTO;
}

static bool read_calibrate(const char *text, int64_t *value_ns, GError **error)
{
    *value_ns = !text || !*text || !g_ascii_strcasecmp(text, "yes") ? CALIBRATE_MEASURE : 0;
    return *value_ns || !g_ascii_strcasecmp(text, "no") ||
           units_parse_time(text, 0, MAX_HOP_COST_NS, value_ns, NULL) ||
           FAIL(error, STATUS_USAGE,
                "--calibrate: \"%s\" is not yes, no or a time of up to 10ms, such as 150us", text);
}

bool backends_choose(struct backends *backends, const struct backend_options *options,
                     GError **error)
{
    uint64_t share = DAEMONS_DEFAULT_SHARE;
    if (options->switches_per_daemon &&
        !units_parse_count(options->switches_per_daemon, 1, TOPOLOGY_MAX_SWITCHES, &share, error))
        return options_blame("switches-per-daemon", error);
    int switching = read_choice("--switching", options->switching, "SPANLAB_SWITCHING",
                                (const char *[]){"auto", "kernel", "user", NULL}, error);
    if (switching < 0)
        return false;
    int links = read_choice("--links", options->links, "SPANLAB_LINKS",
                            (const char *[]){"auto", "netem", "wire", NULL}, error);
    *backends =
        (struct backends){.switching = switching == CHOICE_KERNEL ? &kernel_backend : &user_backend,
                          .links = links == CHOICE_KERNEL ? &netem_backend : &wire_backend,
                          .any_switching = switching == CHOICE_AUTO,
                          .any_links = links == CHOICE_AUTO,
                          .switches_per_daemon = share};
    return links >= 0 &&
           read_calibrate(options->calibrate ? options->calibrate : g_getenv("SPANLAB_CALIBRATE"),
                          &backends->calibrate_ns, error);
}

struct attempt {
    const struct backend *backend;
    int said_fd;
};

static int attempt_job(void *data)
{
    const struct attempt *attempt = data;
    g_autoptr(GError) error = NULL;
    if (attempt->backend->try_out(&error))
        return STATUS_OK;
    write_all(attempt->said_fd, error->message, strlen(error->message));
    return STATUS_MACHINE;
}

char *backend_obstacle(const struct backend *backend)
{
    if (!backend->try_out)
        return NULL;
    g_autoptr(GError) error = NULL;
    struct attempt attempt = {backend, fd_holding("")};
    pid_t sandbox = sandbox_start(attempt_job, &attempt, &error);
    bool ok = sandbox > 0 && process_wait(sandbox, TIME_NEVER) == STATUS_OK;
    g_autofree char *said = fd_contents(attempt.said_fd);
    close(attempt.said_fd);
    if (ok || error)
        return ok ? NULL : g_strdup(error->message);
    return g_strdup_printf("it needs the kernel's %s (%s)", backend->modules,
                           g_strdelimit(said, "\n", ' '));
}

/* `other` is the back end to suggest in its place. */
static bool works(const char *option, const struct backend *backend, const char *other,
                  GError **error)
{
    g_autofree char *obstacle = backend_obstacle(backend);
    return !obstacle ||
           FAIL(error, STATUS_MACHINE, "%s %s does not work here: %s\n%s %s works on any kernel.",
                option, backend->name, obstacle, option, other);
}

bool backends_try(struct backends *backends, GError **error)
{
    if (!works("--switching", backends->switching, "user", error) ||
        !works("--links", &backends->links->base, "wire", error))
        return false;
    if (backends->any_switching && works("--switching", &kernel_backend, "user", NULL))
        backends->switching = &kernel_backend;
    if (backends->any_links && works("--links", &netem_backend.base, "wire", NULL))
        backends->links = &netem_backend;
    return true;
}

void backends_describe(const struct backends *backends, json_object *record)
{
    json_object *names = json_set(record, "backends", json_object_new_object());
    json_set_text(names, "switching", backends->switching->name);
    json_set_text(names, "links", backends->links->base.name);
    json_set_uint(record, "switches_per_daemon", backends->switches_per_daemon);
    g_autofree char *cost =
        backends->calibrate_ns > 0 ? units_format(QUANTITY_TIME, backends->calibrate_ns) : NULL;
    json_set_text(record, "calibrate", cost ? cost : backends->calibrate_ns ? "yes" : "no");
}

static void recall(const char **option, json_object *value, const char *otherwise)
{
    if (!*option)
        *option = value ? json_object_get_string(value) : otherwise;
}

/* An older record lacks the last two options. Its run had one daemon and no calibration. */
void backends_recall(struct backend_options *options, json_object *record)
{
    recall(&options->switching, json_get(json_get(record, "backends"), "switching"), NULL);
    recall(&options->links, json_get(json_get(record, "backends"), "links"), NULL);
    if (!json_get(record, "started"))
        return;
    recall(&options->switches_per_daemon, json_get(record, "switches_per_daemon"),
           G_STRINGIFY(TOPOLOGY_MAX_SWITCHES));
    recall(&options->calibrate, json_get(record, "calibrate"), "no");
}
