#include "experiments/format/experiment_parser.h"

#include "lib/base/text.h"

#include <string.h>

void parser_uninit(struct experiment_parser *parser)
{
    g_free(parser->reader.subject);
    g_clear_pointer(&parser->effect_index, g_hash_table_unref);
    g_clear_pointer(&parser->effects, g_ptr_array_unref);
}

void *parser_allocate(struct experiment_parser *parser, size_t count, size_t size)
{
    void *memory = g_malloc0_n(MAX(count, 1), size);
    parser->held_bytes += (uint64_t)count * size;
    g_ptr_array_add(parser->experiment->memory, memory);
    return memory;
}

void *parser_copy(struct experiment_parser *parser, const void *items, size_t count, size_t size)
{
    void *copy = parser_allocate(parser, count, size);
    return count ? memcpy(copy, items, count * size) : copy;
}

json_object *parser_keep(struct experiment_parser *parser, json_object *value)
{
    g_ptr_array_add(parser->experiment->values, value);
    return value;
}

bool is_word(const struct node *node, const char *word)
{
    return node && node->text && !g_ascii_strcasecmp(node->text, word);
}

static bool read_name(struct experiment_parser *parser, const struct node *node, bool host,
                      uint32_t *index)
{
    const struct topology *topology = parser->topology;
    const char *kind = host ? "host" : topology->n_routers ? "router or switch" : "switch";
    uint32_t count = host ? topology->n_hosts : topology->n_switches, alike = 0;
    if (!need_text(&parser->reader, node, kind))
        return false;
    g_autofree const char **names = g_new0(const char *, count + 1);
    for (uint32_t i = 0; i < count; i++) {
        names[i] = host ? topology->hosts[i].name : topology->switches[i].name;
        if (g_ascii_strcasecmp(names[i], node->text) != 0)
            continue;
        *index = i;
        alike++;
        if (!strcmp(names[i], node->text))
            return true;
    }
    g_autofree char *quoted = text_quote(node->text);
    g_autofree char *hint = text_suggest(node->text, names);
    return alike == 1 ||
           BAD(&parser->reader, node, "%s has no %s %s%s", topology->name, kind, quoted, hint);
}

bool read_host_name(struct experiment_parser *parser, const struct node *node, uint32_t *host)
{
    return read_name(parser, node, true, host);
}

bool read_switch_name(struct experiment_parser *parser, const struct node *node, uint32_t *sw)
{
    return read_name(parser, node, false, sw);
}

bool is_host_name(const struct topology *topology, const char *name)
{
    bool found = false;
    for (uint32_t i = 0; name && !found && i < topology->n_hosts; i++)
        found = !g_ascii_strcasecmp(topology->hosts[i].name, name);
    for (uint32_t i = 0; found && i < topology->n_switches; i++)
        found = strcmp(topology->switches[i].name, name) != 0;
    return found;
}

bool read_host_pair(struct experiment_parser *parser, const struct node *node, const char *key,
                    struct pair *pair)
{
    return need_pair(&parser->reader, node, key, "[h1, h2]") &&
           read_host_name(parser, node_item(node, 0), &pair->src) &&
           read_host_name(parser, node_item(node, 1), &pair->dst) &&
           (pair->src != pair->dst ||
            BAD(&parser->reader, node, "%s must be two different hosts", key));
}

bool read_link_name(struct experiment_parser *parser, const struct node *node, uint32_t *link,
                    int *side)
{
    struct reader *reader = &parser->reader;
    const struct topology *topology = parser->topology;
    *side = 0;
    if (node->text && g_ascii_isdigit(*node->text)) {
        if (!topology->n_links)
            return BAD(reader, node, "%s has no links between switches", topology->name);
        bool ok = read_count(reader, node, "link", 1, topology->n_links, link);
        --*link;
        return ok;
    }
    uint32_t a, b, found = 0;
    if (!need_pair(reader, node, "link", "[s1, s2]") ||
        !read_switch_name(parser, node_item(node, 0), &a) ||
        !read_switch_name(parser, node_item(node, 1), &b))
        return false;
    for (uint32_t i = 0; i < topology->n_links; i++) {
        const uint32_t *ends = topology->links[i].sw;
        if ((ends[0] == a && ends[1] == b) || (ends[0] == b && ends[1] == a)) {
            *link = i;
            *side = ends[0] != a;
            found++;
        }
    }
    return found == 1 || BAD(reader, node, "%s has %s between %s and %s%s", topology->name,
                             found ? "several links" : "no link", topology->switches[a].name,
                             topology->switches[b].name,
                             found ? "; give one's position in the file, like 3" : "");
}
