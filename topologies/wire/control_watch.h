/* Reads the switches' OpenFlow connections, to tell which frames go through a controller. */
#pragma once

#include "lib/base/cursor.h"
#include "topologies/wire/transit.h"

/* It tells `transit` what it sees. The controller listens on this TCP port. */
struct control_watch *control_watch_create(struct transit *transit, uint16_t port);
void control_watch_destroy(struct control_watch *watch);

/* Takes a frame of any connection, which may be cut short or seen twice. */
void control_watch_see(struct control_watch *watch, struct cursor frame, int64_t time_ns);
