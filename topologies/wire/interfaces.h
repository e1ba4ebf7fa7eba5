/* Asks the kernel about network interfaces, and hears of their changes, over netlink. */
#pragma once

#include "lib/base/error.h"

#include <stdint.h>

struct interface_state {
    int index;
    bool up, carrier;
    uint64_t received; /* Frames. */
};

struct interfaces *interfaces_open(GError **error);
void interfaces_close(struct interfaces *interfaces);

bool interfaces_find(struct interfaces *interfaces, const char *name, struct interface_state *state,
                     GError **error);

/* 0 if the interface is gone. */
uint64_t interfaces_count_received(struct interfaces *interfaces, int index);

void interfaces_set_up(struct interfaces *interfaces, int index, bool up);

/* It is readable when an interface has changed. */
int interfaces_fd(const struct interfaces *interfaces);

typedef void interface_handler(void *context, const struct interface_state *state);
void interfaces_read_changes(struct interfaces *interfaces, interface_handler *handler,
                             void *context);
