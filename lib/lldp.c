#include "lib/lldp.h"

#include "lib/ethernet.h"

#include <glib.h>
#include <inttypes.h>

#define NEAREST_BRIDGE_MAC UINT64_C(0x0180c200000e)
#define CHASSIS_PREFIX "\7dpid:" /* Subtype 7 of both ids is "locally assigned". */
#define PORT_PREFIX "\7"
#define DESCRIPTION_PREFIX "spanlab "

enum {
    TLV_END = 0,
    TLV_CHASSIS_ID = 1,
    TLV_PORT_ID = 2,
    TLV_TIME_TO_LIVE = 3,
    TLV_SYSTEM_DESCRIPTION = 6,
    TIME_TO_LIVE_S = 120,
    TLV_MAX_TEXT = 64,
};

/* The first 64 bits of an HMAC-SHA256. */
static uint64_t sign(const struct lldp_key *key, const struct lldp_probe *probe)
{
    const uint64_t fields[] = {probe->dpid, probe->port, (uint64_t)probe->sent_ns};
    uint8_t digest[32];
    gsize size = sizeof digest;
    g_autoptr(GHmac) hmac = g_hmac_new(G_CHECKSUM_SHA256, key->bytes, sizeof key->bytes);
    g_hmac_update(hmac, (const guchar *)fields, sizeof fields);
    g_hmac_get_digest(hmac, digest, &size);
    struct cursor cursor = cursor_over(digest, size);
    return cursor_u64(&cursor);
}

static void put_tlv_header(struct buffer *out, unsigned type, size_t length)
{
    buffer_u16(out, type << 9 | length);
}

G_GNUC_PRINTF(3, 4)
static void put_text_tlv(struct buffer *out, unsigned type, const char *format, ...)
{
    char text[TLV_MAX_TEXT];
    va_list args;
    va_start(args, format);
    size_t length = g_vsnprintf(text, sizeof text, format, args);
    va_end(args);
    put_tlv_header(out, type, length);
    buffer_put(out, text, length);
}

void lldp_encode(struct buffer *out, const struct lldp_key *key, uint64_t src_mac,
                 const struct lldp_probe *probe)
{
    buffer_u48(out, NEAREST_BRIDGE_MAC);
    buffer_u48(out, src_mac);
    buffer_u16(out, ETHERTYPE_LLDP);
    put_text_tlv(out, TLV_CHASSIS_ID, CHASSIS_PREFIX "%016" PRIx64, probe->dpid);
    put_text_tlv(out, TLV_PORT_ID, PORT_PREFIX "%" PRIu32, probe->port);
    put_tlv_header(out, TLV_TIME_TO_LIVE, 2);
    buffer_u16(out, TIME_TO_LIVE_S);
    put_text_tlv(out, TLV_SYSTEM_DESCRIPTION, DESCRIPTION_PREFIX "%016" PRIx64 " %016" PRIx64,
                 (uint64_t)probe->sent_ns, sign(key, probe));
    put_tlv_header(out, TLV_END, 0);
}

/* The value of the next TLV; overrun if that has another type. */
static struct cursor take_tlv(struct cursor *payload, unsigned type)
{
    uint16_t header = cursor_u16(payload);
    struct cursor value = cursor_take(payload, header & 0x1ff);
    value.overrun |= header >> 9 != type;
    return value;
}

/* Reads `prefix` and then digits, as far as they go. */
static uint64_t take_number(struct cursor *value, const char *prefix, int base)
{
    for (; *prefix; prefix++) {
        if (cursor_u8(value) != (uint8_t)*prefix)
            value->overrun = true;
    }
    uint64_t number = 0;
    for (struct cursor ahead = *value; ahead.left; *value = ahead) {
        int digit = g_ascii_xdigit_value((char)cursor_u8(&ahead));
        if (digit < 0)
            break;
        number = number * base + digit;
    }
    return number;
}

bool lldp_decode(struct cursor payload, const struct lldp_key *key, struct lldp_probe *probe)
{
    struct cursor chassis = take_tlv(&payload, TLV_CHASSIS_ID);
    struct cursor port = take_tlv(&payload, TLV_PORT_ID);
    take_tlv(&payload, TLV_TIME_TO_LIVE);
    struct cursor description = take_tlv(&payload, TLV_SYSTEM_DESCRIPTION);

    probe->dpid = take_number(&chassis, CHASSIS_PREFIX, 16);
    probe->port = take_number(&port, PORT_PREFIX, 10);
    probe->sent_ns = (int64_t)take_number(&description, DESCRIPTION_PREFIX, 16);
    uint64_t signature = take_number(&description, " ", 16);
    return !chassis.overrun && !port.overrun && !description.overrun &&
           signature == sign(key, probe);
}
