/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A second process that clears up after a command once its cgroup is empty. So a command may leave
 * children running, and knee itself may be killed.
 */
#ifndef KNEE_EXEC_CLEANER_H
#define KNEE_EXEC_CLEANER_H

#include <sys/types.h>

#include "kernel/cgroup/cgroup.h"

#define CLEANER_MOST_KEPT 3

struct cleaner {
	/* The caller sets these. */
	const struct cgroup *cgroup;
	void (*clean)(void *context); /* in a network namespace of its own */
	void *context;
	int kept[CLEANER_MOST_KEPT]; /* the descriptors that it needs beside the cgroup's, or -1 */

	pid_t pid;
	int in_use; /* a pipe: it begins to watch the cgroup when this end closes */
};

/* If there can be no such process, it cleans at once and fails. */
int cleaner_start(struct cleaner *cleaner);
/* If no process is left in the cgroup, all is gone when this returns. */
void cleaner_release(struct cleaner *cleaner);

#endif
