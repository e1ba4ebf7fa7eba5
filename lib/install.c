#include "lib/install.h"

#include <glib.h>
#include <string.h>

char *install_program_path(const char *name)
{
    g_autofree char *self = g_file_read_link("/proc/self/exe", NULL);
    g_autofree char *folder = g_path_get_dirname(self ? self : ".");
    return g_build_filename(folder, name, NULL);
}

char *install_data_path(const char *relative)
{
    g_autofree char *folder = install_program_path("");
    for (char *slash; (slash = strrchr(folder, '/'));) {
        *slash = '\0';
        g_autofree char *mark = g_strconcat(folder, "/topologies/driver", NULL);
        if (g_file_test(mark, G_FILE_TEST_IS_DIR))
            return g_strconcat(folder, "/", relative, NULL);
    }
    return install_program_path(relative); /* Missing, and the caller's error will say where. */
}
