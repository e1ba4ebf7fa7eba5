#include "experiments/steps/transfer.h"

#include "experiments/steps/ping.h"
#include "experiments/steps/timeline.h"
#include "lib/base/data_paths.h"
#include "lib/base/process.h"
#include "lib/base/size.h"
#include "lib/packet/endpoint_packet.h"

#include <math.h>
#include <signal.h>
#include <sys/mman.h>
#include <unistd.h>

#define MAX_MESSAGES 1000000
#define MAX_BYTES (64 << 20)
#define MIN_MESSAGE_BYTES 8 /* Holds its number. */
#define DEFAULT_MESSAGES 100
#define DEFAULT_MESSAGE_BYTES 64
#define SENT_FILE TESTBED_FOLDER "/transfer"
#define INBOX TESTBED_FOLDER "/inbox"
#define SAVED_FILE INBOX "/transfer"

struct job {
    const struct measurement *measurement;
    const struct transfer *transfer;
    char *program;
    char *prefix; /* Of the receiver's lines. */
    GString *content;
    struct tool_run sender, receiver;
    off_t greeting_bytes; /* What the receiver printed before any message. */
};

static bool read_size(struct reader *reader, const struct node *node, struct transfer *transfer)
{
    g_autoptr(GError) cause = NULL;
    return !node || (need_text(reader, node, "size") &&
                     (size_parse(node->text, transfer->messages ? MIN_MESSAGE_BYTES : 1,
                                 transfer->messages ? ENDPOINT_MAX_TEXT_BYTES : MAX_BYTES,
                                 &transfer->size, &cause) ||
                      BAD(reader, node, "size %s", cause->message)));
}

static bool read_options(struct experiment_parser *parser, const struct step_fields *fields,
                         struct step *step)
{
    struct reader *reader = &parser->reader;
    struct transfer *transfer = step->options = parser_allocate(parser, 1, sizeof *transfer);
    const struct node *size = step_field(fields, "size");
    *transfer = (struct transfer){.messages = size ? 0 : DEFAULT_MESSAGES,
                                  .size = DEFAULT_MESSAGE_BYTES,
                                  .retries = ENDPOINT_DEFAULT_RETRIES};
    if (!read_count(reader, step_field(fields, "messages"), "messages", 1, MAX_MESSAGES,
                    &transfer->messages) ||
        !read_size(reader, size, transfer) ||
        !read_time(reader, step_field(fields, "timeout"), "timeout", ENDPOINT_MIN_TIMEOUT_NS,
                   ENDPOINT_MAX_TIMEOUT_NS, &transfer->timeout_ns) ||
        !read_count(reader, step_field(fields, "retries"), "retries", 0, ENDPOINT_MAX_RETRIES,
                    &transfer->retries))
        return false;
    return !size || transfer->messages * transfer->size <= MAX_BYTES ||
           BAD(reader, size, "%u messages of this size are more than the limit of %d MiB",
               transfer->messages, MAX_BYTES >> 20);
}

void transfer_write_message(GString *out, uint32_t number, size_t size)
{
    size_t end = out->len + size;
    g_string_append_printf(out, "%u ", number);
    for (uint32_t state = number; out->len < end;) {
        state = state * 1664525 + 1013904223;
        g_string_append_c(out, 'a' + (state >> 16) % 26);
    }
    g_string_truncate(out, end);
}

struct receipt transfer_check(const char *lines, const char *prefix,
                              const struct transfer *transfer)
{
    struct receipt receipt = {0};
    g_autofree bool *seen = g_new0(bool, transfer->messages + 1);
    g_autoptr(GString) wanted = g_string_new(NULL);
    size_t skip = strlen(prefix);
    uint64_t highest = 0;
    for (const char *end; *lines; lines = end + (*end == '\n')) {
        end = strchrnul(lines, '\n');
        uint64_t number =
            strncmp(lines, prefix, skip) ? 0 : g_ascii_strtoull(lines + skip, NULL, 10);
        g_string_assign(wanted, prefix);
        transfer_write_message(wanted, number, transfer->size);
        if (!number || number > transfer->messages || (size_t)(end - lines) != wanted->len ||
            memcmp(lines, wanted->str, wanted->len) != 0) {
            receipt.corrupt++;
        } else if (seen[number]) {
            receipt.duplicates++;
        } else {
            seen[number] = true;
            receipt.delivered++;
            receipt.out_of_order += number < highest;
            highest = MAX(highest, number);
        }
    }
    return receipt;
}

