/* The client side of a controller's control socket. */
#pragma once

#include "lib/error.h"
#include "lib/json.h"

/* Sends a request, such as "status", and returns the answer. */
json_object *control_ask(const char *path, const char *request, GError **error);
