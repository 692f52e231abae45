/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What the marker `fair` knows of the real queues of knee/slots.h, and of the rounds in which they
 * are served. The kernel does the scheduling. All that is known of it here is a queue's backlog,
 * which the including file reads in fair_read_backlog. It also defines FAIR_TREE.
 *
 * Shares.  A source takes the first slot that is idle, and a flow the first such leaf in it. Where
 *          none is, they share one, in turn.
 * Sparse.  The link and each slot have a queue that goes before their round. A round's virtual time
 *          V is the most bytes that one of its queues can have had, and a source's or flow's finish
 *          is F = max(F, V) + bytes, as in start-time fair queueing. With a weight w, both count
 *          bytes / w. A packet goes first if F <= V + quantum, so that it is within this round's
 *          share. No more bytes go first than the round itself sends.
 */
#ifndef KNEE_MARK_FAIR_ROUNDS_H
#define KNEE_MARK_FAIR_ROUNDS_H

#include "knee/mark/fair_table.h"
#include "knee/slots.h"

#define FAIR_IS_FULL (FAIR_TREE == KNEE_TREE_FULL)
/* Powers of two, above the tree's numbers of queues and of slots. */
#define FAIR_QUEUES (FAIR_IS_FULL ? 8192 : 16)
#define FAIR_ROUNDS (FAIR_IS_FULL ? 1024 : 4)
#define FAIR_LINK_ROUND knee_most_slots(FAIR_TREE)
#define FAIR_OVERSIZE_SLOT (knee_slots(FAIR_TREE) - 1)
/* The most queues that a source or a flow chooses from. */
#define FAIR_MOST_CHOICES (FAIR_IS_FULL ? 256U : KNEE_SMALL_LEAVES)
/* The most that may go first at once, in quanta. */
#define FAIR_SPARSE_QUANTA 8U

KNEE_INLINE u32 fair_read_backlog(u32 queue);

/* A leaf or a slot. */
struct fair_queue {
	u64 busy_ns; /* when it last had packets, as far as is known */
	u64 read_ns;
	u64 virtual_bytes;
	u32 backlog_bytes;
	u32 arrived_bytes; /* it wraps */
	u32 sending_ns;	   /* t and d */
	u32 sent_bytes;
	u32 owner;  /* a flow's or source's index, and 1 */
	u32 weight; /* 0 counts as 1 */
};

struct fair_round {
	u64 virtual_bytes;
	u64 shared_until_ns; /* a source that is not its owner has come to it of late */
	u32 credit_bytes;    /* that may still go first */
	u32 busy_queue;	     /* the last that was found to have a backlog, and 1 */
	u32 shared;	     /* how often it has had no idle queue */
};

enum fair_path {
	FAIR_FIRST_ON_LINK, /* nothing can overtake such a packet, so it never counts as queued */
	FAIR_FIRST_IN_SLOT,
	FAIR_IN_LEAF,
};

struct fair_flow {
	u64 finish_bytes;
	u32 end_bytes; /* where its last packet ends, among all that have arrived in that queue */
	u32 gap_bytes; /* likewise, where its last signal has left a gap */
	u16 slot;
	u8 path; /* of that packet */
	u8 leaf; /* 0 until it has one */
	u8 passed;
};

struct fair_source {
	u64 finish_bytes;
	u32 slot; /* and 1 */
};

/* What the packet's share gives its source. All is zero for a source that has none. */
struct fair_plan {
	u16 first_slot, slots;
	u16 weight;
	bool limited, background;
	bool many_hosts;
};

struct fair_queues {
	/* The caller puts these here. */
	struct fair_packet packet;
	u32 wire_bytes; /* as the shaper counts it */
	u32 quantum_bytes;
	bool oversize;
	bool ingress;
	struct fair_plan plan;
	/* What becomes of the packet. */
	bool shares_queue;
	bool counts_drop;  /* it is to take its turn, and be discarded only then */
	bool charges_link; /* such a turn would be in FAIR_SPENT_QUEUE, and not in its own slot */
	bool finds_idle;
	bool overtakes; /* what its flow has queued */
	u32 path;
	u32 link_bytes; /* the backlog that it found */
	u64 wait_ns;
	struct fair_bucket source, flow;

	u64 link_free_ns; /* when the link will have sent all that has come */
	u64 acks_free_ns; /* likewise for the part that background ACKs have */
	struct fair_table table;
	struct fair_source sources[FAIR_SOURCES];
	struct fair_flow flows[FAIR_FLOWS];
	struct fair_queue queues[FAIR_QUEUES];
	struct fair_round rounds[FAIR_ROUNDS];
};

KNEE_INLINE u32 fair_queue_of(const struct fair_flow *flow, u32 path)
{
	return knee_leaf_queue(FAIR_TREE, flow->slot,
			       path == FAIR_IN_LEAF ? flow->leaf : KNEE_SPARSE_LEAF);
}

KNEE_INLINE u32 fair_weigh(u32 bytes, u32 weight)
{
	return FAIR_IS_FULL && weight > 1 ? (bytes + weight - 1) / weight : bytes;
}

/* Returns the queue's backlog, and learns what it has sent. Every arrival reads it, so a queue that
 * has a backlog now has had one since the last reading. */
