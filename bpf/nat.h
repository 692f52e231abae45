/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The flow behind NAT that a packet on the outer interface belongs to. Conntrack knows it, for TCP
 * and UDP. A lookup costs as much as all else that a marker does, so each flow's answer is kept for
 * a while. It cannot be kept for good: conntrack has not yet seen a flow's first packets inward.
 */
#ifndef KNEE_BPF_NAT_H
#define KNEE_BPF_NAT_H

#include "packet.h"
#include "knee/queues.h"

/* A new flow's answer is kept for the first, and each later one twice as long, up to the second. */
#define NAT_FIRST_KEEP_NS (400 * NS_PER_US)
#define NAT_KEEP_NS (100 * NS_PER_MS)

struct nat_expiry {
	u64 flow_hash;
	u64 until_ns, keep_ns;
};

KNEE_INLINE bool nat_is_fresh(const struct nat_expiry *expiry, u64 flow_hash, u64 now_ns)
{
	return expiry->flow_hash == flow_hash && now_ns < expiry->until_ns;
}

KNEE_INLINE void nat_renew(struct nat_expiry *expiry, u64 flow_hash, u64 now_ns)
{
	u64 keep_ns = expiry->flow_hash == flow_hash ? min_u64(2 * expiry->keep_ns, NAT_KEEP_NS) :
						       NAT_FIRST_KEEP_NS;

	*expiry = (struct nat_expiry){ flow_hash, now_ns + keep_ns, keep_ns };
}

/* What is read of the kernel's types, which CO-RE finds by name. */
#pragma clang attribute push(__attribute__((preserve_access_index)), apply_to = record)
union nf_inet_addr {
	u32 all[4];
};

union nf_conntrack_man_proto {
	__be16 all;
};

struct nf_conntrack_man {
	union nf_inet_addr u3;
	union nf_conntrack_man_proto u;
};

struct nf_conntrack_tuple {
	struct nf_conntrack_man src;
	struct {
		union nf_inet_addr u3;
		union {
			__be16 all;
		} u;
	} dst;
};

struct nf_conntrack_tuple_hash {
	struct nf_conntrack_tuple tuple;
};

struct nf_conn {
	struct nf_conntrack_tuple_hash tuplehash[2];
};
#pragma clang attribute pop

/* As Linux 6.1 has it. Later releases have a longer one, and still take this. */
struct bpf_ct_opts {
	s32 netns_id;
	s32 error;
	u8 l4proto;
	u8 dir;
	u8 reserved[2];
};

extern struct nf_conn *bpf_skb_ct_lookup(struct __sk_buff *skb, struct bpf_sock_tuple *tuple,
					 u32 tuple_size, struct bpf_ct_opts *options,
					 u32 options_size) __ksym __weak;
extern void bpf_ct_release(struct nf_conn *connection) __ksym __weak;

const volatile u32 knee_calls_conntrack SEC(KNEE_NAT_SECTION);

/* CPUs write these without a lock. At worst a packet is then taken for another host's. */
static struct nat_answer {
	struct nat_expiry expiry;
	struct knee_endpoints inner;
} nat_answers[NAT_ANSWERS];

KNEE_INLINE void nat_copy(u32 address[4], const union nf_inet_addr *from, bool v4)
{
	if (v4) {
		address[3] = from->all[0];
		return;
	}
	address[0] = from->all[0];
	address[1] = from->all[1];
	address[2] = from->all[2];
	address[3] = from->all[3];
}

KNEE_INLINE void nat_copy_tuple(struct knee_endpoints *ends, const struct nf_conntrack_tuple *tuple,
				bool v4)
{
	nat_copy(ends->src, &tuple->src.u3, v4);
	nat_copy(ends->dst, &tuple->dst.u3, v4);
	ends->src_port = bpf_ntohs(tuple->src.u.all);
	ends->dst_port = bpf_ntohs(tuple->dst.u.all);
}

/* A connection's two tuples are its packets as they arrive from either side. One is from the far
 * end to this side, so the other is the inner one. Without a connection the ends stay as they are.
 */
KNEE_INLINE void nat_ask(struct __sk_buff *skb, struct knee_endpoints *ends, bool v4, u8 protocol)
{
	struct bpf_ct_opts options = { BPF_F_CURRENT_NETNS, .l4proto = protocol };
	struct bpf_sock_tuple tuple = {};
	struct nf_conn *connection;

	if (v4) {
		tuple.ipv4.saddr = ends->dst[3];
		tuple.ipv4.daddr = ends->src[3];
		tuple.ipv4.sport = bpf_htons(ends->dst_port);
		tuple.ipv4.dport = bpf_htons(ends->src_port);
	} else {
		__builtin_memcpy(tuple.ipv6.saddr, ends->dst, sizeof(tuple.ipv6.saddr));
		__builtin_memcpy(tuple.ipv6.daddr, ends->src, sizeof(tuple.ipv6.daddr));
		tuple.ipv6.sport = bpf_htons(ends->dst_port);
		tuple.ipv6.dport = bpf_htons(ends->src_port);
	}
	connection = bpf_skb_ct_lookup(skb, &tuple, v4 ? sizeof(tuple.ipv4) : sizeof(tuple.ipv6),
				       &options, sizeof(options));
	if (!connection)
		return;
	if (options.dir) {
		nat_copy_tuple(ends, &connection->tuplehash[0].tuple, v4);
		/* Or clang would load through one pointer that may be either. */
		__asm__ volatile("" ::: "memory");
	} else {
		nat_copy_tuple(ends, &connection->tuplehash[1].tuple, v4);
	}
	bpf_ct_release(connection);
}

/* In both pairs of ends, the source is the one on this side. */
KNEE_INLINE void nat_undo(struct __sk_buff *skb, const struct knee_endpoints *outer, bool v4,
			  u8 protocol, u64 flow_hash, u64 now_ns, struct knee_endpoints *inner)
{
	struct nat_answer *answer = &nat_answers[(flow_hash >> 8) % NAT_ANSWERS];
	bool asks = knee_calls_conntrack && (protocol == IPPROTO_TCP || protocol == IPPROTO_UDP);

	if (asks && nat_is_fresh(&answer->expiry, flow_hash, now_ns)) {
		*inner = answer->inner;
		return;
	}
	*inner = *outer;
	if (!asks)
		return;
	nat_ask(skb, inner, v4, protocol);
	answer->inner = *inner;
	nat_renew(&answer->expiry, flow_hash, now_ns);
}

#endif
