/* Whole Ethernet frames in and out of one interface. */
#pragma once

#include "lib/base/cursor.h"
#include "lib/base/error.h"

#define PACKET_TAG_BYTES 4

/* Returns a descriptor that does not block, or -1. */
int packet_socket_open(const char *interface, GError **error);

typedef void packet_handler(void *context, struct cursor frame);

/* Reads one batch of the frames that are waiting. */
void packet_socket_receive(int fd, packet_handler *handler, void *context);

/* The kernel takes a VLAN tag out of a frame, and reports it apart with the frame's `status`. This
 * puts it back, for which there must be PACKET_TAG_BYTES of room before the frame. */
struct cursor packet_restore_tag(uint8_t *frame, size_t size, uint32_t status, uint16_t type,
                                 uint16_t tci);