/* The receiver prints a line for each file that it saves, so a second line means a duplicate. */
static struct receipt check_file(const struct job *job, const char *lines)
{
    g_autofree char *saved = NULL;
    gsize size = 0;
    if (!g_file_get_contents(SAVED_FILE, &saved, &size, NULL))
        return (struct receipt){0};
    bool same = size == job->content->len && !memcmp(saved, job->content->str, size);
    return (struct receipt){.delivered = same,
                            .duplicates = strchr(lines, '\n') != strrchr(lines, '\n'),
                            .corrupt = !same};
}

static off_t printed_bytes(const struct tool_run *run)
{
    return lseek(run->output, 0, SEEK_CUR);
}

/* Waits for the receiver's first output, which says that it is listening or why it cannot. */
static bool start_receiver(struct job *job, GError **error)
{
    const char *inbox = INBOX, *argv[] = {job->program, "--stay", "--save", inbox, NULL};
    if (!tool_start(&job->receiver, job->measurement, job->measurement->pair.dst, argv, error))
        return false;
    int64_t deadline_ns = clock_now_ns() + testbed_timeout_ns(job->measurement->testbed);
    while (!(job->greeting_bytes = printed_bytes(&job->receiver)) &&
           !tool_has_ended(&job->receiver) && pause_before(deadline_ns))
        continue;
    return true;
}

static bool write_input(struct job *job, GError **error)
{
    const struct transfer *transfer = job->transfer;
    for (uint32_t i = 1; i <= transfer->messages; i++) {
        g_string_append_printf(job->content, "%s~", ip_format(job->measurement->dst->ip).text);
        transfer_write_message(job->content, i, transfer->size);
        g_string_append_c(job->content, '\n');
    }
    if (transfer->messages)
        return true;
    transfer_write_message(job->content, 1, transfer->size);
    return g_file_set_contents(SENT_FILE, job->content->str, -1, NULL) ||
           FAIL(error, STATUS_MACHINE, "cannot write the lab's " SENT_FILE);
}

static bool start_sender(struct job *job, GError **error)
{
    const struct transfer *transfer = job->transfer;
    g_autofree char *file_line =
        g_strconcat(ip_format(job->measurement->dst->ip).text, "<" SENT_FILE, NULL);
    g_autofree char *retries = g_strdup_printf("--retries=%u", transfer->retries);
    g_autofree char *timeout = units_format(QUANTITY_TIME, transfer->timeout_ns);
    const char *argv[] = {
        job->program, "--stats", retries, transfer->timeout_ns ? "--timeout" : NULL, timeout, NULL};
    int output = job->sender.output = memfd_create("output", MFD_CLOEXEC);
    struct process_setup setup = {
        .in = fd_holding(transfer->messages ? job->content->str : file_line),
        .out = output,
        .err = output,
        .netns_of = testbed_host_pid(job->measurement->testbed, job->measurement->pair.src)};
    job->sender.pid = process_start(argv, &setup, error);
    close(setup.in);
    return job->sender.pid > 0;
}

static void note_progress(void *context, json_object *event_row)
{
    const struct job *job = context;
    uint64_t bytes = printed_bytes(&job->receiver) - job->greeting_bytes;
    json_set_uint(event_row, "delivered",
                  job->transfer->messages ? bytes / (strlen(job->prefix) + job->transfer->size + 1)
                                          : bytes > 0);
}

static double kbps(const struct transfer *transfer, double seconds)
{
    return (double)(MAX(transfer->messages, 1) * transfer->size) * 8 / seconds / 1e3;
}

static void add_model(const struct measurement *measurement, json_object *row)
{
    if (measurement->prediction.n_paths != 1 || measurement->step->n_events)
        return;
    struct stop_and_wait model = stop_and_wait_predict(
        measurement->context->model, measurement->pair, measurement->step->options);
    json_set_number(row, "model_goodput_kbps", kbps(measurement->step->options, model.seconds));
    json_set_number(row, "model_retransmissions", model.retransmissions);
    json_set_number(row, "model_segment_rtt_ms", model.rtt_ms);
}

