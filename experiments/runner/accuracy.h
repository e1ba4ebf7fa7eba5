/* How truly this machine emulates delay, rate and loss, for spanlab doctor --accuracy. */
#pragma once

#include "experiments/testbed/backend.h"
#include "experiments/testbed/machine.h"

enum accuracy {
    ACCURACY_GOOD,
    ACCURACY_FAIR,
    ACCURACY_POOR, /* Also if there is no measured value. */
};

/* For a delay or a rate. */
enum accuracy accuracy_of_value(double measured, double model);

/* For the percentage lost of `sent` packets, which also varies by chance. */
enum accuracy accuracy_of_loss(double measured_percent, double model_percent, double sent);

/* Measures a small lab on the back ends in user space, and again on those of the kernel that work,
 * and prints a table for each. `options` gives all but the back ends themselves. Fails with
 * STATUS_FAILED, after all that, if a result is poor. */
bool accuracy_check(const struct machine *machine, const struct backends *options, GError **error);
