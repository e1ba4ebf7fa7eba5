#include "analysis/layout.h"

#include "lib/channel.h"
#include "lib/process.h"

#include <math.h>
#include <sys/mman.h>
#include <unistd.h>

#define LINK_INCHES 2
#define SMALL_SWITCHES 40
#define STARTS 16
#define LABEL_ROOM 48
#define TIMEOUT_NS (120 * NS_PER_S)

/* neato often settles on a tangle, so a small topology is laid out from several starts. */
static char *run_neato(const struct topology *topology, GError **error)
{
    g_autoptr(GString) text = g_string_new(NULL);
    for (int start = 1; start <= (topology->n_switches <= SMALL_SWITCHES ? STARTS : 1); start++) {
        g_string_append_printf(text, "strict graph {\nstart=%d; pack=true; epsilon=0.00001;\n",
                               start);
        for (uint32_t i = 0; i < topology->n_switches; i++)
            g_string_append_printf(text, "s%u;\n", i);
        for (uint32_t i = 0; i < topology->n_links; i++)
            g_string_append_printf(text, "s%u -- s%u [len=%d];\n", topology->links[i].sw[0],
                                   topology->links[i].sw[1], LINK_INCHES);
        for (uint32_t i = 0; i < topology->n_hosts;
             i++) /* A shaped one needs room for its label. */
            g_string_append_printf(
                text, "s%u -- h%u [len=%.2f];\n", topology->hosts[i].sw, i,
                LINK_INCHES * (link_model_is_shaped(&topology->hosts[i].model) ? 1 : 0.42));
        g_string_append(text, "}\n");
    }

    int fd = memfd_create("graph", MFD_CLOEXEC);
    write_all(fd, text->str, text->len);
    lseek(fd, 0, SEEK_SET);
    char *output = process_output((const char *[]){"neato", "-Tplain", NULL},
                                  &(struct process_setup){.in = fd}, TIMEOUT_NS, error);
    close(fd);
    return output;
}

/* How far the links are from their one ideal length. */
static double strain(const struct topology *topology, const struct point *nodes, double link_length)
{
    double sum = 0;
    for (uint32_t i = 0; i < topology->n_links; i++) {
        struct point a = nodes[topology->links[i].sw[0]], b = nodes[topology->links[i].sw[1]];
        sum += pow(hypot(a.x - b.x, a.y - b.y) - link_length, 2);
    }
    return sum;
}

/* Reads the lines "node s3 X Y ..." of each layout, and leaves the least strained in `best`, which
 * has the switches and then the hosts. */
static void choose_layout(const char *plain, const struct topology *topology, double link_length,
                          struct point *best)
{
    size_t count = topology->n_switches + topology->n_hosts;
    g_autofree struct point *nodes = g_new0(struct point, count);
    double least = INFINITY;
    g_auto(GStrv) lines = g_strsplit(plain, "\n", -1);
    for (char **line = lines; *line; line++) {
        if (!strcmp(*line, "stop") && strain(topology, nodes, link_length) < least) {
            least = strain(topology, nodes, link_length);
            memcpy(best, nodes, count * sizeof *nodes);
        }
        if (!g_str_has_prefix(*line, "node "))
            continue;
        char *at = *line + strlen("node ");
        uint64_t index = *at == 'h' ? topology->n_switches : 0;
        index += g_ascii_strtoull(at + 1, &at, 10);
        if (index < count) {
            nodes[index].x = link_length / LINK_INCHES * g_ascii_strtod(at, &at);
            nodes[index].y = link_length / LINK_INCHES * g_ascii_strtod(at, &at);
        }
    }
}

/* Turns the drawing so that its longest extent is level, which suits a page. */
static void level(struct point *points, size_t count)
{
    struct point centre = {0};
    for (size_t i = 0; i < count; i++) {
        centre.x += points[i].x / (double)count;
        centre.y += points[i].y / (double)count;
    }
    double xx = 0, yy = 0, xy = 0;
    for (size_t i = 0; i < count; i++) {
        double x = points[i].x - centre.x, y = points[i].y - centre.y;
        xx += x * x;
        yy += y * y;
        xy += x * y;
    }
    double angle = -atan2(2 * xy, xx - yy) / 2;
    if (hypot(2 * xy, xx - yy) < 0.05 * (xx + yy) && count > 1) /* Round: level the first two. */
        angle = -atan2(points[1].y - points[0].y, points[1].x - points[0].x);
    double mirror = 0;
    for (size_t i = 0; i < count; i++) {
        double x = points[i].x - centre.x, y = points[i].y - centre.y;
        points[i] =
            (struct point){x * cos(angle) - y * sin(angle), x * sin(angle) + y * cos(angle)};
        if (!i) /* The first switch goes on the left. */
            mirror = points[0].x > 0 ? -1 : 1;
        points[i].x *= mirror;
    }
}

