/* SPDX-License-Identifier: GPL-2.0-only */
/* The hierarchy of cgroups (version 2) as a whole, and the paths in it. */
#ifndef KNEE_KERNEL_CGROUP_CGROUP_NAMES_H
#define KNEE_KERNEL_CGROUP_CGROUP_NAMES_H

#include "knee/types.h"

#define CGROUP_PATH_SIZE 256

/* Opens its root as it is mounted here, or else for process 1. Returns -1 if it is not. */
int cgroup_open_root(void);
/* Opens the next program from *at on that has the name, among those on one hook of a cgroup.
 * Returns -1 at the end, and for a cgroup of -1. */
int cgroup_next_program(int cgroup, u32 hook, const char *name, u32 *at);
/* "/system.slice/ssh.service", printable. The process may be 0. Empty if both have gone. */
void cgroup_path(u64 id, u32 pid, char path[CGROUP_PATH_SIZE]);

#endif
