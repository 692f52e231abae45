// SPDX-License-Identifier: GPL-2.0-only
/* HTB's round robin is flat over all its leaves, so each level needs an HTB of its own. */
#include "kernel/tc/slots_tree.h"

#include <linux/pkt_sched.h>

#include "share/set.h"

#define FIRST_SPLITTER_HANDLE 0x78000000U
/* fair's filter bounds a leaf's backlog, at twice the largest buffer. */
#define LEAF_LIMIT_BYTES (3U << 30)
/* A limited share saves up so much while others have their turns. */
#define LIMIT_BURST_NS (10 * NS_PER_MS)
/* A host's flows of low effort are sure of this, as far as its share allows: five packets a second.
 */
#define LOW_EFFORT_BPS 64000
#define LENDER_MINOR 0xffU

/* HTB serves the lowest first. */
enum {
	PRIORITY_SPARSE,
	PRIORITY_EXPEDITED,
	PRIORITY_USUAL,
};

static const struct share *share_of(const struct queues_tree *tree, u32 slot)
{
	return tree->shares && slot >= knee_slots(tree->kind) ?
		       shares_find_slot(tree->shares, slot) :
		       NULL;
}

bool slots_has(const struct queues_tree *tree, u32 slot)
{
	return slot < knee_slots(tree->kind) || share_of(tree, slot);
}

bool slots_is_of_share(u32 class)
{
	u32 first = knee_slots(KNEE_TREE_FULL), count = knee_most_slots(KNEE_TREE_FULL) - first;

	if (TC_H_MAJ(class) == KNEE_QUEUES_HANDLE)
		return TC_H_MIN(class) - KNEE_SLOT_MINOR(first) < count;
	return (class - KNEE_QUEUE_HANDLE(knee_slot_queue(KNEE_TREE_FULL, first))) >> 16 < count;
}

static u32 quantum_bytes(const struct queues_tree *tree)
{
	return tree->segment_bytes - KNEE_QUEUE_HEADROOM_BYTES;
}

static void give_plan(struct htb_class *class, const struct queues_tree *tree,
		      const struct share *share)
{
	class->quantum_bytes *= share->weight;
	if (share->limit_bps[tree->is_ingress]) {
		class->ceiling_bps = share->limit_bps[tree->is_ingress];
		class->burst_ns = LIMIT_BURST_NS;
	}
	if (share->background) {
		class->parent = tree->background.handle;
		class->priority++;
	}
}

/* It only borrows, as the classic queue's class does. */
struct htb_class slots_class(const struct queues_tree *tree, u32 slot)
{
	const struct share *share = share_of(tree, slot);
	struct htb_class class = tree->classes[1];

	class.handle = KNEE_QUEUES_HANDLE | KNEE_SLOT_MINOR(slot);
	class.ceiling_bps = HTB_UNLIMITED_BPS;
	class.overhead_bytes = 0;
	class.framing = KNEE_FRAMING_NONE;
	class.quantum_bytes = quantum_bytes(tree);
	if (share)
		give_plan(&class, tree, share);
	if (!slot)
		class.quantum_bytes *= queues_traits[tree->kind].first_slot_turns;
	return class;
}

struct htb_fifo slots_splitter(const struct queues_tree *tree, u32 slot)
{
	return (struct htb_fifo){
		FIRST_SPLITTER_HANDLE + (slot << 16), KNEE_QUEUES_HANDLE | KNEE_SLOT_MINOR(slot),
		.segment_bytes = slot + 1 != knee_slots(tree->kind) ? tree->segment_bytes : 0
	};
}

struct htb_fifo slots_round(const struct queues_tree *tree, u32 slot)
{
	struct htb_fifo splitter = slots_splitter(tree, slot);

	return (struct htb_fifo){ KNEE_QUEUE_HANDLE(knee_slot_queue(tree->kind, slot)),
				  splitter.segment_bytes ? splitter.handle | 1 : splitter.parent };
}

static struct htb_class unlimited_class(const struct queues_tree *tree, u32 slot, u32 minor)
{
	u32 round = slots_round(tree, slot).handle;

	return (struct htb_class){
		round | minor,	   round,    HTB_UNLIMITED_BPS,
		HTB_UNLIMITED_BPS, NS_PER_S, .quantum_bytes = quantum_bytes(tree)
	};
}

struct htb_class slots_lender(const struct queues_tree *tree, u32 slot)
{
	return queues_traits[tree->kind].has_shares ? unlimited_class(tree, slot, LENDER_MINOR) :
						      (struct htb_class){};
}

/* HTB lends only once no leaf can send at its own rate, which puts low effort last. */
struct htb_class slots_leaf_class(const struct queues_tree *tree, u32 slot, u32 leaf)
{
	struct htb_class class = unlimited_class(tree, slot, KNEE_LEAF_MINOR(leaf));

	class.priority = leaf == KNEE_SPARSE_LEAF ? PRIORITY_SPARSE : PRIORITY_USUAL;
	if (!queues_traits[tree->kind].has_shares)
		return class;
	if (leaf == KNEE_EXPEDITED_LEAF)
		class.priority = PRIORITY_EXPEDITED;
	if (leaf == KNEE_LOW_LEAF) {
		class.parent = slots_lender(tree, slot).handle;
		class.rate_bps = LOW_EFFORT_BPS;
		class.burst_ns = KNEE_QUEUES_BURST_NS;
	}
	return class;
}

struct htb_fifo slots_leaf_fifo(const struct queues_tree *tree, u32 slot, u32 leaf)
{
	return (struct htb_fifo){ KNEE_QUEUE_HANDLE(knee_leaf_queue(tree->kind, slot, leaf)),
				  slots_leaf_class(tree, slot, leaf).handle,
				  queues_traits[tree->kind].bounds_leaves ?
					  tree->fifos[0].limit_bytes :
					  LEAF_LIMIT_BYTES };
}
