/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The marker `fair` on the real queues of knee/slots.h: which one a packet joins, and how long it
 * will wait there. The kernel does the scheduling. All that is known of it here is a queue's
 * backlog, which the including file reads in fair_read_backlog. It also defines FAIR_TREE.
 *
 * Order.   A flow with packets queued follows them. Any other may take any queue.
 * Idle.    A packet that the shaper would send at once joins no round, which halves its cost.
 * Shares.  A source takes the first slot that is idle, and a flow the first such leaf in it. Where
 *          none is, they share one, in turn. A flow with nothing queued finds no backlog, so the
 *          others there cannot starve it.
 * Wait.    A backlog b takes b t / d, where its leaf has sent d bytes in the last t of being busy.
 * Sparse.  The link and each slot have a queue that goes before their round. A round's virtual time
 *          V is the most bytes that one of its queues can have had, and a source's or flow's finish
 *          is F = max(F, V) + bytes, as in start-time fair queueing.
 *          A packet goes first if F <= V + quantum, so that it is within this round's share. No
 *          more bytes go first than the round itself sends. A queue with the weight w counts
 *          bytes / w in both.
 * Plans.   A share has slots of its own, whose classes have its weight, limit and priority. Only
 *          they can hold a packet back, so a limited or background source never goes before them.
 * Marks.   A slot has a leaf that goes before its usual ones, and one that goes after. The first
 *          is only for a host that has the slot to itself.
 */
#ifndef KNEE_MARK_FAIR_QUEUES_H
#define KNEE_MARK_FAIR_QUEUES_H

#include "knee/mark/dscp.h"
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
/* Beside a marked flow that fills its slot, each other flow may still have this part go first. */
#define FAIR_EXPEDITED_WEIGHT 16U
/* The most that may go first at once, in quanta. */
#define FAIR_SPARSE_QUANTA 8U
/* An ingress counts one dropped packet for so many that pass. TCP seldom needs more, and a flood
 * would be left nothing. It counts up to three in a row. */
#define FAIR_PASSED_FOR_A_DROP 3U
#define FAIR_MOST_PASSED 9U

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
	bool counts_drop; /* it is to take its turn, and be discarded only then */
	bool finds_idle;
	u32 path;
	u32 link_bytes; /* the backlog that it found */
	u64 wait_ns;
	struct fair_bucket source, flow;

	u64 link_free_ns; /* when the link will have sent all that has come */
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

KNEE_INLINE void fair_choose_slot(struct fair_queues *s, struct fair_flow *flow)
{
	struct fair_source *source = FAIR_AT(s->sources, s->source.index);
	u32 slot = FAIR_OVERSIZE_SLOT, first = FAIR_IS_FULL ? s->plan.first_slot : 0;

	if (!s->oversize) {
		slot = first + fair_choose(s, knee_slot_queue(FAIR_TREE, first),
					   first ? s->plan.slots : FAIR_OVERSIZE_SLOT,
					   FAIR_LINK_ROUND, s->source.index,
					   source->slot - 1 - first);
		source->slot = slot + 1;
	}
	if (slot != flow->slot)
		*flow = (struct fair_flow){ .slot = (u16)slot, .passed = flow->passed };
}

/* Tells the flow's slot of the packet's source, and returns the class that the packet has there. */
KNEE_INLINE enum dscp_class fair_enter_slot(struct fair_queues *s, const struct fair_params *p,
					    const struct fair_flow *flow)
{
	struct fair_queue *slot = FAIR_AT(s->queues, knee_slot_queue(FAIR_TREE, flow->slot));
	struct fair_round *round = FAIR_AT(s->rounds, flow->slot);
	enum dscp_class class = dscp_class_of(s->packet.dscp);

	if (!FAIR_IS_FULL)
		return DSCP_USUAL;
	slot->weight = s->oversize ? 1 : s->plan.weight;
	if (slot->owner != s->source.index + 1 || s->source.finding == FAIR_SHARED)
		round->shared_until_ns = s->packet.now_ns + FLOW_SIGNAL_LONGEST_NS;
	if (class == DSCP_USUAL || p->dscp == FAIR_DSCP_OFF || !p->flows ||
	    (p->dscp == FAIR_DSCP_ON_EGRESS && s->ingress))
		return DSCP_USUAL;
	if (class == DSCP_EXPEDITED &&
	    (s->plan.many_hosts || s->packet.now_ns < round->shared_until_ns))
		return DSCP_USUAL;
	return class;
}