FAIR_APART u32 fair_observe(struct fair_queues *s, u32 index, u32 round_index)
{
	struct fair_round *round;
	struct fair_queue *queue;
	u32 backlog_bytes, sent_bytes;
	u64 sending_ns;

	if (!s)
		return 0;
	queue = FAIR_AT(s->queues, index);
	round = FAIR_AT(s->rounds, round_index);
	if (queue->read_ns == s->packet.now_ns && queue->backlog_bytes)
		return queue->backlog_bytes;
	backlog_bytes = fair_read_backlog(index);
	sent_bytes = (u32)excess_u64(queue->backlog_bytes, backlog_bytes);
	sending_ns = queue->sending_ns + excess_u64(s->packet.now_ns, queue->read_ns);
	queue->backlog_bytes = backlog_bytes;
	queue->read_ns = s->packet.now_ns;
	if (round_index > FAIR_LINK_ROUND)
		return backlog_bytes;
	queue->virtual_bytes += fair_weigh(sent_bytes, queue->weight);
	round->virtual_bytes = max_u64(round->virtual_bytes, queue->virtual_bytes);
	round->credit_bytes =
		min_u32(round->credit_bytes + sent_bytes, FAIR_SPARSE_QUANTA * s->quantum_bytes);
	if (!backlog_bytes) {
		queue->virtual_bytes = round->virtual_bytes;
		queue->sending_ns = queue->sent_bytes = 0;
		return 0;
	}
	queue->busy_ns = s->packet.now_ns;
	round->busy_queue = index + 1;
	queue->sending_ns = (u32)min_u64(sending_ns >> (sending_ns > FLOW_SIGNAL_INTERVAL_NS), ~0U);
	queue->sent_bytes =
		(queue->sent_bytes + sent_bytes) >> (sending_ns > FLOW_SIGNAL_INTERVAL_NS);
	return backlog_bytes;
}

/* The queue that goes first is in no round. */
KNEE_INLINE u32 fair_observe_path(struct fair_queues *s, const struct fair_flow *flow, u32 path)
{
	return fair_observe(s, fair_queue_of(flow, path), path == FAIR_IN_LEAF ? flow->slot : ~0U);
}

FAIR_APART u32 fair_has_queued(struct fair_queues *s, u32 index)
{
	struct fair_flow *flow;
	u32 backlog_bytes;

	if (!s)
		return false;
	flow = FAIR_AT(s->flows, index);
	if (flow->path == FAIR_FIRST_ON_LINK)
		return false;
	backlog_bytes = fair_observe_path(s, flow, flow->path);
	if (FAIR_AT(s->queues, fair_queue_of(flow, flow->path))->arrived_bytes - flow->end_bytes <
	    backlog_bytes)
		return true;
	flow->path = FAIR_FIRST_ON_LINK;
	return false;
}

KNEE_INLINE void fair_find(struct fair_queues *s)
{
	s->source = fair_search_source(&s->table, &s->packet);
	FAIR_STEP_DONE();
	fair_take_source(&s->table, &s->packet, &s->source,
			 s->source.finding == FAIR_NEW && fair_has_queued(s, s->source.index));
	if (s->source.finding == FAIR_NEW)
		*FAIR_AT(s->sources, s->source.index) = (struct fair_source){};
	FAIR_STEP_DONE();
	s->flow = fair_search_flow(&s->table, &s->packet);
	FAIR_STEP_DONE();
	fair_take_flow(&s->table, &s->packet, &s->flow, s->source.index,
		       s->flow.finding == FAIR_NEW && (fair_has_queued(s, s->source.index) ||
						       fair_has_queued(s, s->flow.index)));
	if (s->flow.finding == FAIR_NEW)
		*FAIR_AT(s->flows, s->flow.index) = (struct fair_flow){};
	FAIR_STEP_DONE();
}

/* The first idle one of `count` queues from `first`, or `count`. */
FAIR_APART u32 fair_search_idle(struct fair_queues *s, u32 first, u32 count, u32 round)
{
	if (!s)
		return 0;
	for (u32 i = 0; i < FAIR_MOST_CHOICES && i < count; i++) {
		const struct fair_queue *queue = FAIR_AT(s->queues, first + i);

		if ((!queue->owner ||
		     s->packet.now_ns >= queue->busy_ns + FLOW_SIGNAL_INTERVAL_NS) &&
		    !fair_observe(s, first + i, round))
			return i;
	}
	return count;
}

/* Which of `count` queues from `first` a source or flow takes. It has had `own`, or none if that
 * is `count` or more. */
KNEE_INLINE u32 fair_choose(struct fair_queues *s, u32 first, u32 count, u32 round, u32 owner,
			    u32 own)
{
	struct fair_queue *queue;
	u32 idle;

	if (own < count && FAIR_AT(s->queues, first + own)->owner == owner + 1)
		return own;
	idle = fair_search_idle(s, first, count, round);
	if (idle >= count) {
		s->shares_queue = true;
		return own < count ? own : FAIR_AT(s->rounds, round)->shared++ % count;
	}
	queue = FAIR_AT(s->queues, first + idle);
	queue->owner = owner + 1;
	queue->busy_ns = s->packet.now_ns;
	return idle;
}

KNEE_INLINE u64 fair_finish_bytes(struct fair_queues *s, u32 round, u64 finish_bytes)
{
	return max_u64(finish_bytes, FAIR_AT(s->rounds, round)->virtual_bytes) +
	       fair_weigh(s->packet.bytes, round == FAIR_LINK_ROUND ? s->plan.weight : 1);
}

FAIR_APART u32 fair_goes_first(struct fair_queues *s, u32 index, u64 finish_bytes)
{
	struct fair_round *round;

	if (!s || s->packet.bytes > s->quantum_bytes)
		return false;
	round = FAIR_AT(s->rounds, index);
	if (round->busy_queue && !fair_observe(s, round->busy_queue - 1, index))
		round->busy_queue = 0;
	if (round->credit_bytes < s->packet.bytes ||
	    fair_finish_bytes(s, index, finish_bytes) > round->virtual_bytes + s->quantum_bytes)
		return false;
	round->credit_bytes -= s->packet.bytes;
	return true;
}

#endif
