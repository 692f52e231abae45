/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The marker `fair` with `--shape`: knee/mark/fair_queues.h on the tree that FAIR_TREE names.
 *
 * Its work is done by knee_fair_tree, which is the filter of the root and of each slot. On the root
 * it chooses a packet's path. tbf then splits a GSO packet, and on the slot it judges each segment.
 * The kernel holds the root qdisc's lock throughout. So the two steps need no lock, can talk
 * through a variable, and find every backlog exact.
 */
#ifndef KNEE_MARK_FAIR_SLOTS_H
#define KNEE_MARK_FAIR_SLOTS_H

#include <linux/if_packet.h>

#include "mark/fair_backlogs.h"
#include "mark/fair_packet.h"

static struct fair_queues law;
static struct fair_arrival arrival;

/* Only the full tree has shares, and counts each flow. */
#ifdef FAIR_WITH_SHARES
#include "mark/fair_shares.h"
#else
#define shares_hold_maps()
#define shares_apply(skb)
#define shares_note_flow()
#define shares_count(wire_bytes, action)
#endif

KNEE_INLINE struct marker_state *fair_state(void)
{
	return bpf_map_lookup_elem(&knee_state, &(u32){ 0 });
}

/* It stands where any marker does, and holds the maps by which the loader finds this one. */
SEC("tc")
int knee_fair(struct __sk_buff *skb)
{
	if (!knee_control.identity.magic && marker_state()) {
		bpf_map_lookup_elem(&knee_sources, &(u32){ 0 });
		shares_hold_maps();
	}
	return TC_ACT_UNSPEC;
}

/* The packet goes through the queues, and is then for another host to IP, and has no valid sender
 * to a bridge. */
KNEE_INLINE void spoil(struct __sk_buff *skb)
{
	u8 addresses[2 * ETH_ALEN] = {};

	bpf_skb_change_type(skb, PACKET_OTHERHOST);
	if (knee_control.link_header_bytes)
		bpf_skb_store_bytes(skb, 0, addresses, sizeof(addresses), 0);
}

/* Unlike a packet that is shot, one that is stolen does not count among the qdisc's drops too. */
KNEE_INLINE int admit(struct __sk_buff *skb, struct marker_state *state)
{
	u32 verdict = fair_queues_admit(&law, KNEE_PARAMS(fair_params));
	enum marker_action action = fair_marker_action(&law.packet, verdict);
	struct knee_rated_source *record =
		bpf_map_lookup_elem(&knee_sources, &(u32){ law.source.index });
	u32 wire_bytes = marker_wire_bytes(skb, law.packet.segments);

	if (!record)
		return TC_ACT_OK;
	if (action == MARKER_MARK && !packet_set_ce(skb, &arrival.marker.headers))
		action = MARKER_PASS;
	fair_count_source(record, &law.packet, wire_bytes, action);
	fair_count_wait(record, law.wait_ns);
	shares_count(wire_bytes, action);
	if (action == MARKER_MARK)
		state->stats.marked += law.packet.segments;
	if (action != MARKER_DROP)
		return TC_ACT_OK;
	state->stats.dropped += law.packet.segments;
	fair_count_drop(&state->stats, verdict, law.packet.segments);
	if (!law.counts_drop)
		return TC_ACT_STOLEN;
	spoil(skb);
	return TC_ACT_OK;
}

/* The law counts bytes as the qdiscs do, and the shaper adds the overhead. */
KNEE_INLINE void take_size(const struct __sk_buff *skb)
{
	law.packet.bytes = skb->wire_len;
	law.packet.segments = packet_segments(skb);
}

KNEE_INLINE void count_arrival(struct knee_marker_stats *stats)
{
	marker_count_arrival(stats, &arrival.marker, &(struct knee_verdict){ law.link_bytes });
	if (law.shares_queue || law.source.finding == FAIR_SHARED ||
	    law.flow.finding == FAIR_SHARED)
		stats->own[FAIR_COUNT_SHARED] += law.packet.segments;
	if (law.path != FAIR_IN_LEAF && !law.finds_idle)
		stats->own[FAIR_COUNT_SPARSE] += law.packet.segments;
}

/* Returns the minor number of the root's class. */
KNEE_INLINE u32 choose_path(struct __sk_buff *skb, struct marker_state *state)
{
	fair_read(skb, &arrival.marker);
	fair_identify(skb, &arrival);
	shares_apply(skb);
	law.packet = arrival.packet;
	take_size(skb);
	law.wire_bytes = arrival.packet.bytes;
	law.quantum_bytes = knee_control.link_segment_bytes;
	law.oversize = marker_is_oversize(skb);
	law.ingress = knee_control.link_is_ingress;
	FAIR_STEP_DONE();
	fair_queues_on_arrival(&law, KNEE_PARAMS(fair_params));
	FAIR_STEP_DONE();
	count_arrival(&state->stats);
	if (law.source.finding == FAIR_NEW)
		fair_source_record(&arrival, law.source);
	shares_note_flow();
	if (law.path == FAIR_FIRST_ON_LINK)
		return KNEE_QUEUE_CLASS(KNEE_QUEUE_SPARSE) & 0xffff;
	return KNEE_SLOT_MINOR(FAIR_AT(law.flows, law.flow.index)->slot);
}

KNEE_INLINE bool is_judged_on_root(void)
{
	return law.path == FAIR_FIRST_ON_LINK || (FAIR_IS_FULL && law.charges_link);
}

KNEE_INLINE bool is_spent(void)
{
	return FAIR_IS_FULL && law.charges_link && law.counts_drop;
}

SEC("tc")
int knee_fair_tree(struct __sk_buff *skb)
{
	struct marker_state *state = fair_state();
	int verdict;

	if (!state)
		return TC_ACT_UNSPEC;
	if (skb->tc_classid == KNEE_FILTER_OF_SLOT) {
		u32 leaf = FAIR_AT(law.flows, law.flow.index)->leaf;

		take_size(skb);
		skb->tc_classid = KNEE_LEAF_MINOR(
			law.path == FAIR_IN_LEAF && !is_spent() ? leaf : KNEE_SPARSE_LEAF);
		if (is_judged_on_root())
			return TC_ACT_OK;
	} else {
		skb->tc_classid = choose_path(skb, state);
		if (!is_judged_on_root())
			return TC_ACT_OK;
	}
	FAIR_STEP_DONE();
	verdict = admit(skb, state);
	if (is_spent())
		skb->tc_classid = KNEE_SLOT_MINOR(FAIR_OVERSIZE_SLOT);
	return verdict;
}

/* The loader runs this once, on the tree's interface, before the filters are on. */
SEC("tc")
int knee_fair_find(struct __sk_buff *skb)
{
	return fair_find_backlogs(skb);
}

#endif