KNEE_INLINE enum dscp_class fair_class_of_leaf(u32 leaf)
{
	if (leaf >= knee_first_usual_leaf(FAIR_TREE))
		return DSCP_USUAL;
	return leaf == KNEE_LOW_LEAF ? DSCP_LOW : DSCP_EXPEDITED;
}

KNEE_INLINE u8 fair_choose_leaf(struct fair_queues *s, const struct fair_flow *flow,
				enum dscp_class class)
{
	u32 first = knee_first_usual_leaf(FAIR_TREE);

	if (class == DSCP_LOW)
		return KNEE_LOW_LEAF;
	if (class == DSCP_EXPEDITED) {
		FAIR_AT(s->queues, knee_leaf_queue(FAIR_TREE, flow->slot, KNEE_EXPEDITED_LEAF))
			->weight = FAIR_EXPEDITED_WEIGHT;
		return KNEE_EXPEDITED_LEAF;
	}
	return (u8)(first + fair_choose(s, knee_leaf_queue(FAIR_TREE, flow->slot, first),
					knee_leaves(FAIR_TREE, flow->slot) - first, flow->slot,
					s->flow.index, flow->leaf - first));
}

/* A flow with packets queued moves only to a leaf that is served later. */
KNEE_INLINE void fair_choose_path_in_slot(struct fair_queues *s, struct fair_flow *flow,
					  enum dscp_class class)
{
	bool in_leaf = flow->path == FAIR_IN_LEAF;

	s->path = FAIR_IN_LEAF;
	if (in_leaf && class <= fair_class_of_leaf(flow->leaf))
		return;
	if (!in_leaf && class != DSCP_LOW && fair_goes_first(s, flow->slot, flow->finish_bytes))
		s->path = FAIR_FIRST_IN_SLOT;
	else
		flow->leaf = fair_choose_leaf(s, flow, class);
	FAIR_STEP_DONE();
	fair_observe_path(s, flow, s->path);
}

/* The queue that goes first never waits, so an empty link may still owe time for what it has sent.
 * It owes no more than for its backlog and its burst, and a quantum that it sent on credit. */
KNEE_INLINE bool fair_finds_idle(struct fair_queues *s, u64 rate_bps)
{
	u64 bytes_per_s = max_u64(rate_bps / 8, 1), owed_ns;

	s->link_bytes = fair_read_backlog(knee_link_queue(FAIR_TREE));
	owed_ns = min_u64(excess_u64(s->link_free_ns, s->packet.now_ns),
			  KNEE_QUEUES_BURST_NS +
				  ((u64)s->link_bytes + s->quantum_bytes) * NS_PER_S / bytes_per_s);
	s->link_free_ns = s->packet.now_ns + owed_ns + s->wire_bytes * NS_PER_S / bytes_per_s;
	return !s->link_bytes && owed_ns <= KNEE_QUEUES_BURST_NS &&
	       s->packet.bytes <= s->quantum_bytes;
}

