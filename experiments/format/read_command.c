#include "experiments/format/read_command.h"

#include "experiments/format/effects.h"
#include "lib/base/text.h"
#include "lib/topology/routing.h"

#define IP6_MARK ".ip6}"
#define DIGITS "0123456789"
#define NAME_CHARS G_CSET_a_2_z G_CSET_A_2_Z DIGITS "_-."
#define MIN_GUESSED_BYTES 4 /* Any shorter word is near some name. */

/* The host whose mark `text` starts with, after the opening brace, or null. An exact name comes
 * before one in another letter case. */
static const struct topology_host *find_host(const struct topology *topology, const char *text,
                                             bool *ipv6)
{
    const struct topology_host *found = NULL;
    for (const struct topology_host *host = topology->hosts;
         host < topology->hosts + topology->n_hosts; host++) {
        size_t length = strlen(host->name);
        if (g_ascii_strncasecmp(text, host->name, length) != 0)
            continue;
        bool has_suffix = !g_ascii_strncasecmp(text + length, IP6_MARK, strlen(IP6_MARK));
        if ((text[length] == '}' || has_suffix) && (!found || !strncmp(text, host->name, length))) {
            found = host;
            *ipv6 = has_suffix;
        }
    }
    return found;
}

/* Whether the word is the name with another number, or none, like h9 for h1. */
static bool is_renumbered(const char *word, const char *name)
{
    size_t stem = strcspn(word, DIGITS);
    return stem && word[stem] && !word[stem + strspn(word + stem, DIGITS)] &&
           strcspn(name, DIGITS) == stem && !g_ascii_strncasecmp(word, name, stem);
}

/* Whether a word in braces was meant for a host. It is not if it could well be a program's own. */
static bool is_meant_for_host(const struct topology *topology, const char *word, const char *hint)
{
    static const char *const awk[] = {"print", "printf",   "next",  "nextfile", "getline",
                                      "exit",  "continue", "break", "return",   NULL};
    g_autofree char *name = g_strndup(word, strcspn(word, "."));
    if (strstr(word, "..") ||
        g_strv_contains(awk, word)) /* The first is a range, as in {h1..h4}. */
        return false;
    bool meant = is_renumbered(name, "h") || g_str_has_suffix(word, ".ip6") ||
                 is_host_name(topology, name) || (*hint && strlen(word) >= MIN_GUESSED_BYTES);
    for (uint32_t i = 0; !meant && i < topology->n_hosts; i++)
        meant = is_renumbered(name, topology->hosts[i].name);
    for (uint32_t i = 0; !meant && i < topology->n_switches; i++)
        meant = is_renumbered(name, topology->switches[i].name);
    return meant;
}

/* `text` follows an opening brace that starts no host's mark. */
static bool check_braces(struct experiment_parser *parser, const struct node *node,
                         const char *text)
{
    const struct topology *topology = parser->topology;
    g_autofree char *word = g_strndup(text, strspn(text, NAME_CHARS));
    if (!*word || text[strlen(word)] != '}')
        return true;
    g_autofree const char **names = g_new0(const char *, topology->n_hosts + 1);
    for (uint32_t i = 0; i < topology->n_hosts; i++)
        names[i] = topology->hosts[i].name;
    g_autofree char *hint = text_suggest(word, names), *quoted = text_quote(word);
    return !is_meant_for_host(topology, word, hint) ||
           BAD_IF_NEW(parser, node,
                      "%s has no host %s%s whose address could fill the braces; if they are the "
                      "command's own, put a space inside them",
                      topology->name, quoted, hint);
}

/* A plain topology is read again for router mode, and only then has IPv6. */
static void note_ipv6(struct experiment_parser *parser, const struct node *node)
{
    effects_note(parser, IP6_MARK, node, SEVERITY_REFUSE,
                 parser->topology->routing.ipv6
                     ? NULL
                     : "command: .ip6 needs hosts with IPv6, which they have only in router mode");
}

const char *read_command_word(struct experiment_parser *parser, const struct node *node)
{
    const struct topology *topology = parser->topology;
    g_autoptr(GString) filled = g_string_new(NULL);
    for (const char *at = node->text; *at; at++) {
        /* "${x}" is the shell's, and "%{x}" is curl's. */
        bool opens = *at == '{' && (at == node->text || at[-1] != '$'), ipv6 = false;
        const struct topology_host *host = opens ? find_host(topology, at + 1, &ipv6) : NULL;
        if (opens && !host && (at == node->text || at[-1] != '%') &&
            !check_braces(parser, node, at + 1))
            return NULL;
        if (ipv6)
            note_ipv6(parser, node);
        if (!host || (ipv6 && !topology->routing.ipv6)) {
            g_string_append_c(filled, *at);
            continue;
        }
        if (ipv6) {
            struct ip_prefix ip6 = routing_address(topology, host - topology->hosts, 0, true);
            g_string_append(filled, ip_address_format(&ip6.address).text);
        } else {
            g_string_append(filled, ip_format(host->ip).text);
        }
        at += strlen(host->name) + strlen(ipv6 ? IP6_MARK : "}");
    }
    return parser_copy(parser, filled->str, filled->len + 1, 1);
}
