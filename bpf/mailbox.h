/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * How a Source Quench gets from TC to a controller, since TC cannot write to a socket. The loader
 * gives every program on the machine the same map. A collision costs one message.
 */
#ifndef KNEE_MAILBOX_H
#define KNEE_MAILBOX_H

#include "cc/socket.h"

#define MAILBOX_SLOTS 1024

struct mailbox {
	u64 ever_used;		    /* until then a controller need not even hash its flow */
	u64 letters[MAILBOX_SLOTS]; /* each the address of a flow, or 0 */
};

struct {
	__uint(type, BPF_MAP_TYPE_ARRAY);
	__uint(max_entries, 1);
	__type(key, u32);
	__type(value, struct mailbox);
} knee_mailbox SEC(".maps");

KNEE_INLINE struct mailbox *mailbox_open(void)
{
	u32 zero = 0;

	return bpf_map_lookup_elem(&knee_mailbox, &zero);
}

KNEE_INLINE u64 mailbox_address(struct sock *sk)
{
	const struct sock_common *common = &sk->__sk_common;
	u64 ports = (u32)cc_connection(sk)->icsk_inet.inet_sport << 16 | common->skc_dport;

	return hash_mix(hash_mix(0, (u64)common->skc_daddr << 32 | common->skc_rcv_saddr),
			ports << 32 | cc_net(sk)->ns.inum) |
	       1ULL << 63;
}

KNEE_INLINE void mailbox_post(struct sock *sk)
{
	struct mailbox *box = mailbox_open();
	u64 address = mailbox_address(sk);

	if (!box)
		return;
	box->letters[address % MAILBOX_SLOTS] = address;
	box->ever_used = true;
}

KNEE_INLINE bool mailbox_collect(struct sock *sk)
{
	struct mailbox *box = mailbox_open();
	u64 address;

	if (!box || !box->ever_used)
		return false;
	address = mailbox_address(sk);
	if (box->letters[address % MAILBOX_SLOTS] != address)
		return false;
	box->letters[address % MAILBOX_SLOTS] = 0;
	return true;
}

#endif
