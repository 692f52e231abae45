/* SPDX-License-Identifier: GPL-2.0-only */
/* The ports of a fragment. Only the first has them, so they are kept for those that follow it. */
#ifndef KNEE_BPF_FRAGMENTS_H
#define KNEE_BPF_FRAGMENTS_H

#include "packet.h"

#define FRAGMENT_ANSWERS 64U
#define FRAGMENT_IPV4_OFFSET 0x1fff
#define FRAGMENT_IPV6_OFFSET 0xfff8

/* RFC 8200, 4.5 */
struct fragment_header {
	u8 protocol, reserved;
	__be16 offset;
	u32 id;
};

/* The caller holds a lock. */
static struct fragment_answer {
	u64 hash;
	__be16 ports[2];
} fragment_answers[FRAGMENT_ANSWERS];

/* For a packet whose ends have no protocol. Returns that, if it can fill in the ports. The ends are
 * those of packet_ends_outward. */
KNEE_GLOBAL u32 fragment_ports(struct __sk_buff *skb, const struct packet *packet, u32 arriving,
			       u64 addresses_hash, struct knee_endpoints *ends)
{
	struct fragment_header header = {};
	struct fragment_answer *answer;
	u32 offset;
	u64 hash;

	if (!packet || !ends)
		return 0;
	packet_transport(skb, packet, &offset);
	if (packet->version == 4) {
		header = (struct fragment_header){ packet->ip.v4.protocol, 0,
						   packet->ip.v4.frag_off &
							   bpf_htons(FRAGMENT_IPV4_OFFSET),
						   packet->ip.v4.id };
	} else if (!bpf_skb_load_bytes(skb, offset, &header, sizeof(header))) {
		header.offset &= bpf_htons(FRAGMENT_IPV6_OFFSET);
		offset += sizeof(header);
	}
	if (header.protocol != IPPROTO_TCP && header.protocol != IPPROTO_UDP)
		return 0;
	hash = hash_mix(addresses_hash, (u64)header.protocol << 32 | header.id);
	answer = &fragment_answers[hash % FRAGMENT_ANSWERS];
	if (!header.offset)
		answer->hash =
			bpf_skb_load_bytes(skb, offset, answer->ports, sizeof(answer->ports)) ?
				0 :
				hash;
	if (answer->hash != hash)
		return 0;
	ends->src_port = bpf_ntohs(answer->ports[arriving & 1]);
	ends->dst_port = bpf_ntohs(answer->ports[~arriving & 1]);
	return header.protocol;
}

#endif
