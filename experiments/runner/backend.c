#include "experiments/runner/backend.h"

#include "lib/text.h"

static const struct switching_backend user_backend = {"user", "--disable-system"};

/* The first of `names` is the one that exists. */
static bool check(const char *option, const char *wanted, const char *const *names, GError **error)
{
    int index = wanted ? text_choose(option, wanted, names, error) : 0;
    if (index > 0)
        error_set(error, STATUS_MACHINE, "this version has no %s %s; use %s", option, names[index],
                  names[0]);
    return index == 0;
}

bool backends_choose(struct backends *backends, const char *switching, const char *links,
                     GError **error)
{
    *backends = (struct backends){&user_backend, &wire_backend};
    return check("--switching", switching, (const char *[]){"user", "kernel", NULL}, error) &&
           check("--links", links, (const char *[]){"wire", "netem", NULL}, error);
}
