/* Joins the ends of emulated links to real interfaces, and moves frames between the two. */
#pragma once

#include "lib/base/error.h"
#include "topologies/wire/wire.h"

struct ports *ports_open(struct wire *wire, GError **error);
void ports_close(struct ports *ports);

/* Gives the wire's next link its two interfaces. If it `passes_carrier`, each of them is kept down
 * while the other has no carrier, so that the link's users see it as one cable. */
bool ports_add(struct ports *ports, const char *const names[2], bool passes_carrier,
               GError **error);

/* Watches for frames that go to or from a controller: over OpenFlow at this TCP port of 127.0.0.1,
 * and through the interface `fast_path`, if that is not null. */
bool ports_watch_controller(struct ports *ports, uint16_t port, const char *fast_path,
                            GError **error);

/* Carries frames until `fd` is readable. */
void ports_run(struct ports *ports, int fd);

/* Tells the wire of the frames that the kernel dropped because they were not read in time. */
void ports_count_overruns(struct ports *ports);
