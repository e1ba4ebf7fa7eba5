#include "topologies/wire/fingerprint.h"

#include "lib/packet/ip.h"

#include <glib.h>

#define ETHERTYPE_MPLS 0x8847
#define MPLS_BOTTOM 0x100
#define BYTES_HASHED 28 /* All of an ARP message, without the padding that may follow it. */

static uint64_t mix_bytes(uint64_t hash, struct cursor bytes)
{
    bytes.left = MIN(bytes.left, BYTES_HASHED);
    while (bytes.left)
        hash = fingerprint_mix(hash, cursor_number(&bytes, MIN(bytes.left, sizeof hash)));
    return hash;
}

/* MPLS does not say what it carries, but IP starts with its version. */
static uint16_t skip_labels(struct cursor *frame)
{
    for (bool more = true; more;)
        more = !(cursor_u32(frame) & MPLS_BOTTOM) && !frame->overrun;
    return frame->left && frame->data[0] >> 4 == 6 ? ETHERTYPE_IPV6 : ETHERTYPE_IPV4;
}

uint64_t fingerprint_of(struct cursor frame)
{
    uint16_t type = ethernet_find_payload(&frame);
    if (type == ETHERTYPE_MPLS)
        type = skip_labels(&frame);
    struct ip_packet packet;
    if (!ip_decode_with_transport(type, frame, &packet))
        return mix_bytes(fingerprint_mix(1, type), frame);

    uint64_t header = (uint64_t)packet.length << 32 | (uint64_t)packet.id << 16 | packet.protocol;
    if (packet.protocol == IPPROTO_ICMP ||
        packet.protocol == IPPROTO_ICMPV6) /* Not the checksum. */
        header |= (cursor_u32(&packet.payload) >> 24) << 8;
    uint64_t numbers = (uint64_t)packet.tcp_seq << 32 | packet.tcp_ack;
    return mix_bytes(fingerprint_mix(fingerprint_mix(0, header), numbers), packet.payload);
}
