/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Reading a packet's headers in TC, and setting CE. The usual frame is read in place, and any other
 * through the helper that reaches into paged data. Nothing is written in place: a program that
 * could would copy the header of every cloned packet, which on a sender is all of them.
 */
#ifndef KNEE_BPF_PACKET_H
#define KNEE_BPF_PACKET_H

#include <linux/bpf.h>
#include <linux/if_ether.h>
#include <linux/in.h>
#include <linux/in6.h>
#include <linux/ip.h>
#include <linux/ipv6.h>
#include <linux/pkt_cls.h>
#include <bpf/bpf_helpers.h>
#include <bpf/bpf_endian.h>

#include "knee/mark/arrival.h"
#include "knee/layout.h"

#define PACKET_MAX_VLAN_TAGS 2
#define PACKET_MAX_EXTENSIONS 4
#define PACKET_PPPOE_BYTES 8
#define PACKET_PPP_IPV4 0x21
#define PACKET_PPP_IPV6 0x57
#define PACKET_IPV4_FRAGMENT 0x3fff /* "more fragments", and the offset */

struct packet {
	union {
		struct iphdr v4;
		struct ipv6hdr v6;
		u16 words[6];
	} ip;
	u32 ip_offset;
	u8 version;
	u8 ecn;
	bool usual; /* IP follows the Ethernet header, where the kernel takes it to be */
};

/* A TCP header, as far as its flags. */
#define TCP_FLAG_FIN 0x01
#define TCP_FLAG_SYN 0x02
#define TCP_FLAG_CWR 0x80

struct packet_tcp {
	__be16 src_port;
	__be16 dst_port;
	__be32 seq;
	__be32 ack;
	u8 words; /* of header, in the upper half */
	u8 flags;
	__be16 window;
};

/* The offset comes as that of PPPoE's header (RFC 2516), whose last two bytes are PPP's protocol.
 */
KNEE_INLINE u16 packet_behind_pppoe(struct __sk_buff *skb, u32 *offset)
{
	__be16 protocol;

	*offset += PACKET_PPPOE_BYTES;
	if (bpf_skb_load_bytes(skb, *offset - 2, &protocol, sizeof(protocol)))
		return 0;
	if (protocol == bpf_htons(PACKET_PPP_IPV4))
		return ETH_P_IP;
	return protocol == bpf_htons(PACKET_PPP_IPV6) ? ETH_P_IPV6 : 0;
}

/* Returns the protocol behind the link's header, any VLAN tags and PPPoE, and 0 if the frame ends
 * first. */
KNEE_INLINE u16 packet_find_ip(struct __sk_buff *skb, u32 link_header_bytes, u32 *offset)
{
	__be16 type;

	*offset = link_header_bytes;
	if (!link_header_bytes)
		return bpf_ntohs((u16)skb->protocol);
	for (int tags = 0; tags <= PACKET_MAX_VLAN_TAGS; tags++) {
		if (bpf_skb_load_bytes(skb, *offset - 2, &type, sizeof(type)))
			return 0;
		if (type == bpf_htons(ETH_P_PPP_SES))
			return packet_behind_pppoe(skb, offset);
		if (type != bpf_htons(ETH_P_8021Q) && type != bpf_htons(ETH_P_8021AD))
			return bpf_ntohs(type);
		*offset += 4;
	}
	return 0;
}

KNEE_INLINE bool packet_take_v4(const struct __sk_buff *skb, const struct iphdr *ip,
				struct packet *packet)
{
	u32 length;

	packet->version = 4;
	packet->ecn = ip->tos & 3;
	/* A GSO packet above 64 KB has no length of its own. */
	length = !ip->tot_len && skb->gso_size ? skb->len - packet->ip_offset :
						 bpf_ntohs(ip->tot_len);
	return ip->version == 4 && ip->ihl >= 5 && length >= ip->ihl * 4U &&
	       packet->ip_offset + length <= skb->len;
}

KNEE_INLINE bool packet_take_v6(const struct __sk_buff *skb, const struct ipv6hdr *ip,
				struct packet *packet)
{
	packet->version = 6;
	packet->ecn = (ip->flow_lbl[0] >> 4) & 3;
	return ip->version == 6 &&
	       packet->ip_offset + sizeof(*ip) + bpf_ntohs(ip->payload_len) <= skb->len;
}

