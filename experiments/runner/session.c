#include "experiments/runner/session.h"

#include "experiments/runner/control_client.h"
#include "experiments/runner/iperf.h"
#include "experiments/runner/ping.h"
#include "experiments/runner/readiness.h"

#define MAX_LATE_SHARE 0.1
#define MIN_SHARE_OF_MODEL 0.8

size_t session_count_steps(const struct session *session)
{
    return N_METRICS * session->results->n_pairs;
}

struct step session_step(const struct session *session, size_t index)
{
    const struct results *results = session->results;
    struct step step = {index / results->n_pairs, index % results->n_pairs, session->defaults};
    step.trial.src = results->pairs[step.pair].src;
    step.trial.dst = results->pairs[step.pair].dst;
    step.trial.prediction = model_predict(session->model, step.trial.src, step.trial.dst);
    return step;
}

double step_estimate_s(const struct step *step)
{
    if (!step->trial.prediction.connected)
        return 0;
    return step->metric == METRIC_RTT ? ping_estimate_s(&step->trial)
                                      : iperf_estimate_s(&step->trial);
}

/* Takes `value`. */
static void tell(const struct session *session, const char *key, json_object *value)
{
    g_autoptr(json_object) message = json_object_new_object();
    json_set(message, key, value);
    channel_send(session->report_fd, message);
}

G_GNUC_PRINTF(2, 3) static void warn(const struct session *session, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    g_autofree char *text = g_strdup_vprintf(format, args);
    va_end(args);
    tell(session, "warning", json_object_new_string(text));
}

/* Loss, jitter and short queues all slow TCP in ways that the model leaves out. */
static bool should_reach_model(const struct topology *topology)
{
    for (uint32_t i = 0; i < topology->n_links; i++) {
        const struct link_model *link = &topology->links[i].model;
        if (link->loss || link->jitter_ns || link->queue_packets)
            return false;
    }
    return true;
}

static bool measure_all(const struct session *session, const struct lab *lab, GError **error)
{
    size_t slow = 0;
    for (size_t i = 0; i < session_count_steps(session); i++) {
        struct step step = session_step(session, i);
        step.trial.lab = lab;
        g_autoptr(json_object) row = json_object_new_object();
        if (!step.trial.prediction.connected)
            json_set_text(row, "status", "disconnected");
        else if (!(step.metric == METRIC_RTT ? ping_measure : iperf_measure)(&step.trial, row,
                                                                             error))
            return false;
        if (!lab_check(lab, error))
            return false;
        slow += json_get_number(row, "throughput_mbps") <
                MIN_SHARE_OF_MODEL * step.trial.prediction.throughput_mbps;
        tell(session, "row", g_steal_pointer(&row));
    }
    if (slow && should_reach_model(session->setup.topology))
        warn(session,
             "%zu of %zu pairs got under %.0f%% of the model's throughput. That is this machine's "
             "limit (a few hundred Mbit/s at best), or a test too short for the path (see "
             "--duration), and not the topology's",
             slow, session->results->n_pairs, 100 * MIN_SHARE_OF_MODEL);
    return true;
}

static double sum_counter(json_object *links, const char *name)
{
    double sum = 0;
    for (size_t i = 0; i < 2 * json_length(links); i++)
        sum += json_object_get_double(json_at(json_get(json_at(links, i / 2), name), i % 2));
    return sum;
}

static bool review_forwarding(const struct session *session, const struct lab *lab, GError **error)
{
    enum mode mode = session->setup.mode;
    const struct graph *planned = session->model->graph;
    if (mode_has_tree(mode)) {
        g_autofree bool *in_tree = g_new0(bool, planned->n_edges);
        g_free(readiness_check(lab, in_tree));
        bool as_planned = true;
        for (uint32_t e = 0; e < planned->n_edges; e++)
            as_planned &= in_tree[e] == planned->edges[e].in_tree;
        if (!as_planned)
            warn(session, "the network ended with another tree than the model's");
    }
    if (mode_is_baseline(mode))
        return true;

    g_autoptr(json_object) status = control_ask(LAB_CONTROL, "status", NULL);
    double links_lost = json_get_number(json_get(status, "dropped"), "links");
    if (links_lost > 0)
        warn(session, "a link went down %.0f times during the measurements; see controller.log",
             links_lost);
    return folder_write_json(session->raw, "status.json", status, error);
}

static bool review_links(const struct session *session, struct lab *lab, GError **error)
{
    g_autoptr(json_object) links = session->setup.backends.links->report(lab);
    double late = sum_counter(links, "late"), delivered = sum_counter(links, "delivered");
    if (sum_counter(links, "overrun") > 0 || late > MAX_LATE_SHARE * delivered)
        warn(session,
             "the machine was overloaded: of %.0f frames on emulated links, %.0f were over 1 ms "
             "late, and %.0f more were dropped unread",
             delivered, late, sum_counter(links, "overrun"));
    return !links || folder_write_json(session->raw, "links.json", links, error);
}

static bool run(const struct session *session, GError **error)
{
    struct lab lab;
    uint32_t n_links = session->setup.topology->n_links;
    g_autofree bool *in_tree = g_new0(bool, n_links);
    if (!lab_start(&lab, &session->setup, session->raw, error) ||
        !readiness_wait(&lab, in_tree, error))
        return false;
    json_object *ready = json_object_new_object();
    json_set_number(ready, "ready_ms", clock_to_ms(clock_now_ns() - lab.started_ns));
    json_object *tree = json_set(ready, "in_tree", json_object_new_array());
    for (uint32_t i = 0; i < n_links; i++)
        json_append(tree, json_object_new_boolean(in_tree[i]));
    tell(session, "ready", ready);
    if (mode_is_protocol(session->setup.mode))
        model_set_tree(session->model, in_tree);

    /* The reviews look for signs that the numbers are not the topology's. */
    return measure_all(session, &lab, error) && review_forwarding(session, &lab, error) &&
           review_links(session, &lab, error);
}

int session_run(void *data)
{
    const struct session *session = data;
    g_autoptr(GError) error = NULL;
    if (run(session, &error))
        return STATUS_OK;
    g_autoptr(json_object) message = json_object_new_object();
    json_set_text(message, "error", error->message);
    json_set_uint(message, "status", error->code);
    channel_send(session->report_fd, message);
    return error->code;
}
