/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The part of fair_slots.h that finds a packet's share, and counts what each flow and share has
 * had. It works on that file's `arrival` and `law`.
 */
#ifndef KNEE_MARK_FAIR_SHARES_H
#define KNEE_MARK_FAIR_SHARES_H

#include "knee/link_use.h"
#include "shares_maps.h"

/* By the index of a flow's entry. */
struct {
	__uint(type, BPF_MAP_TYPE_ARRAY);
	__uint(max_entries, FAIR_FLOWS);
	__type(key, u32);
	__type(value, struct link_flow);
} knee_link_flows SEC(".maps");

struct {
	__uint(type, BPF_MAP_TYPE_ARRAY);
	__uint(max_entries, SHARE_USES);
	__type(key, u32);
	__type(value, struct share_use);
} knee_share_uses SEC(".maps");

/* A flow's share is kept for as long as NAT's answer, since it rests on that. */
static struct share_answer {
	struct nat_expiry expiry;
	u32 generation;
	u32 place;
} share_answers[NAT_ANSWERS];

static u32 found_generation, use_row;

KNEE_INLINE void shares_hold_maps(void)
{
	shares_table();
	bpf_map_lookup_elem(&knee_owners, &(u64){ 0 });
	bpf_map_lookup_elem(&knee_link_flows, &(u32){ 0 });
	bpf_map_lookup_elem(&knee_share_uses, &(u32){ 0 });
}

/* A socket's cgroup says more than its host's address. */
KNEE_GLOBAL u32 shares_match(u32 generation)
{
	const struct shares_table *table = shares_table();
	const struct share_owner *owner = NULL;
	const struct shares *shares;

	if (!table)
		return SHARES_MAX;
	shares = &table->sets[generation & 1];
	if (shares->cgroup_count)
		owner = bpf_map_lookup_elem(
			&knee_owners,
			&(u64){ share_owner_key(table->salt, &arrival.inner, arrival.protocol) });
	if (owner && arrival.packet.now_ns < owner->seen_ns + SHARE_OWNER_KEEP_NS &&
	    FAIR_AT(shares->items, owner->place)->id == owner->id &&
	    FAIR_AT(shares->items, owner->place)->cgroup.hash)
		return owner->place;
	return shares_find_address(shares, arrival.inner.src);
}

KNEE_INLINE u32 shares_answer(u32 generation)
{
	const struct fair_packet *packet = &arrival.packet;
	struct share_answer *answer = FAIR_AT(share_answers, packet->flow_hash >> 8);

	if (answer->generation != generation ||
	    !nat_is_fresh(&answer->expiry, packet->flow_hash, packet->now_ns)) {
		nat_renew(&answer->expiry, packet->flow_hash, packet->now_ns);
		answer->generation = generation;
		answer->place = shares_match(generation);
	}
	return answer->place;
}

/* Otherwise the packet may be of any host behind NAT. */
KNEE_INLINE bool shares_knows_host(void)
{
	return (arrival.protocol == IPPROTO_TCP || arrival.protocol == IPPROTO_UDP) &&
	       knee_control.conntrack != KNEE_CONNTRACK_REFUSED;
}

KNEE_INLINE bool shares_source_is_host(void)
{
	u64 kind = KNEE_PARAMS(fair_params)->source;

	return kind == FAIR_SOURCE_PAIR ||
	       kind == (knee_control.link_is_ingress ? FAIR_SOURCE_DESTINATION :
						       FAIR_SOURCE_ADDRESS);
}

