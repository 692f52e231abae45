/* SPDX-License-Identifier: GPL-2.0-only */
/* A cgroup (version 2) of knee's own, below the one that this process is in. */
#ifndef KNEE_KERNEL_CGROUP_CGROUP_H
#define KNEE_KERNEL_CGROUP_CGROUP_H

#include "base/text.h"

/* The command that it is for, which is in its name. */
#define CGROUP_OF_EXEC "exec"
#define CGROUP_OF_NICE "nice"

struct cgroup {
	int parent, fd; /* folders */
	struct text name;
};

/* It needs no cgroup2 mounted in view, and mounts none there. Needs host_lock, since it also
 * removes the empty ones that killed commands have left. */
int cgroup_create(struct cgroup *cgroup, const char *command);
/* Moves the calling process into it. */
int cgroup_enter(const struct cgroup *cgroup);
/* Whether a process is in it or below it. */
bool cgroup_is_populated(const struct cgroup *cgroup);
void cgroup_await_empty(const struct cgroup *cgroup);
/* With any that were made below it. Closes it in any case. */
int cgroup_remove(struct cgroup *cgroup);

/* One whose command was killed. */
struct abandoned_cgroup {
	struct text name;
	bool populated, removed;
	const char *command;
};

struct abandoned_cgroups {
	struct abandoned_cgroup *items; /* the caller frees them */
	size_t count;
};

/* All that are in view. With `remove`, which needs host_lock, the empty ones go. */
struct abandoned_cgroups cgroup_find_abandoned(bool remove);

#endif
