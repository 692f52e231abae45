/* SPDX-License-Identifier: GPL-2.0-only */
/* What `knee nice` puts into the kernel for one command: a cgroup, and a background share for it.
 */
#ifndef KNEE_EXEC_NICE_H
#define KNEE_EXEC_NICE_H

#include "exec/cleaner.h"
#include "kernel/share/owners.h"

struct nice {
	struct cgroup cgroup;
	struct cleaner cleaner;
	int links[OWNERS_HOOKS];
	int netns;
};

/* With its limits up and down, which may be 0. Afterwards, release the cleaner. */
int nice_open(struct nice *nice, const u64 limit_bps[2]);

#endif
