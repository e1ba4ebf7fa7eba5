/* Where spanlab's own files are, found from the running program and not from the current folder. */
#pragma once

/* The path of a sibling program, such as "spanlab-wire". Caller frees. */
char *install_program_path(const char *name);

/* The path of something in the source tree, such as "topologies/driver". Caller frees. */
char *install_data_path(const char *relative);
