/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The labs that exist. Each is a process that holds its namespaces, and a locked file in /run that
 * says where in /proc they are. A file without its lock is what `kill -9` left.
 */
#ifndef KNEE_LAB_REGISTRY_H
#define KNEE_LAB_REGISTRY_H

#include "lab/topology.h"

enum lab_node {
	LAB_NODE_SENDER,
	LAB_NODE_ROUTER, /* the slowest */
	LAB_NODE_RECEIVER,
	LAB_NODES,
};

struct lab_entry {
	int pid;
	bool standing;		    /* made by `lab up`, rather than by a run */
	int descriptors[LAB_NODES]; /* in that process */
	u64 fingerprint;	    /* equal for labs that were asked for in the same way */
	struct text link;
};

struct lab_entries {
	struct lab_entry *items;
	size_t count;
};

/* Returns a descriptor that keeps the entry alive. */
int registry_add(const struct topology *topology, bool standing);
void registry_remove(int registration);

/* The caller frees the items. */
void registry_list(struct lab_entries *labs);
bool registry_find_standing(struct lab_entry *entry);
/* Returns a descriptor of the namespace. */
int registry_open_node(const struct lab_entry *entry, enum lab_node node);
u64 registry_fingerprint(const struct scenario *scenario);

/* Clears what labs that were killed have left: their files and their controllers. */
int registry_sweep(void);

#endif
