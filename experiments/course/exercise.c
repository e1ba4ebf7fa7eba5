#include "experiments/course/exercise.h"

#include "experiments/format/load.h"
#include "lib/base/data_paths.h"
#include "lib/base/folder.h"
#include "lib/base/text.h"
#include "lib/topology/topology_write.h"

#include <fcntl.h>
#include <sys/stat.h>

#define BUNDLED "experiments/labs"
#define MAX_BUNDLED 1000
#define DEFINITION "lab.yaml"
#define HANDOUT "handout.md"
#define EXERCISE_FORMAT 1
#define LAB_KEY "lab" /* In a student's file, the name of the lab that it is for. */

/* The names of the bundled labs, whose folders are called like "2-trees" to give them an order.
 * `paths` gets those folders. */
static char **list_bundled(GPtrArray *paths, GError **error)
{
    g_autofree char *path = data_paths_bundled(BUNDLED);
    g_autoptr(GPtrArray) entries = folder_list(path, MAX_BUNDLED, NULL);
    g_autoptr(GStrvBuilder) names = g_strv_builder_new();
    for (guint i = 0; entries && i < entries->len; i++) {
        const char *entry = entries->pdata[i], *hyphen = strchr(entry, '-');
        if (g_ascii_isdigit(*entry) && hyphen) {
            g_strv_builder_add(names, hyphen + 1);
            g_ptr_array_add(paths, g_build_filename(path, entry, NULL));
        }
    }
    if (paths->len)
        return g_strv_builder_end(names);
    return FAIL_NULL(error, STATUS_MACHINE, "the labs are missing from %s", path);
}

char **exercise_list(GError **error)
{
    g_autoptr(GPtrArray) paths = g_ptr_array_new_with_free_func(g_free);
    return list_bundled(paths, error);
}

static char *find_folder(const char *name, GError **error)
{
    if (strchr(name, '/'))
        return g_strdup(name);
    g_autoptr(GPtrArray) paths = g_ptr_array_new_with_free_func(g_free);
    g_auto(GStrv) names = list_bundled(paths, error);
    int index = names ? text_choose("lab", name, (const char *const *)names, error) : -1;
    return index < 0 ? NULL : g_strdup(paths->pdata[index]);
}

static bool define_blanks(struct exercise *exercise, struct reader *reader, const struct node *map)
{
    if (map->kind != NODE_MAP || map->items->len > 2 * EXERCISE_MAX_BLANKS)
        return BAD(reader, map, "write at most %d blanks, like {on: {kind: flag}}",
                   EXERCISE_MAX_BLANKS);
    for (guint i = 0; i < map->items->len; i += 2) {
        if (!blank_define(&exercise->blanks[exercise->n_blanks++], reader, node_item(map, i),
                          node_item(map, i + 1)))
            return false;
    }
    return true;
}

static bool read_definition(struct exercise *exercise, struct reader *reader)
{
    enum {
        NAME,
        TITLE,
        BLANKS,
        EXPERIMENT,
        FORMAT,
        N_KEYS
    };
    static const char *const keys[] = {"name", "title", "blanks", "experiment", "format", NULL};
    const struct node *root = reader->document->root, *values[N_KEYS];
    reader_subject(reader, "lab", NULL);
    if (!read_format(reader, root, EXERCISE_FORMAT) || !read_fields(reader, root, keys, values))
        return false;
    for (int key = 0; key < FORMAT; key++) {
        if (!values[key])
            return BAD(reader, root, "%s is missing", keys[key]);
    }
    if (!need_name(reader, values[NAME], "name") || !need_name(reader, values[TITLE], "title"))
        return false;
    g_autofree char *safe = folder_safe_name(values[NAME]->text);
    if (strcmp(safe, values[NAME]->text) != 0 || !strcmp(safe, "network"))
        return BAD(reader, values[NAME],
                   "the name is letters, digits and hyphens, and not \"network\"");
    exercise->name = values[NAME]->text;
    exercise->title = values[TITLE]->text;
    exercise->experiment = values[EXPERIMENT];
    return define_blanks(exercise, reader, values[BLANKS]);
}

static bool find_goals(struct exercise *exercise, GError **error)
{
    const GArray *checks = exercise->started->checks;
    bool named = checks->len;
    for (guint i = 0; named && i < checks->len; i++) {
        const char *say = g_array_index(checks, struct check, i).say;
        named = say;
        if (say && !g_ptr_array_find_with_equal_func(exercise->goals, say, g_str_equal, NULL))
            g_ptr_array_add(exercise->goals, (void *)say);
    }
    return named || REFUSE(exercise->document, exercise->experiment->line, error,
                           "a lab's experiment needs checks, and each of them a \"say\"");
}

static bool load(struct exercise *exercise, GError **error)
{
    g_autofree char *file = g_build_filename(exercise->folder, DEFINITION, NULL);
    g_autofree char *starter = g_build_filename(exercise->folder, "starter.yaml", NULL);
    g_autofree char *text = text_read_file(file, error);
    if (!text || !(exercise->document = document_parse(file, text, error)))
        return false;
    struct reader reader = {.document = exercise->document, .error = error};
    bool ok = read_definition(exercise, &reader);
    g_free(reader.subject);
    return ok && (exercise->starter = text_read_file(starter, error)) &&
           (exercise->started = exercise_fill(exercise, starter, exercise->starter, error)) &&
           find_goals(exercise, error);
}

struct exercise *exercise_load(const char *name, GError **error)
{
    struct exercise *exercise = g_new0(struct exercise, 1);
    exercise->goals = g_ptr_array_new();
    exercise->folder = find_folder(name, error);
    if (!exercise->folder || !load(exercise, error))
        g_clear_pointer(&exercise, exercise_destroy);
    return exercise;
}

