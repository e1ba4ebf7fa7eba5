#include "lib/topology_load.h"

#include "lib/install.h"
#include "lib/text.h"
#include "lib/topology_yaml.h"

#include <string.h>

#define ENDING ".yaml"

static int compare_names(const void *a, const void *b)
{
    return strcmp(*(char *const *)a, *(char *const *)b);
}

char **topology_bundled_names(void)
{
    GPtrArray *names = g_ptr_array_new();
    g_autofree char *folder = install_data_path("topologies");
    g_autoptr(GDir) dir = g_dir_open(folder, 0, NULL);
    for (const char *file; dir && (file = g_dir_read_name(dir));) {
        if (g_str_has_suffix(file, ENDING))
            g_ptr_array_add(names, g_strndup(file, strlen(file) - strlen(ENDING)));
    }
    g_ptr_array_sort(names, compare_names);
    g_ptr_array_add(names, NULL);
    return (char **)g_ptr_array_free(names, FALSE);
}

static char *find_file(const char *name, GError **error)
{
    bool is_file = g_file_test(name, G_FILE_TEST_EXISTS) && !g_file_test(name, G_FILE_TEST_IS_DIR);
    if (is_file || strpbrk(name, "/."))
        return g_strdup(name);

    g_auto(GStrv) names = topology_bundled_names();
    int index = text_choose("topology", name, (const char *const *)names, NULL);
    if (index < 0) {
        g_autofree char *quoted = text_quote(name);
        g_autofree char *hint = text_suggest(name, (const char *const *)names);
        g_autofree char *list = g_strjoinv(", ", names);
        error_set(error, STATUS_USAGE, "no topology %s%s; give a file's path or one of %s", quoted,
                  hint, list);
        return NULL;
    }
    g_autofree char *relative = g_strconcat("topologies/", names[index], ENDING, NULL);
    return install_data_path(relative);
}

struct topology *topology_load(const char *name, GError **error)
{
    g_autofree char *path = find_file(name, error);
    g_autofree char *text = path ? text_read_file(path, error) : NULL;
    return text ? topology_from_yaml(path, text, error) : NULL;
}
