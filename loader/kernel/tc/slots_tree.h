/* SPDX-License-Identifier: GPL-2.0-only */
/* The parts of one slot of knee/slots.h, each under the one before it. */
#ifndef KNEE_KERNEL_TC_SLOTS_TREE_H
#define KNEE_KERNEL_TC_SLOTS_TREE_H

#include "kernel/tc/queues_tree.h"

#define EACH_SLOT(slot, tree)                                                \
	for (u32 slot = 0; (slot) < knee_most_slots((tree)->kind); (slot)++) \
		if (slots_has(tree, slot))

bool slots_has(const struct queues_tree *tree, u32 slot);
/* Whether the class is, or is within, one of the slots that only shares have. */
bool slots_is_of_share(u32 class);
/* Its class in the root qdisc. */
struct htb_class slots_class(const struct queues_tree *tree, u32 slot);
/* The tbf that splits GSO packets. The last slot has none, which a `segment_bytes` of 0 says. */
struct htb_fifo slots_splitter(const struct queues_tree *tree, u32 slot);
/* The HTB qdisc that serves its leaves in turn, and that has the filter. */
struct htb_fifo slots_round(const struct queues_tree *tree, u32 slot);
/* The class that the leaf for low effort borrows from. Its handle is 0 if the tree has none. */
struct htb_class slots_lender(const struct queues_tree *tree, u32 slot);
struct htb_class slots_leaf_class(const struct queues_tree *tree, u32 slot, u32 leaf);
struct htb_fifo slots_leaf_fifo(const struct queues_tree *tree, u32 slot, u32 leaf);

#endif