void exercise_destroy(struct exercise *exercise)
{
    if (!exercise)
        return;
    for (unsigned i = 0; i < exercise->n_blanks; i++)
        blank_uninit(&exercise->blanks[i]);
    g_ptr_array_unref(exercise->goals);
    experiment_destroy(exercise->started);
    document_destroy(exercise->document);
    g_free(exercise->starter);
    g_free(exercise->folder);
    g_free(exercise);
}

/* A file for another lab is told so, and not that its first key is unknown. */
static bool check_lab(const struct exercise *exercise, struct reader *reader)
{
    const struct node *root = reader->document->root;
    for (guint i = 0; root->kind == NODE_MAP && i < root->items->len; i += 2) {
        const struct node *key = node_item(root, i), *value = node_item(root, i + 1);
        if (!key->text || g_ascii_strcasecmp(key->text, LAB_KEY) != 0)
            continue;
        if (!need_text(reader, value, LAB_KEY))
            return false;
        g_autofree char *quoted = text_quote(value->text);
        if (g_ascii_strcasecmp(value->text, exercise->name) != 0)
            return BAD(reader, value, "these are for the lab %s, not \"%s\"", quoted,
                       exercise->name);
    }
    return true;
}

/* Gives `answers` a member "$NAME" for each blank. */
static bool read_answers(const struct exercise *exercise, struct reader *reader,
                         json_object *answers)
{
    const char *keys[EXERCISE_MAX_BLANKS + 2] = {LAB_KEY};
    const struct node *root = reader->document->root, *values[EXERCISE_MAX_BLANKS + 1];
    for (unsigned i = 0; i < exercise->n_blanks; i++)
        keys[i + 1] = exercise->blanks[i].name;
    reader_subject(reader, "answers", NULL);
    if (!check_lab(exercise, reader) || !read_fields(reader, root, keys, values))
        return false;
    for (unsigned i = 0; i < exercise->n_blanks; i++) {
        if (!values[i + 1])
            return BAD(reader, root, "%s is missing", keys[i + 1]);
        g_autofree char *mark = g_strconcat("$", keys[i + 1], NULL);
        if (!json_set(answers, mark, blank_fill(&exercise->blanks[i], reader, values[i + 1])))
            return false;
    }
    return true;
}

/* Writes the node as YAML, with an answer for each value that is a blank's mark and nothing else.
 * An answer is one value whatever it holds, and is not searched for marks itself. Each node stays
 * on its line, so that errors point into the lab's own file. */
static void write_filled(GString *yaml, unsigned *line, const struct node *node,
                         json_object *answers)
{
    for (; *line < node->line; ++*line)
        g_string_append(yaml, "\n ");
    if (!node->items) {
        g_autoptr(json_object) own = node_to_json(node);
        json_object *answer = json_get(answers, node->text);
        g_string_append(yaml, json_line(answer ? answer : own));
        return;
    }
    bool map = node->kind == NODE_MAP;
    g_string_append_c(yaml, map ? '{' : '[');
    for (guint i = 0; i < node->items->len; i++) {
        g_string_append(yaml, !i ? "" : map && i % 2 ? ": " : ", ");
        write_filled(yaml, line, node_item(node, i), answers);
    }
    g_string_append_c(yaml, map ? '}' : ']');
}

struct experiment *exercise_fill(const struct exercise *exercise, const char *file,
                                 const char *text, GError **error)
{
    struct document *document = document_parse(file, text, error);
    struct reader reader = {.document = document, .error = error};
    g_autoptr(json_object) answers = json_object_new_object();
    bool ok = document && read_answers(exercise, &reader, answers);
    g_free(reader.subject);
    document_destroy(document);
    if (!ok)
        return NULL;
    g_autoptr(GString) yaml = g_string_new(NULL);
    write_filled(yaml, &(unsigned){1}, exercise->experiment, answers);
    struct experiment *experiment =
        experiment_from_origin(ORIGIN_LAB, exercise->document->file, yaml->str, error);
    if (experiment) {
        json_set_text(experiment->saved, "name", exercise->name);
        json_set_text(experiment->saved, "title", exercise->title);
        /* So it also runs where the answers leave one of the lab's settings without effect. */
        json_set_text(experiment->saved, "skip_unmatched", "yes");
    } else if (exercise->started) { /* The lab itself is sound. */
        g_prefix_error(error, "%s: these answers do not go together: ", file);
    }
    return experiment;
}

static bool hand_out(const struct folder *folder, const char *name, const char *text, FILE *report,
                     GError **error)
{
    struct stat status;
    bool exists = !fstatat(folder->fd, name, &status, AT_SYMLINK_NOFOLLOW);
    if (!exists && !folder_write(folder, name, text, error))
        return false;
    g_autofree char *path = g_build_filename(folder->path, name, NULL);
    fprintf(report, exists ? "Kept %s, which was there already\n" : "Wrote %s\n", path);
    return true;
}

bool exercise_hand_out(const struct exercise *exercise, const char *path, FILE *report,
                       GError **error)
{
    g_autofree char *source = g_build_filename(exercise->folder, HANDOUT, NULL);
    g_autofree char *handout = text_read_file(source, error);
    g_autofree char *answers = g_strconcat(exercise->name, ".yaml", NULL);
    g_autofree char *network = topology_to_yaml(experiment_cell(exercise->started, 0)->topology);
    struct folder folder = {0};
    bool ok = handout && folder_make(&folder, path, error) &&
              hand_out(&folder, HANDOUT, handout, report, error) &&
              hand_out(&folder, answers, exercise->starter, report, error) &&
              hand_out(&folder, "network.yaml", network, report, error);
    folder_uninit(&folder);
    return ok;
}