/* False for anything but a whole IPv4 or IPv6 packet. */
KNEE_INLINE bool packet_read(struct __sk_buff *skb, u32 link_header_bytes, struct packet *packet)
{
	u16 protocol = packet_find_ip(skb, link_header_bytes, &packet->ip_offset);

	if (protocol == ETH_P_IP)
		return !bpf_skb_load_bytes(skb, packet->ip_offset, &packet->ip.v4,
					   sizeof(packet->ip.v4)) &&
		       packet_take_v4(skb, &packet->ip.v4, packet);
	return protocol == ETH_P_IPV6 &&
	       !bpf_skb_load_bytes(skb, packet->ip_offset, &packet->ip.v6, sizeof(packet->ip.v6)) &&
	       packet_take_v6(skb, &packet->ip.v6, packet);
}

/* The same, but it fills in packet->ip only if asked to. */
KNEE_INLINE bool packet_glance(struct __sk_buff *skb, u32 link_header_bytes, struct packet *packet,
			       bool copy)
{
	/* NOLINTBEGIN(performance-no-int-to-ptr): the verifier makes them pointers */
	const struct ethhdr *link = (void *)(long)skb->data;
	const void *ip = link + 1, *end = (void *)(long)skb->data_end;
	/* NOLINTEND(performance-no-int-to-ptr) */
	struct packet other;
	bool whole;

	if (link_header_bytes == ETH_HLEN && ip + sizeof(struct ipv6hdr) <= end &&
	    link->h_proto == skb->protocol) {
		packet->ip_offset = ETH_HLEN;
		packet->usual = true;
		if (link->h_proto == bpf_htons(ETH_P_IP)) {
			if (copy)
				packet->ip.v4 = *(const struct iphdr *)ip;
			return packet_take_v4(skb, ip, packet);
		}
		if (link->h_proto == bpf_htons(ETH_P_IPV6)) {
			if (copy)
				packet->ip.v6 = *(const struct ipv6hdr *)ip;
			return packet_take_v6(skb, ip, packet);
		}
	}
	other = (struct packet){};
	whole = packet_read(skb, link_header_bytes, &other);
	*packet = other;
	return whole;
}

/* Where the IP packet ends, before any padding of the link's. */
KNEE_INLINE u32 packet_end(const struct __sk_buff *skb, const struct packet *packet)
{
	u32 v4 = packet->ip.v4.tot_len, length;

	/* Or clang 19 picks between the two addresses with an OR, which the verifier refuses. */
	barrier_var(v4);
	length = bpf_ntohs((u16)(packet->version == 4 ? v4 : packet->ip.v6.payload_len));
	if (!length && skb->gso_size)
		return skb->len;
	return packet->ip_offset + length +
	       (packet->version == 4 ? 0 : (u32)sizeof(struct ipv6hdr));
}

/* Returns the bytes of data between a TCP header and `end`; 0 also if there is no whole header. */
KNEE_INLINE u32 packet_read_tcp(struct __sk_buff *skb, u32 offset, u32 end, struct packet_tcp *tcp)
{
	if (bpf_skb_load_bytes(skb, offset, tcp, sizeof(*tcp)) || tcp->words >> 4 < 5)
		return 0;
	return (u32)excess_u64(end, offset + (tcp->words >> 4) * 4U);
}

/* A guest's GSO packet can come without its count of segments. */
KNEE_INLINE u32 packet_segments(const struct __sk_buff *skb)
{
	if (!skb->gso_size)
		return 1;
	return skb->gso_segs ? skb->gso_segs : (skb->len + skb->gso_size - 1) / skb->gso_size;
}

/* The transport protocol and its offset. A fragment gives 0, since only the first has ports. */
KNEE_INLINE u8 packet_transport(struct __sk_buff *skb, const struct packet *packet, u32 *offset)
{
	u8 next = packet->ip.v6.nexthdr;
	u8 extension[2];

	if (packet->version == 4) {
		*offset = packet->ip_offset + packet->ip.v4.ihl * 4U;
		if (packet->ip.v4.frag_off & bpf_htons(PACKET_IPV4_FRAGMENT))
			return 0;
		return packet->ip.v4.protocol;
	}
	*offset = packet->ip_offset + sizeof(struct ipv6hdr);
	for (int i = 0; i < PACKET_MAX_EXTENSIONS; i++) {
		if (next != IPPROTO_HOPOPTS && next != IPPROTO_ROUTING && next != IPPROTO_DSTOPTS)
			break;
		if (bpf_skb_load_bytes(skb, *offset, extension, sizeof(extension)))
			return 0;
		next = extension[0];
		*offset += 8 + extension[1] * 8U;
	}
	return next == IPPROTO_FRAGMENT ? 0 : next;
}

