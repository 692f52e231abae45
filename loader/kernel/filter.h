/* SPDX-License-Identifier: GPL-2.0-only */
/* knee's BPF filters on an interface's clsact qdisc, beside those of other tools. */
#ifndef KNEE_KERNEL_FILTER_H
#define KNEE_KERNEL_FILTER_H

#include "knee/types.h"

/* A filter's handle tells its job. The upper half spells "kn". */
enum filter_role {
	FILTER_MARKER = 0x6b6e0001,
	FILTER_METER = 0x6b6e0002,
	FILTER_GUARD = 0x6b6e0003,
	FILTER_QUENCH = 0x6b6e0004,
	FILTER_QUENCH_IN = 0x6b6e0005,
	FILTER_HEED = 0x6b6e0006,
	FILTER_ECHO = 0x6b6e0007,
};

struct filter {
	int ifindex;
	bool ingress;
	enum filter_role role;
	u32 priority; /* 0 until it is attached or found */
	u32 program_id;
	bool preceded; /* another tool's filter runs first, and may keep packets from this one */
};

/* Returns 1 if it had to make the qdisc, and 0 if one was there. */
int filter_add_clsact(int ifindex);
/* Removing the qdisc would remove every filter on it, so this leaves one that has any. */
int filter_remove_empty_clsact(int ifindex);

/* The interfaces that have a clsact qdisc. Returns how many; the caller frees the list. */
int filter_list_interfaces(int **ifindexes);

/* Returns 1 and fills in the rest of the filter, or 0 if there is none of that role. */
int filter_find(struct filter *filter);
/* A filter that was found is replaced in one step; a new one goes before other tools' if it can. */
int filter_attach(struct filter *filter, int program_fd);
int filter_detach(const struct filter *filter);

#endif
