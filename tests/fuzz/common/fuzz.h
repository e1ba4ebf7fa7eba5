/* What every fuzz target shares. A target is a file tests/fuzz/NAME.c that defines
 * fuzz_one() and fuzz_seeds(). It runs in the root of the repository. */
#pragma once

#include <glib.h>
#include <stddef.h>
#include <stdint.h>

/* Tries one input. A property that does not hold is reported with g_assert(). */
void fuzz_one(const uint8_t *data, size_t size);

/* Gives the inputs to start from, through the two functions below. */
void fuzz_seeds(void);

void fuzz_seed(const void *data, size_t size);

/* Each file that a shell pattern matches is a seed. At least one must match. */
void fuzz_seed_files(const char *pattern);

/* Writes a file of that name in a folder of this process, for a parser that takes a path.
 * The path is good until the next call. */
const char *fuzz_file(const char *name, const void *data, size_t size);