/* Its flows are new ones to the law, so that none stays behind in the slot that it had. */
KNEE_INLINE void shares_take(const struct share *share, u32 place)
{
	struct fair_packet *packet = &arrival.packet;
	u64 salt = hash_mix(knee_control.salt, (u64)share->first_slot << 32 | share->id);

	law.plan = (struct fair_plan){
		(u16)share->first_slot, (u16)share->slots,
		(u16)share->weight,	share->limit_bps[knee_control.link_is_ingress & 1],
		share->background,	!share->one_host || !shares_knows_host()
	};
	use_row = share->owner == KNEE_OWNER_EXEC ? SHARE_USE_NICE : place;
	arrival.share_id = share->id;
	arrival.ends = (struct knee_endpoints){};
	if (share->each && knee_control.link_is_ingress)
		__builtin_memcpy(arrival.ends.dst, arrival.inner.src, sizeof(arrival.ends.dst));
	else if (share->each)
		__builtin_memcpy(arrival.ends.src, arrival.inner.src, sizeof(arrival.ends.src));
	packet->source_hash = share->each ? fair_hash_address(salt, arrival.inner.src) : salt;
	packet->flow_hash = KNEE_PARAMS(fair_params)->flows ? hash_mix(salt, packet->flow_hash) :
							      packet->source_hash;
}

/* The loader builds a share's slots before it publishes the share, and publishes again once it has
 * removed any. */
KNEE_GLOBAL int shares_apply(struct __sk_buff *skb)
{
	const struct shares_table *table = shares_table();
	u32 generation, place;

	law.plan = (struct fair_plan){ .many_hosts =
					       !shares_knows_host() || !shares_source_is_host() };
	use_row = SHARE_USE_OTHER;
	arrival.share_id = 0;
	if (!table || !arrival.packet.understood)
		return 0;
	arrival.packet.dscp = packet_dscp(&arrival.marker.headers);
	generation = shares_generation(table);
	if (generation != found_generation)
		fair_find_backlogs(skb);
	found_generation = generation;
	if (!table->sets[generation & 1].count)
		return 0;
	place = shares_answer(generation);
	if (place < SHARES_MAX)
		shares_take(FAIR_AT(table->sets[generation & 1].items, place), place);
	return 0;
}

/* NULL for flows that share an entry. */
KNEE_INLINE struct link_flow *shares_flow_record(void)
{
	return law.flow.finding == FAIR_SHARED || !KNEE_PARAMS(fair_params)->flows ?
		       NULL :
		       bpf_map_lookup_elem(&knee_link_flows, &(u32){ law.flow.index });
}

/* A flow that comes from outside is the router's until conntrack has seen it. */
KNEE_GLOBAL int shares_note_flow(void)
{
	struct link_flow *flow = shares_flow_record();

	if (!flow)
		return 0;
	if (law.flow.finding == FAIR_NEW || flow->use.source_hash != law.packet.source_hash)
		*flow = (struct link_flow){ { { arrival.inner, arrival.protocol },
					      .source_hash = law.packet.source_hash },
					    arrival.outer };
	flow->dscp = law.packet.dscp;
	return 0;
}

KNEE_GLOBAL int shares_count(u32 wire_bytes, u32 action)
{
	struct share_use *use = bpf_map_lookup_elem(&knee_share_uses, &(u32){ use_row });
	struct link_flow *flow = shares_flow_record();
	u64 segments = law.packet.segments, bucket = 0;

	if (flow) {
		fair_count_source(&flow->use, &law.packet, wire_bytes, action);
		fair_count_wait(&flow->use, law.wait_ns);
	}
	if (!use)
		return 0;
	if (use_row < SHARES_MAX && use->id != arrival.share_id)
		*use = (struct share_use){ arrival.share_id };
	use->seen += segments;
	use->marked += action == MARKER_MARK ? segments : 0;
	if (action == MARKER_DROP) {
		use->dropped += segments;
		return 0;
	}
	use->bytes += wire_bytes;
	use->wait_sum_ns += law.wait_ns * segments;
	if (law.wait_ns)
		bucket = knee_wait_bucket(law.wait_ns);
	barrier_var(bucket);
	if (bucket < KNEE_WAIT_BUCKETS)
		use->waits[bucket] += segments;
	return 0;
}

#endif