static double clearance(struct point spot, const struct point *taken, size_t count)
{
    double least = LABEL_ROOM;
    for (size_t i = 0; i < count; i++)
        least = fmin(least, hypot((spot.x - taken[i].x) / 1.5, spot.y - taken[i].y));
    return least;
}

/* The first spot that is clear of the `count` points so far, or else the clearest. */
static struct point place_label(const struct topology_link *link, const struct point *points,
                                size_t count, bool bend)
{
    static const double shares[] = {0.5, 0.42, 0.58, 0.35, 0.65, 0.28, 0.72};
    struct point a = points[link->sw[0]], b = points[link->sw[1]], best = a;
    double length = fmax(hypot(b.x - a.x, b.y - a.y), 1), best_clearance = -1;
    for (size_t i = 0; i < (bend ? 16 : G_N_ELEMENTS(shares)); i++) {
        double share = bend ? 0.5 : shares[i];
        struct point spot = {a.x + share * (b.x - a.x), a.y + share * (b.y - a.y)};
        if (link->sw[0] == link->sw[1]) {
            spot.x += 2 * LABEL_ROOM * sin((double)i * G_PI / 8);
            spot.y += 2 * LABEL_ROOM * cos((double)i * G_PI / 8);
        } else if (bend) {
            double aside = (i % 2 ? -1 : 1) * LABEL_ROOM * (1 + floor((double)i / 2) / 2);
            spot.x -= aside * (b.y - a.y) / length;
            spot.y += aside * (b.x - a.x) / length;
        }
        double room = clearance(spot, points, count);
        if (room > best_clearance + 1) {
            best = spot;
            best_clearance = room;
        }
    }
    return best;
}

/* A loop, and each but the first of parallel links, has to bend to be seen. */
static bool must_bend(const struct topology *topology, const struct topology_link *link)
{
    for (const struct topology_link *other = topology->links; other < link; other++) {
        if (MIN(other->sw[0], other->sw[1]) == MIN(link->sw[0], link->sw[1]) &&
            MAX(other->sw[0], other->sw[1]) == MAX(link->sw[0], link->sw[1]))
            return true;
    }
    return link->sw[0] == link->sw[1];
}

static struct point move_to_origin(struct point *points, size_t count)
{
    struct point low = {INFINITY, INFINITY}, size = {0};
    for (size_t i = 0; i < count; i++)
        low = (struct point){fmin(low.x, points[i].x), fmin(low.y, points[i].y)};
    for (size_t i = 0; i < count; i++) {
        points[i] = (struct point){points[i].x - low.x, points[i].y - low.y};
        size = (struct point){fmax(size.x, points[i].x), fmax(size.y, points[i].y)};
    }
    return size;
}

struct layout *layout_create(const struct topology *topology, double link_length, GError **error)
{
    g_autofree char *plain = run_neato(topology, error);
    if (!plain)
        return NULL;
    size_t n_nodes = topology->n_switches + topology->n_hosts;
    struct point *points = g_new0(struct point, n_nodes + topology->n_links);
    choose_layout(plain, topology, link_length, points);
    level(points, n_nodes);
    for (uint32_t i = 0; i < topology->n_links; i++) {
        const struct topology_link *link = &topology->links[i];
        points[n_nodes + i] = place_label(link, points, n_nodes + i, must_bend(topology, link));
    }

    struct layout *layout = g_new(struct layout, 1);
    *layout = (struct layout){points, points + topology->n_switches, points + n_nodes,
                              move_to_origin(points, n_nodes + topology->n_links)};
    return layout;
}

void layout_destroy(struct layout *layout)
{
    if (layout)
        g_free(layout->switches);
    g_free(layout);
}
