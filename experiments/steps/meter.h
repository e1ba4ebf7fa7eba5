/* Watches the packets that reach one port of a host, and hands them to a reception with the
 * kernel's time stamps. So rates are on the runner's own clock, as streams and events are. */
#pragma once

#include "experiments/steps/measurement.h"
#include "experiments/steps/reception.h"

/* For the measurement's `dst`. It sees nothing until it is started. */
struct meter *meter_create(const struct measurement *measurement, GError **error);
void meter_destroy(struct meter *meter);

struct meter_filter {
    uint8_t protocol;
    uint16_t port;
    uint16_t not_from; /* Packets from this port are left out, unless it is 0. */
};

/* The reception then belongs to the meter's thread, until meter_finish() returns. */
bool meter_start(struct meter *meter, struct meter_filter filter, struct reception *reception,
                 GError **error);

/* Has it stop soon, and does not wait for that. */
void meter_stop(struct meter *meter);

/* Stops it, and ends the reception. Returns how many packets came too fast to be counted. */
unsigned meter_finish(struct meter *meter);
