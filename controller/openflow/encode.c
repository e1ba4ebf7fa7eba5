#include "controller/openflow/encode.h"

enum {
    PACKET_OUT_MAX_OVERHEAD = 24 + 16
};

size_t of_begin(struct buffer *out, uint8_t type, uint32_t xid)
{
    size_t start = out->size;
    buffer_u8(out, OFP_VERSION);
    buffer_u8(out, type);
    buffer_u16(out, 0);
    buffer_u32(out, xid);
    return start;
}

/* Messages, matches and instructions all have their length in their third and fourth bytes. */
void of_end(struct buffer *out, size_t start)
{
    buffer_set_u16(out, start + 2, out->size - start);
}

void of_encode_plain(struct buffer *out, uint8_t type, uint32_t xid, struct cursor body)
{
    size_t start = of_begin(out, type, xid);
    buffer_put(out, body.data, body.left);
    of_end(out, start);
}

void of_encode_hello(struct buffer *out)
{
    size_t start = of_begin(out, OFPT_HELLO, 0);
    buffer_u16(out, OFPHET_VERSIONBITMAP);
    buffer_u16(out, 8);
    buffer_u32(out, 1u << OFP_VERSION);
    of_end(out, start);
}

void of_encode_error(struct buffer *out, uint8_t version, uint32_t xid, uint16_t type,
                     uint16_t code, struct cursor data)
{
    size_t start = of_begin(out, OFPT_ERROR, xid);
    out->data[start] = version;
    buffer_u16(out, type);
    buffer_u16(out, code);
    buffer_put(out, data.data, data.left);
    of_end(out, start);
}

static void put_field(struct buffer *out, const struct of_match *match, uint8_t field,
                      uint64_t value, uint8_t size)
{
    if (!(match->fields & 1u << field))
        return;
    buffer_u16(out, OFPXMC_OPENFLOW_BASIC);
    buffer_u8(out, field << 1);
    buffer_u8(out, size);
    buffer_number(out, value, size);
}

void of_encode_match(struct buffer *out, const struct of_match *match)
{
    size_t start = out->size;
    buffer_u16(out, OFPMT_OXM);
    buffer_u16(out, 0);
    put_field(out, match, OXM_IN_PORT, match->in_port, 4);
    put_field(out, match, OXM_ETH_DST, match->eth_dst, 6);
    put_field(out, match, OXM_ETH_SRC, match->eth_src, 6);
    put_field(out, match, OXM_ETH_TYPE, match->eth_type, 2);
    of_end(out, start);
    buffer_zeros(out, (start - out->size) % 8);
}

static void put_action(struct buffer *out, struct of_action action)
{
    if (action.type == ACTION_OUTPUT) {
        buffer_u16(out, OFPAT_OUTPUT);
        buffer_u16(out, 16);
        buffer_u32(out, action.target);
        buffer_u16(out, OFPCML_NO_BUFFER);
        buffer_zeros(out, 6);
    } else if (action.type == ACTION_GROUP) {
        buffer_u16(out, OFPAT_GROUP);
        buffer_u16(out, 8);
        buffer_u32(out, action.target);
    }
}

void of_encode_instructions(struct buffer *out, struct of_action action)
{
    size_t start = out->size;
    if (action.type == ACTION_GOTO) {
        buffer_u16(out, OFPIT_GOTO_TABLE);
        buffer_u16(out, 8);
        buffer_u8(out, action.target);
        buffer_zeros(out, 3);
    } else if (action.type != ACTION_DROP) {
        buffer_u16(out, OFPIT_APPLY_ACTIONS);
        buffer_zeros(out, 2 + 4);
        put_action(out, action);
        of_end(out, start);
    }
}

void of_encode_flow_mod(struct buffer *out, uint8_t command, const struct of_rule *rule)
{
    size_t start = of_begin(out, OFPT_FLOW_MOD, 0);
    buffer_u64(out, rule->cookie);
    buffer_u64(out, 0); /* Cookie mask. */
    buffer_u8(out, rule->table);
    buffer_u8(out, command);
    buffer_u16(out, rule->idle_s);
    buffer_u16(out, 0); /* Hard timeout. */
    buffer_u16(out, rule->priority);
    buffer_u32(out, OFP_NO_BUFFER);
    buffer_u32(out, OFPP_ANY);
    buffer_u32(out, OFPG_ANY);
    buffer_u16(out, rule->report_removal ? OFPFF_SEND_FLOW_REM : 0);
    buffer_zeros(out, 2);
    of_encode_match(out, &rule->match);
    if (command == OFPFC_ADD)
        of_encode_instructions(out, rule->action);
    of_end(out, start);
}

void of_encode_group_mod(struct buffer *out, uint16_t command, uint32_t id,
                         const struct of_group *group)
{
    size_t start = of_begin(out, OFPT_GROUP_MOD, 0);
    buffer_u16(out, command);
    buffer_u8(out, group ? group->type : 0);
    buffer_zeros(out, 1);
    buffer_u32(out, id);
    for (uint32_t i = 0; group && i < group->n_ports; i++) {
        buffer_u16(out, 32);       /* The bucket's length. */
        buffer_u16(out, 0);        /* Weight. */
        buffer_u32(out, OFPP_ANY); /* The port and group that it watches. */
        buffer_u32(out, OFPG_ANY);
        buffer_zeros(out, 4);
        put_action(out, (struct of_action){ACTION_OUTPUT, group->ports[i]});
    }
    of_end(out, start);
}

bool of_encode_packet_out(struct buffer *out, const struct of_packet *packet,
                          struct of_action action)
{
    if (packet->frame.left > OFP_MAX_BYTES - PACKET_OUT_MAX_OVERHEAD)
        return false;
    size_t start = of_begin(out, OFPT_PACKET_OUT, 0);
    buffer_u32(out, packet->buffer_id);
    buffer_u32(out, packet->in_port);
    size_t length_at = out->size;
    buffer_zeros(out, 2 + 6);
    put_action(out, action);
    buffer_set_u16(out, length_at, out->size - length_at - 8);
    if (packet->buffer_id == OFP_NO_BUFFER)
        buffer_put(out, packet->frame.data, packet->frame.left);
    of_end(out, start);
    return true;
}

static size_t begin_multipart(struct buffer *out, uint16_t type)
{
    size_t start = of_begin(out, OFPT_MULTIPART_REQUEST, 0);
    buffer_u16(out, type);
    buffer_zeros(out, 2 + 4);
    return start;
}

void of_encode_port_desc_request(struct buffer *out)
{
    of_end(out, begin_multipart(out, OFPMP_PORT_DESC));
}

void of_encode_port_stats_request(struct buffer *out, uint32_t port)
{
    size_t start = begin_multipart(out, OFPMP_PORT_STATS);
    buffer_u32(out, port);
    buffer_zeros(out, 4);
    of_end(out, start);
}

void of_encode_flow_stats_request(struct buffer *out)
{
    size_t start = begin_multipart(out, OFPMP_FLOW);
    buffer_u8(out, OFPTT_ALL);
    buffer_zeros(out, 3);
    buffer_u32(out, OFPP_ANY);
    buffer_u32(out, OFPG_ANY);
    buffer_zeros(out, 4 + 16); /* Padding, and a cookie and mask that select everything. */
    of_encode_match(out, &(struct of_match){0});
    of_end(out, start);
}
