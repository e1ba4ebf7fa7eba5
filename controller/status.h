/* The controller's state as JSON, for `spanlab ctl status` (docs/controller.md). */
#pragma once

#include "controller/controller.h"
#include "lib/json.h"

json_object *status_to_json(const struct controller *controller);