static void report(const struct job *job, char *sent, char *received)
{
    const struct transfer *transfer = job->transfer;
    const char *lines = received + MIN((size_t)job->greeting_bytes, strlen(received));
    struct receipt receipt =
        transfer->messages ? transfer_check(lines, job->prefix, transfer) : check_file(job, lines);
    const char *last = strrchr(g_strchomp(sent), '\n');
    g_autoptr(json_object) counts = json_tokener_parse(last ? last + 1 : sent);
    uint32_t count = MAX(transfer->messages, 1);
    bool ran = !job->sender.status && !job->receiver.status && counts;
    bool ok = ran && receipt.delivered == count && !receipt.duplicates && !receipt.out_of_order &&
              !receipt.corrupt;

    json_object *row = measurement_row(job->measurement);
    json_set_text(row, "status",
                  ok                                      ? "ok"
                  : job->sender.status == PROCESS_RUNNING ? "timeout"
                                                          : "error");
    json_set_uint(row, "messages", count);
    json_set_uint(row, "bytes", count * transfer->size);
    json_set_uint(row, "delivered", receipt.delivered);
    json_set_uint(row, "duplicates", receipt.duplicates);
    json_set_uint(row, "out_of_order", receipt.out_of_order);
    json_set_uint(row, "corrupt", receipt.corrupt);
    if (transfer->timeout_ns)
        json_set_number(row, "timeout_ms", clock_to_ms(transfer->timeout_ns));
    if (ok) {
        json_set_number(row, "seconds", json_get_number(counts, "seconds"));
        json_set_number(row, "goodput_kbps", kbps(transfer, json_get_number(counts, "seconds")));
        json_set_uint(row, "retransmissions",
                      json_object_get_uint64(json_get(counts, "retransmissions")));
    } else {
        char *words = job->receiver.status ? received : sent;
        words[strcspn(words, "\n")] = '\0';
        json_set_text(row, "reason",
                      ran ? "what arrived is not what was sent"
                      : job->sender.status == PROCESS_RUNNING
                          ? "the transfer was not over within the step's duration"
                      : *words ? words
                               : NULL);
    }
    add_model(job->measurement, row);
    measurement_report(job->measurement, row);
}

static bool run(struct job *job, GError **error)
{
    const struct measurement *measurement = job->measurement;
    struct measurement warm_up = *measurement;
    if (!write_input(job, error) ||
        (measurement->prediction.connected && !ping_warm_up(&warm_up, error)) ||
        !start_receiver(job, error) || !start_sender(job, error))
        return false;
    int64_t deadline_ns = clock_now_ns() + measurement->step->duration_ns;
    struct timeline timeline;
    if (!timeline_start(&timeline, measurement, error))
        return false;
    timeline.note = note_progress;
    timeline.context = job;
    timeline_finish(&timeline);
    g_autofree char *sent =
        tool_finish(&job->sender, measurement, deadline_ns, "sender", "txt", error);
    kill(job->receiver.pid, SIGTERM);
    deadline_ns = clock_now_ns() + testbed_timeout_ns(measurement->testbed);
    g_autofree char *received =
        sent ? tool_finish(&job->receiver, measurement, deadline_ns, "receiver", "txt", error)
             : NULL;
    if (received)
        report(job, sent, received);
    return received != NULL;
}

static bool measure(const struct measurement *measurement, GError **error)
{
    g_autofree char *program = data_paths_program("spanlab-endpoint");
    g_autofree char *shown =
        endpoint_printable(measurement->src->name, strlen(measurement->src->name));
    g_autofree char *prefix = g_strconcat(shown, ": ", NULL);
    g_autoptr(GString) content = g_string_new(NULL);
    struct job job = {.measurement = measurement,
                      .transfer = measurement->step->options,
                      .program = program,
                      .prefix = prefix,
                      .content = content};
    bool ok = run(&job, error);
    unlink(SENT_FILE);
    unlink(SAVED_FILE);
    return ok;
}

static double estimate_s(const struct measurement *measurement)
{
    const struct step *step = measurement->step;
    double seconds =
        measurement->prediction.connected
            ? stop_and_wait_predict(measurement->context->model, measurement->pair, step->options)
                  .seconds
            : 0;
    if (step->n_events)
        seconds = fmax(seconds, (double)step->events[step->n_events - 1].at_ns / NS_PER_S);
    return fmin(seconds, (double)step->duration_ns / NS_PER_S) + 0.3;
}

const struct step_type transfer_step = {
    .name = "transfer",
    .keys = "duration events between timeout messages size retries",
    .default_duration_ns = 600 * NS_PER_S,
    .read = read_options,
    .table = {"transfer",
              "src dst status messages bytes delivered duplicates out_of_order corrupt timeout_ms "
              "seconds goodput_kbps model_goodput_kbps retransmissions model_retransmissions "
              "model_segment_rtt_ms",
              .values = {{"goodput_kbps", FOLD_MEAN, "goodput_kbps", "Goodput (kbit/s)",
                          .model = "model_goodput_kbps"},
                         {"model_goodput_kbps", FOLD_MEAN, "model_goodput_kbps", .axis = NULL},
                         {"retransmissions", FOLD_MEAN, "retransmissions", "Retransmissions",
                          .model = "model_retransmissions"},
                         {"model_retransmissions", FOLD_MEAN, "model_retransmissions",
                          .axis = NULL},
                         {"model_segment_rtt_ms", FOLD_MEAN, "model_segment_rtt_ms", .axis = NULL}},
              .rtt_value = "model_segment_rtt_ms"},
    .more_tables = {&events_table},
    .measure = measure,
    .estimate_s = estimate_s,
    .frames_a_second = ping_pong_frames_a_second,
};
