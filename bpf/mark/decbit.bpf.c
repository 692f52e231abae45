// SPDX-License-Identifier: GPL-2.0-only
/* The marker decbit: the router policy of knee/law/decbit_router.h, on an interface's egress. */
#include "knee/law/decbit_router.h"

#define MARKER_LAW_STATE struct decbit_router
#include "mark/marker.h"

/* Changed under the marker's lock. */
struct source {
	struct knee_source_stats stats;
	struct decbit_source law;
};

/* A flood of addresses evicts the sources that have been quiet longest, never a heavy one. */
struct {
	__uint(type, BPF_MAP_TYPE_LRU_HASH);
	__uint(max_entries, KNEE_MAX_SOURCES);
	__type(key, struct knee_source_key);
	__type(value, struct source);
} knee_sources SEC(".maps");

KNEE_INLINE void source_ports(struct __sk_buff *skb, const struct packet *packet,
			      struct knee_source_key *key)
{
	__be16 ports[2];
	u32 offset;

	key->protocol = packet_transport(skb, packet, &offset);
	if (key->protocol != IPPROTO_TCP && key->protocol != IPPROTO_UDP)
		return;
	if (bpf_skb_load_bytes(skb, offset, ports, sizeof(ports)))
		return;
	key->ends.src_port = bpf_ntohs(ports[0]);
	key->ends.dst_port = bpf_ntohs(ports[1]);
}

KNEE_INLINE struct source *source_find(struct __sk_buff *skb, const struct packet *packet)
{
	u64 kind = KNEE_PARAMS(decbit_router_params)->source;
	struct knee_source_key key = {};
	struct source fresh = {}, *source;

	packet_addresses(packet, &key.ends);
	if (kind == DECBIT_SOURCE_ADDRESS)
		__builtin_memset(key.ends.dst, 0, sizeof(key.ends.dst));
	else if (kind == DECBIT_SOURCE_FLOW)
		source_ports(skb, packet, &key);

	source = bpf_map_lookup_elem(&knee_sources, &key);
	if (source)
		return source;
	bpf_map_update_elem(&knee_sources, &key, &fresh, BPF_NOEXIST);
	return bpf_map_lookup_elem(&knee_sources, &key);
}

/* Stands for every packet that has no source of its own. */
static struct source unknown_source;

SEC("tc")
int knee_decbit(struct __sk_buff *skb)
{
	struct marker_packet packet = {};
	struct marker_state *state = marker_begin(skb, &packet);
	struct source *source = NULL;
	struct knee_verdict verdict;
	enum marker_action action;

	if (!state)
		return TC_ACT_UNSPEC;
	if (packet.understood)
		source = source_find(skb, &packet.headers);
	if (!source)
		source = &unknown_source;

	bpf_spin_lock(&state->lock);
	verdict = decbit_on_arrival(&state->law, KNEE_PARAMS(decbit_router_params), &source->law,
				    &packet.arrival);
	action = marker_count(&state->stats, &packet, &verdict);
	source->stats.seen += packet.arrival.segments;
	if (action == MARKER_MARK)
		source->stats.marked += packet.arrival.segments;
	bpf_spin_unlock(&state->lock);

	return marker_finish(skb, state, &packet, action);
}
