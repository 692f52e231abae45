// SPDX-License-Identifier: GPL-2.0-only
#include "kernel/tc/queues_tree.h"

#include "knee/fixed.h"

/* Enough for a loss-based flow to fill most paths, and at low rates for three GSO packets. */
#define BUFFER_MS 100
#define LEAST_BUFFER_BYTES (192 * 1024ULL)
#define MOST_BUFFER_BYTES (256ULL << 20)
#define WHOLE_GSO_BPS 2000000000
/* A class that only borrows needs a rate all the same. */
#define BORROWER_BPS 8
/* All background shares together are sure of this part of the link. */
#define BACKGROUND_PARTS 64
#define BACKGROUND_CLASS (KNEE_QUEUES_HANDLE | 2)

const struct queues_traits queues_traits[KNEE_TREES] = {
	[KNEE_TREE_SMALL] = { .has_sparse = true, .first_slot_turns = 1 },
	[KNEE_TREE_FULL] = { .has_sparse = true, .has_shares = true, .first_slot_turns = 1 },
	[KNEE_TREE_DUAL] = { .splits_all = true,
			     .bounds_leaves = true,
			     .first_slot_turns = KNEE_QUEUE_L4S_TURNS },
};

u64 queues_buffer_bytes(u64 rate_bps)
{
	return clamp_u64(rate_bps / 8 * BUFFER_MS / 1000, LEAST_BUFFER_BYTES, MOST_BUFFER_BYTES);
}

/* It goes by doubling, so that few changes of the rate change the slots. HTB adds the overhead once
 * to a GSO packet, so with any overhead each is split, where a CPU can keep up. */
static u32 segment_bytes(const struct link *link, const struct queues_plan *plan)
{
	bool splits_all =
		plan->overhead_bytes || plan->framing || queues_traits[plan->kind].splits_all;
	u64 most_bytes = min_u64(plan->rate_bps / 8 * KNEE_QUEUES_BURST_NS / NS_PER_S, 1U << 20);
	u32 bytes = link->mtu + link->header_bytes;

	if (!plan->steered && (!splits_all || plan->rate_bps >= WHOLE_GSO_BPS))
		while (bytes && 2ULL * bytes <= most_bytes)
			bytes *= 2;
	return bytes + KNEE_QUEUE_HEADROOM_BYTES;
}

static struct htb_class class_of(struct htb_class class, enum knee_queue queue)
{
	class.parent = class.handle;
	class.handle = KNEE_QUEUE_CLASS(queue);
	class.rate_bps = BORROWER_BPS;
	class.priority = queue != KNEE_QUEUE_SPARSE;
	if (class.steered)
		class.ceiling_bps = HTB_UNLIMITED_BPS;
	class.steered = false;
	if (queue == KNEE_QUEUE_SPARSE)
		class.rate_bps = class.ceiling_bps = HTB_UNLIMITED_BPS;
	return class;
}

static void add_queue(struct queues_tree *tree, const struct queues_plan *plan,
		      enum knee_queue queue, bool split)
{
	tree->classes[1 + tree->count] = class_of(tree->classes[0], queue);
	tree->fifos[tree->count++] = (struct htb_fifo){
		.handle = KNEE_QUEUES_HANDLE + ((queue + 1U) << 16),
		.parent = KNEE_QUEUE_CLASS(queue),
		.limit_bytes = (u32)min_u64(plan->limit_bytes, ~0U),
		.segment_bytes = split ? tree->segment_bytes : 0,
	};
}

/* HTB serves what is within a class's own rate before all that is borrowed from the link's. */
static struct htb_class background_of(struct htb_class class)
{
	class.parent = class.handle;
	class.handle = BACKGROUND_CLASS;
	class.rate_bps = max_u64(class.rate_bps / BACKGROUND_PARTS, BORROWER_BPS);
	class.ceiling_bps = HTB_UNLIMITED_BPS;
	return class;
}

struct queues_tree queues_tree_of(const struct link *link, const struct queues_plan *plan)
{
	struct queues_tree tree = { KNEE_QUEUE_CLASS(KNEE_QUEUE_CLASSIC), segment_bytes(link, plan),
				    .kind = plan->kind, .shares = plan->shares,
				    .is_ingress = link->ingress_of };
	bool ptm = plan->framing == KNEE_FRAMING_PTM;

	tree.classes[0] = (struct htb_class){
		.handle = KNEE_QUEUES_ROOT_CLASS,
		.parent = KNEE_QUEUES_HANDLE,
		.rate_bps = plan->rate_bps,
		.ceiling_bps = ptm ? plan->rate_bps / (FRAMING_PTM_PAYLOAD_BYTES + 1) *
					       FRAMING_PTM_PAYLOAD_BYTES :
				     plan->rate_bps,
		.burst_ns = KNEE_QUEUES_BURST_NS,
		.overhead_bytes = (u32)plan->overhead_bytes,
		.quantum_bytes = tree.segment_bytes - KNEE_QUEUE_HEADROOM_BYTES,
		.framing = ptm ? KNEE_FRAMING_NONE : plan->framing,
		.steered = plan->steered,
	};
	/* Beside slots, this one serves only until the filters are on. */
	add_queue(&tree, plan, KNEE_QUEUE_CLASSIC, plan->kind == KNEE_TREE_FIFOS);
	if (plan->kind == KNEE_TREE_FIFOS)
		add_queue(&tree, plan, KNEE_QUEUE_OVERSIZE, false);
	/* This one never waits, and fair's filter bounds it. */
	if (queues_traits[plan->kind].has_sparse)
		add_queue(&tree, plan, KNEE_QUEUE_SPARSE, false);
	if (queues_traits[plan->kind].has_shares)
		tree.background = background_of(tree.classes[0]);
	return tree;
}
