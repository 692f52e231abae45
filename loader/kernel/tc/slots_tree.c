// SPDX-License-Identifier: GPL-2.0-only
/* HTB's round robin is flat over all its leaves, so each level needs an HTB of its own. */
#include "kernel/tc/slots_tree.h"

#define FIRST_SPLITTER_HANDLE 0x78000000U
/* fair's filter bounds a leaf's backlog, at twice the largest buffer. */
#define LEAF_LIMIT_BYTES (3U << 30)

/* It only borrows, as the classic queue's class does. */
struct htb_class slots_class(const struct queues_tree *tree, u32 slot)
{
	struct htb_class class = tree->classes[1];

	class.handle = KNEE_QUEUES_HANDLE | KNEE_SLOT_MINOR(slot);
	class.ceiling_bps = HTB_UNLIMITED_BPS;
	class.overhead_bytes = 0;
	class.framing = KNEE_FRAMING_NONE;
	if (!slot)
		class.quantum_bytes *= queues_traits[tree->kind].first_slot_turns;
	return class;
}

struct htb_fifo slots_splitter(const struct queues_tree *tree, u32 slot)
{
	return (struct htb_fifo){
		FIRST_SPLITTER_HANDLE + (slot << 16), slots_class(tree, slot).handle,
		.segment_bytes = slot + 1 < knee_slots(tree->kind) ? tree->segment_bytes : 0
	};
}

struct htb_fifo slots_round(const struct queues_tree *tree, u32 slot)
{
	struct htb_fifo splitter = slots_splitter(tree, slot);

	return (struct htb_fifo){ KNEE_QUEUE_HANDLE(knee_slot_queue(tree->kind, slot)),
				  splitter.segment_bytes ? splitter.handle | 1 : splitter.parent };
}

struct htb_class slots_leaf_class(const struct queues_tree *tree, u32 slot, u32 leaf)
{
	u32 round = slots_round(tree, slot).handle;

	return (struct htb_class){ round | KNEE_LEAF_MINOR(leaf),
				   round,
				   HTB_UNLIMITED_BPS,
				   HTB_UNLIMITED_BPS,
				   NS_PER_S,
				   .quantum_bytes = slots_class(tree, slot).quantum_bytes,
				   .priority = leaf != KNEE_SPARSE_LEAF };
}

struct htb_fifo slots_leaf_fifo(const struct queues_tree *tree, u32 slot, u32 leaf)
{
	return (struct htb_fifo){ KNEE_QUEUE_HANDLE(knee_leaf_queue(tree->kind, slot, leaf)),
				  slots_leaf_class(tree, slot, leaf).handle,
				  queues_traits[tree->kind].bounds_leaves ?
					  tree->fifos[0].limit_bytes :
					  LEAF_LIMIT_BYTES };
}
