/* SPDX-License-Identifier: GPL-2.0-only */
/* Building the slots of knee/slots.h under knee's root qdisc, and putting a marker's filters on. */
#ifndef KNEE_KERNEL_TC_SLOTS_INSTALL_H
#define KNEE_KERNEL_TC_SLOTS_INSTALL_H

#include "kernel/tc/queues_tree.h"

struct bpf_object;

int slots_install(const struct link *link, const struct queues_tree *tree);
/* Follows a new plan, from the `segment_bytes` of the last, and keeps what is queued. */
int slots_change(const struct link *link, const struct queues_tree *tree, u32 segment_bytes);
/* No packet enters a slot before this. Returns the id of the program on the root, or 0. */
u32 slots_attach(const struct link *link, const struct queues_tree *tree,
		 struct bpf_object *object);

#define SLOTS_FAIR_FILTER "knee_fair_tree"

/* For other shares, under traffic. The first leaves all of the next tree's slots ready, and the
 * second removes those that it lacks, with what they hold. */
int slots_prepare(const struct link *link, const struct queues_tree *from,
		  const struct queues_tree *to, int filter_fd);
int slots_prune(const struct link *link, const struct queues_tree *tree);

#endif