KNEE_INLINE void packet_addresses(const struct packet *packet, struct knee_endpoints *ends)
{
	if (packet->version == 6) {
		__builtin_memcpy(ends->src, &packet->ip.v6.saddr, sizeof(ends->src));
		__builtin_memcpy(ends->dst, &packet->ip.v6.daddr, sizeof(ends->dst));
		return;
	}
	ends->src[2] = ends->dst[2] = bpf_htonl(0xffff);
	ends->src[3] = packet->ip.v4.saddr;
	ends->dst[3] = packet->ip.v4.daddr;
}

/* Fills in the ports of TCP or UDP, and returns the transport protocol. */
KNEE_INLINE u8 packet_ports(struct __sk_buff *skb, const struct packet *packet,
			    struct knee_endpoints *ends)
{
	/* NOLINTBEGIN(performance-no-int-to-ptr): the verifier makes them pointers */
	const __be16 *usual = (void *)(long)skb->data + ETH_HLEN + sizeof(struct iphdr);
	const void *end = (void *)(long)skb->data_end;
	/* NOLINTEND(performance-no-int-to-ptr) */
	__be16 ports[2];
	u32 offset;
	u8 protocol = packet_transport(skb, packet, &offset);

	if (protocol != IPPROTO_TCP && protocol != IPPROTO_UDP)
		return protocol;
	if (offset == ETH_HLEN + sizeof(struct iphdr) && (const void *)(usual + 2) <= end)
		__builtin_memcpy(ports, usual, sizeof(ports));
	else if (bpf_skb_load_bytes(skb, offset, ports, sizeof(ports)))
		return protocol;
	ends->src_port = bpf_ntohs(ports[0]);
	ends->dst_port = bpf_ntohs(ports[1]);
	return protocol;
}

KNEE_INLINE void packet_reverse(const struct knee_endpoints *from, struct knee_endpoints *to)
{
	__builtin_memcpy(to->src, from->dst, sizeof(to->src));
	__builtin_memcpy(to->dst, from->src, sizeof(to->dst));
	to->src_port = from->dst_port;
	to->dst_port = from->src_port;
}

/* Its addresses and ports with this side's as the source, whichever way it goes. Returns the
 * transport protocol. */
KNEE_INLINE u8 packet_ends_outward(struct __sk_buff *skb, const struct packet *packet,
				   bool arriving, struct knee_endpoints *outward)
{
	struct knee_endpoints ends = {};
	u8 protocol;

	packet_addresses(packet, &ends);
	protocol = packet_ports(skb, packet, &ends);
	if (arriving)
		packet_reverse(&ends, outward);
	else
		*outward = ends;
	return protocol;
}

KNEE_INLINE u8 packet_dscp(const struct packet *packet)
{
	return (u8)(bpf_ntohs(packet->ip.words[0]) >> (packet->version == 4 ? 2 : 6)) & 63;
}

/* One write covers the bits and IPv4's checksum (RFC 1624), so a failure changes nothing. */
KNEE_INLINE bool packet_rewrite_ecn(struct __sk_buff *skb, struct packet *packet, u8 ecn)
{
	if (bpf_skb_load_bytes(skb, packet->ip_offset, packet->ip.words, sizeof(packet->ip.words)))
		return false;
	if (packet->version == 4) {
		u32 sum = (u16)~packet->ip.v4.check;

		sum += (u16)~packet->ip.words[0];
		packet->ip.v4.tos = (u8)((packet->ip.v4.tos & ~KNEE_CE) | ecn);
		sum += packet->ip.words[0];
		sum = (sum & 0xffff) + (sum >> 16);
		packet->ip.v4.check = (u16) ~(sum + (sum >> 16));
	} else {
		packet->ip.v6.flow_lbl[0] =
			(u8)((packet->ip.v6.flow_lbl[0] & ~(KNEE_CE << 4)) | ecn << 4);
	}
	return !bpf_skb_store_bytes(skb, packet->ip_offset, packet->ip.words,
				    sizeof(packet->ip.words), BPF_F_RECOMPUTE_CSUM);
}

/* The kernel's helper is quicker, but gives up on a header that a capture shares. */
KNEE_INLINE bool packet_set_ce(struct __sk_buff *skb, const struct packet *packet)
{
	return (packet->usual && bpf_skb_ecn_set_ce(skb)) ||
	       packet_rewrite_ecn(skb,
				  &(struct packet){ .ip_offset = packet->ip_offset,
						    .version = packet->version },
				  KNEE_CE);
}

#endif
