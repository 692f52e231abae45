// SPDX-License-Identifier: GPL-2.0-only
/*
 * The marker `dualq`: knee/mark/dualq.h on an interface.
 *
 * With `--shape` its work is done by knee_dualq_tree, the filter of the dual tree (knee/slots.h).
 * On the root it chooses a packet's queue. tbf then splits a GSO packet, and on the slot it judges
 * each segment.
 */
#include "knee/mark/dualq.h"
#include "knee/slots.h"

#define MARKER_LAW_STATE struct dualq_state
#include "mark/marker.h"
#include "mark/real_queue.h"

_Static_assert(__builtin_offsetof(struct marker_state, law.queues) == KNEE_MARKER_QUEUES_OFFSET &&
		       __builtin_offsetof(struct marker_state, law.history) ==
			       KNEE_MARKER_QUEUES_OFFSET +
				       KNEE_REPORTED_QUEUES * sizeof(struct knee_queue_stats),
	       "the loader reads the queues here");

KNEE_INLINE enum marker_action count(struct marker_state *state, const struct marker_packet *packet,
				     enum dualq_action asked)
{
	struct knee_marker_stats *stats = &state->stats;
	enum marker_action action = marker_count_action(stats, packet,
							asked >= DUALQ_DROP ? MARKER_DROP :
							asked		    ? MARKER_MARK :
									      MARKER_PASS,
							dualq_backlog(&state->law));

	if (action == MARKER_PASS)
		return action;
	if (asked == DUALQ_DROP_OVERLOAD)
		stats->own[DUALQ_COUNT_OVERLOAD] += packet->arrival.segments;
	if (asked == DUALQ_DROP_OVERFLOW)
		stats->own[DUALQ_COUNT_OVERFLOW] += packet->arrival.segments;
	if (asked == DUALQ_MARK_STEP)
		stats->own[DUALQ_COUNT_STEP] += packet->arrival.segments;
	return action;
}

KNEE_INLINE int judge(struct __sk_buff *skb)
{
	struct marker_packet packet = {};
	struct marker_state *state = marker_begin(skb, &packet, false);
	enum marker_action action;
	u32 real_bytes;

	if (!state)
		return TC_ACT_UNSPEC;
	if (!packet.understood)
		packet.headers.ecn = KNEE_NOT_ECT;
	real_bytes = real_queue_backlog(skb, &state->law.clock, packet.arrival.now_ns);
	bpf_spin_lock(&state->lock);
	marker_merge_paths(state, &packet);
	packet.arrival.random = hash_mix(state->stats.seen << 40, packet.arrival.now_ns);
	action = count(state, &packet,
		       dualq_on_arrival(&state->law, KNEE_PARAMS(dualq_params), &packet.arrival,
					packet.headers.ecn, real_bytes));
	bpf_spin_unlock(&state->lock);
	return marker_finish(skb, state, &packet, action);
}

SEC("tc")
int knee_dualq(struct __sk_buff *skb)
{
	return knee_control.tree ? TC_ACT_UNSPEC : judge(skb);
}

KNEE_INLINE int choose_slot(struct __sk_buff *skb)
{
	struct packet headers = {};
	u32 slot = KNEE_CLASSIC_SLOT;

	if (marker_is_oversize(skb))
		slot = knee_slots(KNEE_TREE_DUAL) - 1;
	else if (packet_glance(skb, knee_control.link_header_bytes, &headers, false) &&
		 dualq_choose_queue(KNEE_PARAMS(dualq_params), headers.ecn) == KNEE_QUEUE_L4S)
		slot = KNEE_L4S_SLOT;
	skb->tc_classid = KNEE_SLOT_MINOR(slot);
	return TC_ACT_OK;
}

/* Unlike a packet that is shot, one that is stolen does not count among the qdisc's drops too. */
SEC("tc")
int knee_dualq_tree(struct __sk_buff *skb)
{
	if (skb->tc_classid != KNEE_FILTER_OF_SLOT)
		return choose_slot(skb);
	skb->tc_classid = KNEE_LEAF_MINOR(0);
	return judge(skb) == TC_ACT_SHOT ? TC_ACT_STOLEN : TC_ACT_OK;
}
