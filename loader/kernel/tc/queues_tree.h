/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The shaper of `--shape` as data: an HTB class at the link's rate, over the FIFOs of
 * knee/queues.h, and over the slots of slots_tree.h. queues_install.h builds what these list, and
 * queues_read.h checks the same lists.
 */
#ifndef KNEE_KERNEL_TC_QUEUES_TREE_H
#define KNEE_KERNEL_TC_QUEUES_TREE_H

#include "kernel/tc/htb_install.h"
#include "knee/shares.h"

/* How a kind of tree differs from the others, apart from its slots' sizes. */
struct queues_traits {
	bool splits_all; /* GSO packets, whatever the rate: the marker's chances are for one segment
			  */
	bool has_sparse; /* a queue that goes before the slots */
	bool has_shares; /* and leaves for marked flows */
	bool bounds_leaves;   /* they have the plan's limit, since the marker only models them */
	u32 first_slot_turns; /* for each of the other slots' */
};

extern const struct queues_traits queues_traits[KNEE_TREES];

struct queues_plan {
	u64 rate_bps;
	u64 overhead_bytes;
	u64 limit_bytes; /* of each FIFO */
	enum knee_tree kind;
	enum knee_framing framing;
	bool steered; /* the rate changes all the time, so only two classes may depend on it */
	const struct shares *shares; /* those that have slots, or NULL */
};

struct queues_tree {
	u32 default_class;
	u32 segment_bytes;			   /* the longest that the FIFOs take */
	struct htb_class classes[1 + KNEE_QUEUES]; /* each after its parent */
	struct htb_fifo fifos[KNEE_QUEUES];
	u32 count; /* of the FIFOs that it has, each with its class */
	enum knee_tree kind;
	struct htb_class
		background; /* over the slots of such shares; its handle is 0 if it has none */
	const struct shares *shares;
	bool is_ingress;
};

/* The buffer that suits a rate. */
u64 queues_buffer_bytes(u64 rate_bps);
struct queues_tree queues_tree_of(const struct link *link, const struct queues_plan *plan);

#endif
