/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The marker `fair` on real queues: which of those of fair_rounds.h a packet joins, and how long it
 * will wait there.
 *
 * Order.  A flow with packets queued follows them. Any other may take any queue, and finds no
 *         backlog, so others in that queue cannot starve it.
 * Idle.   A packet that the shaper would send at once joins no round, which halves its cost.
 * Wait.   A backlog b takes b t / d, where its leaf has sent d bytes in the last t of being busy.
 * Plans.  A share has slots of its own, whose classes have its weight, limit and priority. Only
 *         they can hold a packet back, so a limited or background source does not go before them.
 * Marks.  A slot has a leaf that goes before its usual ones, and one that goes after. The first is
 *         only for a host that has the slot to itself.
 */
#ifndef KNEE_MARK_FAIR_QUEUES_H
#define KNEE_MARK_FAIR_QUEUES_H

#include "knee/mark/dscp.h"
#include "knee/mark/fair_rounds.h"

/* Beside a marked flow that fills its slot, each other flow may still have this part go first. */
#define FAIR_EXPEDITED_WEIGHT 16U
/* An ingress counts one dropped packet for so many that pass. TCP seldom needs more, and a flood
 * would be left nothing. It counts up to three in a row. */
#define FAIR_PASSED_FOR_A_DROP 3U
#define FAIR_MOST_PASSED 9U
/* A held source's drops take their turns here, as one more source, with so many packets waiting. */
#define FAIR_SPENT_QUEUE knee_leaf_queue(FAIR_TREE, FAIR_OVERSIZE_SLOT, KNEE_SPARSE_LEAF)
#define FAIR_SPENT_QUANTA 8U
/* A background transfer needs its ACKs, even while others fill the way back. So packets up to this
 * size go first, within a part of the link. They overtake earlier ones, which they supersede. */
#define FAIR_ACK_BYTES 128U
#define FAIR_ACK_PARTS 16U
#define FAIR_ACK_BURST_NS (10 * NS_PER_MS)

KNEE_INLINE bool fair_is_held(const struct fair_queues *s)
{
	return FAIR_IS_FULL && (s->plan.limited || s->plan.background);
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

KNEE_INLINE bool fair_lets_ack_by(struct fair_queues *s, u64 rate_bps)
{
	if (!FAIR_IS_FULL || !s->plan.background || s->plan.limited ||
	    s->packet.bytes > FAIR_ACK_BYTES ||
	    s->acks_free_ns > s->packet.now_ns + FAIR_ACK_BURST_NS)
		return false;
	s->acks_free_ns = max_u64(s->acks_free_ns, s->packet.now_ns) +
			  8 * NS_PER_S * FAIR_ACK_PARTS * s->wire_bytes / max_u64(rate_bps, 1);
	return true;
}

/* Finds the packet's source and flow, and chooses its path. A GSO packet's segments all take it. */
KNEE_INLINE void fair_queues_on_arrival(struct fair_queues *s, const struct fair_params *p)
{
	bool held = fair_is_held(s), queued;
	struct fair_flow *flow;

	s->shares_queue = false;
	s->charges_link = held && s->ingress && s->packet.segments == 1;
	fair_find(s);
	flow = FAIR_AT(s->flows, s->flow.index);
	s->path = FAIR_FIRST_ON_LINK;
	s->finds_idle = fair_finds_idle(s, p->link.rate_bps) && !held;
	s->overtakes = fair_lets_ack_by(s, p->link.rate_bps);
	FAIR_STEP_DONE();
	if (FAIR_IS_FULL && s->overtakes)
		return;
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
	fair_choose_path_in_slot(s, flow, FAIR_IS_FULL ? fair_enter_slot(s, p, flow) : DSCP_USUAL);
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

/* A receiver sees a gap only once that has left the queue. Until then another drop would tell the
 * sender nothing, and on an ingress it would waste what the line has carried. A flow that has let
 * its wait grow to INTERVAL is not listening, and only drops can shorten its queue. */
KNEE_INLINE enum fair_action fair_space_drop(struct fair_flow *flow, const struct fair_queue *queue,
					     u64 wait_ns)
{
	if (queue->arrived_bytes - flow->gap_bytes < queue->backlog_bytes &&
	    wait_ns < FLOW_SIGNAL_INTERVAL_NS)
		return FAIR_PASS;
	flow->gap_bytes = queue->arrived_bytes;
	return FAIR_DROP_NOT_ECT;
}

/*
 * For the packet, or for each of its segments once s->packet has that one's size. What an ingress
 * drops has already crossed the line, and must count against the rate and against its source's
 * share. Otherwise the queue would move back to the far end.
 * A held source's drops count against the rate alone, since a limit is what a share receives. The
 * link can only take them before a slot has, so not from among a GSO packet's segments.
 */
KNEE_INLINE u32 fair_queues_admit(struct fair_queues *s, const struct fair_params *p)
{
	struct fair_flow *flow = FAIR_AT(s->flows, s->flow.index);
	const struct fair_queue *queue = FAIR_AT(s->queues, fair_queue_of(flow, FAIR_IN_LEAF));
	bool in_leaf = flow->path == FAIR_IN_LEAF;
	enum fair_action action;

	if (FAIR_IS_FULL && s->overtakes) {
		s->wait_ns = 0;
		s->counts_drop = false;
		return FAIR_PASS;
	}
	s->wait_ns = in_leaf ? fair_queue_wait_ns(queue, p) : 0;
	action = fair_judge(FAIR_AT(s->table.signals, s->flow.index), p, &s->packet,
			    in_leaf ? queue->backlog_bytes : 0, s->wait_ns);
	if (action == FAIR_DROP_NOT_ECT && s->ingress)
		action = fair_space_drop(flow, queue, s->wait_ns);
	if (action > FAIR_MARK && fair_is_held(s)) {
		s->counts_drop = s->charges_link && fair_read_backlog(FAIR_SPENT_QUEUE) <
							    FAIR_SPENT_QUANTA * s->quantum_bytes;
		return action;
	}
	s->counts_drop = action > FAIR_MARK && s->ingress && s->packet.understood &&
			 flow->passed >= FAIR_PASSED_FOR_A_DROP;
	if (action > FAIR_MARK && !s->counts_drop)
		return action;
	flow->passed = (u8)(s->counts_drop ? flow->passed - FAIR_PASSED_FOR_A_DROP :
					     min_u32(flow->passed + 1U, FAIR_MOST_PASSED));
	FAIR_STEP_DONE();
	fair_enqueue(s, flow);
	return action;
}

#endif
