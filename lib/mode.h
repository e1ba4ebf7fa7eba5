/* The ways in which the controller can forward. */
#pragma once

enum mode {
    MODE_LEARNING,
    MODE_TREE,
    N_MODES,
};

extern const char *const mode_names[N_MODES + 1];
#define MODE_CHOICES "learning or tree"
