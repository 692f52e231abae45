/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The round robin in two levels that `--shape` installs for fair, as the loader and the programs
 * both know it. The link serves its slots in turn, and a slot its leaves, which are FIFOs. A source
 * holds a slot while it has a backlog, and a flow a leaf. A slot's leaf 0 goes before its others.
 *
 * A leaf takes 4 KB of the kernel's memory, so only the first slots have many. The last slot takes
 * the packets that are too long for the others, after the MTU has been raised.
 *
 * The full tree can have further slots, which are built as knee/shares.h calls for them: one for
 * each share, and then those for the addresses of shares with `each`.
 *
 * dualq has slots too, because the filter in a slot sees each segment of a GSO packet.
 */
#ifndef KNEE_SLOTS_H
#define KNEE_SLOTS_H

#include "knee/fixed.h"
#include "knee/queues.h"

enum knee_tree {
	KNEE_TREE_FIFOS, /* those of knee/queues.h, and no slots */
	KNEE_TREE_SMALL, /* for one of many interfaces */
	KNEE_TREE_FULL,
	KNEE_TREE_DUAL, /* dualq's: a slot for each of its queues, with one leaf */
	KNEE_TREES,
};

/* Of the full tree: so many slots have at least 128 leaves, and so many at least 32. */
#define KNEE_WIDE_SLOTS 4U
#define KNEE_MIDDLE_SLOTS 12U
#define KNEE_LEAST_LEAVES 6U
#define KNEE_SMALL_LEAVES 4U
#define KNEE_SHARE_SLOTS 64U
#define KNEE_SHARE_LEAVES 48U
#define KNEE_HOST_SLOTS 512U

/* Only the full tree has the second and the third, which are for marked flows. */
enum {
	KNEE_SPARSE_LEAF,
	KNEE_EXPEDITED_LEAF,
	KNEE_LOW_LEAF,
	KNEE_FIRST_USUAL_LEAF,
};

/* Of the dual tree. HTB's round begins at its lowest class, so the L4S queue has that one. */
enum {
	KNEE_L4S_SLOT,
	KNEE_CLASSIC_SLOT,
};

/* Those that it always has. */
KNEE_INLINE u32 knee_slots(enum knee_tree tree)
{
	return tree == KNEE_TREE_FULL ? 76 : tree == KNEE_TREE_FIFOS ? 0 : 3;
}

KNEE_INLINE u32 knee_most_slots(enum knee_tree tree)
{
	return knee_slots(tree) + (tree == KNEE_TREE_FULL ? KNEE_SHARE_SLOTS + KNEE_HOST_SLOTS : 0);
}

KNEE_INLINE u32 knee_first_usual_leaf(enum knee_tree tree)
{
	return tree == KNEE_TREE_FULL ? KNEE_FIRST_USUAL_LEAF : KNEE_SPARSE_LEAF + 1;
}

/* All queues have numbers: first the leaves of each slot, then the slots, and then the link. */
KNEE_INLINE u32 knee_leaf_queue(enum knee_tree tree, u32 slot, u32 leaf)
{
	u32 shares = min_u32((u32)excess_u64(slot, knee_slots(tree)), KNEE_SHARE_SLOTS);
	u32 wider = (128 - 32) * min_u32(slot, KNEE_WIDE_SLOTS) +
		    (32 - KNEE_LEAST_LEAVES) * min_u32(slot, KNEE_MIDDLE_SLOTS) +
		    (KNEE_SHARE_LEAVES - KNEE_LEAST_LEAVES) * shares;

	if (tree == KNEE_TREE_DUAL)
		return slot + leaf;
	/* The small tree's last slot has only two. */
	if (tree == KNEE_TREE_SMALL)
		return min_u32(KNEE_SMALL_LEAVES * slot, 2 * KNEE_SMALL_LEAVES + 2) + leaf;
	return KNEE_LEAST_LEAVES * slot + wider + leaf;
}

KNEE_INLINE u32 knee_leaves(enum knee_tree tree, u32 slot)
{
	return knee_leaf_queue(tree, slot + 1, 0) - knee_leaf_queue(tree, slot, 0);
}

KNEE_INLINE u32 knee_slot_queue(enum knee_tree tree, u32 slot)
{
	return knee_leaf_queue(tree, knee_most_slots(tree), slot);
}

KNEE_INLINE u32 knee_link_queue(enum knee_tree tree)
{
	return knee_slot_queue(tree, knee_most_slots(tree));
}

/* The qdisc of a leaf or a slot, by its number. The link's is the root. */
#define KNEE_FIRST_QUEUE_HANDLE 0x40000000U
#define KNEE_QUEUE_HANDLE(queue) (KNEE_FIRST_QUEUE_HANDLE + ((queue) << 16))
/* The minor number of a slot's class in the root qdisc, and of a leaf's in its slot's. */
#define KNEE_SLOT_MINOR(slot) (0x100U + (slot))
#define KNEE_LEAF_MINOR(leaf) (1U + (leaf))
/* One program is the filter of the root and of each slot. It finds this in tc_classid on a slot. */
#define KNEE_FILTER_OF_SLOT 1U

#endif