/* Finds the packet's source and flow, and chooses its path. A GSO packet's segments all take it. */
KNEE_INLINE void fair_queues_on_arrival(struct fair_queues *s, const struct fair_params *p)
{
	bool held = FAIR_IS_FULL && (s->plan.limited || s->plan.background), queued;
	struct fair_flow *flow;

	s->shares_queue = false;
	fair_find(s);
	flow = FAIR_AT(s->flows, s->flow.index);
	s->path = FAIR_FIRST_ON_LINK;
	s->finds_idle = fair_finds_idle(s, p->link.rate_bps) && !held;
	FAIR_STEP_DONE();
	if (s->finds_idle) {
		flow->path = FAIR_FIRST_ON_LINK;
		return;
	}
	queued = fair_has_queued(s, s->flow.index);
	if (!queued && !held &&
	    fair_goes_first(s, FAIR_LINK_ROUND, FAIR_AT(s->sources, s->source.index)->finish_bytes))
		return;
	if (!queued || s->oversize)
		fair_choose_slot(s, flow);
	FAIR_STEP_DONE();
	fair_observe(s, knee_slot_queue(FAIR_TREE, flow->slot), FAIR_LINK_ROUND);
	fair_choose_path_in_slot(s, flow, fair_enter_slot(s, p, flow));
}

/* One usual packet at the link's rate stands for what is not yet known. */
KNEE_INLINE u64 fair_queue_wait_ns(const struct fair_queue *queue, const struct fair_params *p)
{
	u64 size_ns;

	if (!queue->backlog_bytes)
		return 0;
	size_ns = min_u64(p->size_bytes * 8 * NS_PER_S / max_u64(p->link.rate_bps, 1), ~0U);
	return min_u64(min_u32(queue->backlog_bytes, 1U << 31) * (queue->sending_ns + size_ns) /
			       max_u64(queue->sent_bytes + p->size_bytes, 1),
		       FAIR_LONGEST_WAIT_NS);
}

KNEE_INLINE void fair_queue_add(struct fair_queue *queue, const struct fair_packet *packet)
{
	queue->backlog_bytes += packet->bytes;
	queue->arrived_bytes += packet->bytes;
	queue->busy_ns = packet->now_ns;
}

KNEE_INLINE void fair_enqueue(struct fair_queues *s, struct fair_flow *flow)
{
	struct fair_source *source = FAIR_AT(s->sources, s->source.index);
	struct fair_queue *queue = FAIR_AT(s->queues, fair_queue_of(flow, s->path));

	flow->path = (u8)s->path;
	if (s->finds_idle)
		return;
	source->finish_bytes = fair_finish_bytes(s, FAIR_LINK_ROUND, source->finish_bytes);
	if (s->path == FAIR_FIRST_ON_LINK)
		return;
	flow->finish_bytes = fair_finish_bytes(s, flow->slot, flow->finish_bytes);
	fair_queue_add(FAIR_AT(s->queues, knee_slot_queue(FAIR_TREE, flow->slot)), &s->packet);
	fair_queue_add(queue, &s->packet);
	flow->end_bytes = queue->arrived_bytes;
}

/*
 * For the packet, or for each of its segments once s->packet has that one's size. What an ingress
 * drops has already crossed the line, and must count against the rate and against its source's
 * share. Otherwise the queue would move back to the far end. But a limit is what a share receives.
 */
KNEE_INLINE u32 fair_queues_admit(struct fair_queues *s, const struct fair_params *p)
{
	struct fair_flow *flow = FAIR_AT(s->flows, s->flow.index);
	const struct fair_queue *queue = FAIR_AT(s->queues, fair_queue_of(flow, FAIR_IN_LEAF));
	bool in_leaf = flow->path == FAIR_IN_LEAF;
	enum fair_action action;

	s->wait_ns = in_leaf ? fair_queue_wait_ns(queue, p) : 0;
	action = fair_judge(FAIR_AT(s->table.signals, s->flow.index), p, &s->packet,
			    in_leaf ? queue->backlog_bytes : 0, s->wait_ns);
	s->counts_drop = action > FAIR_MARK && s->ingress && s->packet.understood &&
			 !s->plan.limited && flow->passed >= FAIR_PASSED_FOR_A_DROP;
	if (action > FAIR_MARK && !s->counts_drop)
		return action;
	flow->passed = (u8)(s->counts_drop ? flow->passed - FAIR_PASSED_FOR_A_DROP :
					     min_u32(flow->passed + 1U, FAIR_MOST_PASSED));
	FAIR_STEP_DONE();
	fair_enqueue(s, flow);
	return action;
}

#endif
