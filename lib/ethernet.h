/* Ethernet headers. A MAC address is the low 48 bits of a uint64_t. */
#pragma once

#include "lib/cursor.h"

#define ETHERNET_HEADER_BYTES 14
#define ETHERNET_MIN_BYTES 60
#define ETHERNET_FULL_BYTES 1514 /* A frame that fills the usual MTU. */
#define ETHERTYPE_LLDP 0x88cc

struct ethernet {
    uint64_t dst, src;
    uint16_t type;
};

struct mac_text {
    char text[18];
};

/* Leaves the cursor at the payload. */
static inline bool ethernet_decode(struct cursor *frame, struct ethernet *header)
{
    header->dst = cursor_u48(frame);
    header->src = cursor_u48(frame);
    header->type = cursor_u16(frame);
    return !frame->overrun;
}

/* True for multicast and broadcast. */
static inline bool mac_is_group(uint64_t mac)
{
    return mac >> 40 & 1;
}

struct mac_text mac_format(uint64_t mac);

/* Reads `count` hexadecimal bytes with ":" or "-" between them, as in a MAC address or a dpid. */
bool octets_parse(const char *text, int count, uint64_t *value);
