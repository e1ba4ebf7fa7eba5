#include "lib/mode.h"

#include <stddef.h>

const char *const mode_names[] = {"learning", "tree", NULL};
