/* SPDX-License-Identifier: GPL-2.0-only */
/* What fair's programs share: telling a packet's flow and source, and counting what became of it.
 */
#ifndef KNEE_MARK_FAIR_PACKET_H
#define KNEE_MARK_FAIR_PACKET_H

#include "knee/mark/fair_table.h"
#include "knee/source_rate.h"

#define NAT_ANSWERS FAIR_SOURCES
#include "nat.h"
#ifdef FAIR_WITH_SHARES
#include "fragments.h"
#endif

/* The law's tables are apart from knee_state, which the loader copies whole at each reading. */
#define MARKER_LAW_STATE u64
#include "mark/marker.h"

/* By the index of a source's entry. */
struct {
	__uint(type, BPF_MAP_TYPE_ARRAY);
	__uint(max_entries, FAIR_SOURCES);
	__type(key, u32);
	__type(value, struct knee_rated_source);
} knee_sources SEC(".maps");

struct fair_arrival {
	struct marker_packet marker;
	struct fair_packet packet;
	/* As on the link and as behind any NAT, each with this side's end as the source. */
	struct knee_endpoints outer, inner;
	struct knee_endpoints ends; /* the addresses that make its source */
	u32 share_id;
	u8 protocol;
};

KNEE_INLINE u64 fair_hash_address(u64 salt, const u32 address[4])
{
	return hash_mix(salt + (salt | 1) * ((u64)address[0] << 32 | address[1]),
			(u64)address[2] << 32 | address[3]);
}

KNEE_INLINE u64 fair_hash_addresses(const struct knee_endpoints *ends)
{
	return fair_hash_address(knee_control.salt, ends->src) +
	       fair_hash_address(~knee_control.salt, ends->dst);
}

/* A tunnel's packet keeps the hash of the flow within it. TCP's own hash changes at a timeout,
 * while its earlier packets may still be queued. */
KNEE_INLINE u64 fair_hash_flow(const struct __sk_buff *skb, const struct knee_endpoints *ends,
			       u8 protocol)
{
	u64 ports = (u64)ends->src_port << 16 | ends->dst_port;

	return hash_mix(fair_hash_addresses(ends) + protocol,
			(u64)(protocol == IPPROTO_TCP ? 0 : skb->hash) << 32 | ports);
}

KNEE_INLINE u64 fair_hash_source(struct knee_endpoints *ends, u64 kind)
{
	u64 hash = 0;

	if (kind == FAIR_SOURCE_ADDRESS || kind == FAIR_SOURCE_PAIR)
		hash = fair_hash_address(knee_control.salt, ends->src);
	else
		__builtin_memset(ends->src, 0, sizeof(ends->src));
	if (kind == FAIR_SOURCE_DESTINATION || kind == FAIR_SOURCE_PAIR)
		hash += fair_hash_address(~knee_control.salt, ends->dst);
	else
		__builtin_memset(ends->dst, 0, sizeof(ends->dst));
	ends->src_port = ends->dst_port = 0;
	return hash;
}

FAIR_APART int fair_read(struct __sk_buff *skb, struct marker_packet *packet)
{
	if (packet)
		marker_read(skb, packet, true);
	return 0;
}

/* All that is not understood is one source, whose flows the kernel may still tell apart. */
FAIR_APART int fair_identify(struct __sk_buff *skb, struct fair_arrival *arrival)
{
	const struct fair_params *p = KNEE_PARAMS(fair_params);
	bool arriving = knee_control.link_is_ingress;
	struct fair_packet *packet;
	struct packet *headers;
	u8 protocol;

	if (!arrival)
		return 0;
	headers = &arrival->marker.headers;
	packet = &arrival->packet;
	*packet = (struct fair_packet){ arrival->marker.arrival.now_ns,
					.bytes = arrival->marker.arrival.bytes,
					.segments = arrival->marker.arrival.segments };
	if (!arrival->marker.understood) {
		arrival->outer = arrival->inner = arrival->ends = (struct knee_endpoints){};
		arrival->protocol = 0;
		packet->flow_hash = hash_mix(knee_control.salt, bpf_get_hash_recalc(skb));
		return 0;
	}
	packet->understood = true;
	packet->ecn = headers->ecn;
	protocol = packet_ends_outward(skb, headers, arriving, &arrival->outer);
#ifdef FAIR_WITH_SHARES
	if (!protocol)
		protocol =
			(u8)fragment_ports(skb, headers, arriving,
					   fair_hash_addresses(&arrival->outer), &arrival->outer);
#endif
	arrival->protocol = protocol;
	packet->flow_hash = fair_hash_flow(skb, &arrival->outer, protocol);
	nat_undo(skb, &arrival->outer, headers->version == 4, protocol, packet->flow_hash,
		 packet->now_ns, &arrival->inner);
	if (arriving)
		packet_reverse(&arrival->inner, &arrival->ends);
	else
		arrival->ends = arrival->inner;
	packet->source_hash = fair_hash_source(&arrival->ends, p->source);
	if (!p->flows)
		packet->flow_hash = packet->source_hash;
	return 0;
}

/* NULL only for the verifier. */
KNEE_INLINE struct knee_rated_source *fair_source_record(const struct fair_arrival *arrival,
							 struct fair_bucket source)
{
	struct knee_rated_source *record = bpf_map_lookup_elem(&knee_sources, &source.index);

	if (record && source.finding == FAIR_NEW)
		*record = (struct knee_rated_source){ .key.ends = arrival->ends,
						      .source_hash = arrival->packet.source_hash,
						      .share_id = arrival->share_id };
	return record;
}

/* What can be done to the packet. */
KNEE_INLINE enum marker_action fair_marker_action(const struct fair_packet *packet, u32 action)
{
	if (action > FAIR_MARK)
		return MARKER_DROP;
	return action == FAIR_MARK && packet->ecn != KNEE_CE ? MARKER_MARK : MARKER_PASS;
}

KNEE_INLINE void fair_count_drop(struct knee_marker_stats *stats, u32 action, u32 segments)
{
	if (action == FAIR_DROP_UNRESPONSIVE)
		stats->own[FAIR_COUNT_UNRESPONSIVE] += segments;
	if (action == FAIR_DROP_OVERFLOW)
		stats->own[FAIR_COUNT_OVERFLOW] += segments;
}

/* Needs no lock. */
KNEE_INLINE void fair_count_source(struct knee_rated_source *record,
				   const struct fair_packet *packet, u32 wire_bytes,
				   enum marker_action action)
{
	__sync_fetch_and_add(&record->stats.seen, packet->segments);
	if (action == MARKER_MARK)
		__sync_fetch_and_add(&record->stats.marked, packet->segments);
	if (action == MARKER_DROP) {
		__sync_fetch_and_add(&record->stats.dropped, packet->segments);
		return;
	}
	source_rate_add(&record->rate, packet->now_ns, wire_bytes);
	source_times_add(&record->times, packet->now_ns);
}

KNEE_INLINE void fair_count_wait(struct knee_rated_source *record, u64 wait_ns)
{
	record->wait_ns =
		(record->wait_ns * (SOURCE_WAIT_PACKETS - 1) + wait_ns) / SOURCE_WAIT_PACKETS;
}

#endif
