#include "experiments/steps/command.h"

#include "experiments/format/read_command.h"
#include "experiments/steps/measurement.h"
#include "lib/base/process.h"
#include "lib/base/text.h"

#define MAX_SHOWN_CHARS 200

static bool read_options(struct experiment_parser *parser, const struct step_fields *fields,
                         struct step *step)
{
    struct reader *reader = &parser->reader;
    struct command_options *options = step->options = parser_allocate(parser, 1, sizeof *options);
    const struct node *host = step_field(fields, "host"), *router = step_field(fields, "router");
    const struct node *run = step_field(fields, "run");
    if (!host == !router || !run || !values_length(run))
        return BAD(
            reader, fields->item,
            "it needs a host or a router, and what to run, like {host: h1, run: \"ip route\"}");
    const char **word = options->argv =
        parser_allocate(parser, values_length(run) + 3, sizeof *word);
    if (!run->items) {
        *word++ = "sh";
        *word++ = "-c";
    }
    for (guint i = 0; i < values_length(run); i++) {
        if (!need_text(reader, values_item(run, i), "a word of run (put \"{h2}\" in quotes)"))
            return false;
        word[i] = read_command_word(parser, values_item(run, i));
        if (!word[i])
            return false;
    }
    options->text = g_strjoinv(" ", (char **)word);
    g_ptr_array_add(parser->experiment->memory, options->text);
    if (!(host ? read_host_name(parser, host, &options->host)
               : read_switch_name(parser, router, &options->host)))
        return false;
    options->host += host ? 0 : parser->topology->n_hosts;
    return read_time(reader, step_field(fields, "timeout"), "timeout", NS_PER_MS, 3600 * NS_PER_S,
                     &step->duration_ns);
}

/* Takes the row's values from the last line that the command printed. */
static void describe_output(json_object *row, char *output, bool ok)
{
    const char *last = strrchr(g_strchomp(output), '\n');
    g_autofree char *line = g_strstrip(g_utf8_make_valid(last ? last + 1 : output, -1));
    if (ok)
        json_set_number(row, "value", text_number(line));
    if (g_utf8_strlen(line, -1) > MAX_SHOWN_CHARS)
        *g_utf8_offset_to_pointer(line, MAX_SHOWN_CHARS) = '\0';
    for (char *at = line; *at; at++)
        *at = g_ascii_iscntrl(*at) ? ' ' : *at;
    json_set_text(row, "output", line);
}

static bool measure(const struct measurement *measurement, GError **error)
{
    const struct command_options *options = measurement->step->options;
    g_autoptr(json_object) row = json_object_new_object();
    const struct topology *topology = measurement->topology;
    bool in_host = options->host < topology->n_hosts;
    json_set_text(row, "host",
                  in_host ? topology->hosts[options->host].name
                          : topology->switches[options->host - topology->n_hosts].name);
    /* With the router's mounts, birdc finds that router's socket. */
    g_autofree char *attach =
        g_strdup_printf("-a%d", (int)testbed_host_pid(measurement->testbed, options->host));
    g_autoptr(GStrvBuilder) words = g_strv_builder_new();
    if (!in_host)
        g_strv_builder_add_many(words, "mnexec", attach, "--", NULL);
    g_strv_builder_addv(words, options->argv);
    g_auto(GStrv) argv = g_strv_builder_end(words);
    json_set_text(row, "command", options->text);

    struct tool_run run;
    g_autoptr(GError) cause = NULL;
    int64_t start_ns = clock_now_ns();
    if (!tool_start(&run, measurement, options->host, (const char *const *)argv, &cause)) {
        json_set_text(row, "status", "error");
        json_set_text(row, "reason", cause->message);
        describe_output(row, cause->message, false);
    } else {
        g_autofree char *output = tool_finish(
            &run, measurement, start_ns + measurement->step->duration_ns, "command", "txt", error);
        if (!output)
            return false;
        json_set_text(row, "status",
                      !run.status                     ? "ok"
                      : run.status == PROCESS_RUNNING ? "timeout"
                                                      : "error");
        if (run.status != PROCESS_RUNNING)
            json_set_uint(row, "exit_status", run.status);
        json_set_number(row, "seconds", (double)(clock_now_ns() - start_ns) / NS_PER_S);
        describe_output(row, output, !run.status);
    }
    measurement_report(measurement, g_steal_pointer(&row));
    return true;
}

const struct step_type command_step = {
    .name = "command",
    .keys = "host run timeout router",
    .default_duration_ns = 60 * NS_PER_S,
    .read = read_options,
    .table = {"commands", "host command status exit_status seconds value output", "command output",
              .values = {{"value", FOLD_MEAN, "value", .axis = "The command's value"}}},
    .may_change_network = true,
    .load = LOAD_UNKNOWN,
    .measure = measure,
};
