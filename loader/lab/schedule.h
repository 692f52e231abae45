/* SPDX-License-Identifier: GPL-2.0-only */
/* Things that are due at a time, earliest first; those due together keep their order. */
#ifndef KNEE_LAB_SCHEDULE_H
#define KNEE_LAB_SCHEDULE_H

#include "knee/types.h"

struct schedule_entry {
	u64 due_ns;
	u64 order;
	void *item;
};

struct schedule {
	struct schedule_entry *heap;
	size_t count;
	size_t room;
	u64 added;
};

void schedule_add(struct schedule *schedule, u64 due_ns, void *item);
/* When the next is due, or `otherwise_ns` if that is sooner or there is none. */
u64 schedule_next_ns(const struct schedule *schedule, u64 otherwise_ns);
/* Removes and returns the earliest item if it is due, or else NULL. */
void *schedule_take(struct schedule *schedule, u64 now_ns);
void schedule_free(struct schedule *schedule);

#endif
