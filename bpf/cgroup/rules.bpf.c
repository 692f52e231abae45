// SPDX-License-Identifier: GPL-2.0-only
/*
 * Gives each TCP socket the controller of the first rule that it matches: before its SYN, as it
 * begins to listen, or as it is accepted. A socket that has chosen for itself is left alone.
 */
#include "cgroup/ancestry.h"
#include "cgroup/ask_for_ecn.h"

char knee_licence[] SEC("license") = "GPL";

const volatile struct rules knee_rules_set SEC(RULES_SECTION) = {};

/* On a socket that a rule has chosen for, and on those that it accepts: whether to ask for ECN. */
struct {
	__uint(type, BPF_MAP_TYPE_SK_STORAGE);
	__uint(map_flags, BPF_F_NO_PREALLOC | BPF_F_CLONE);
	__type(key, int);
	__type(value, u32);
} knee_ruled SEC(".maps");

/* Not inlined, so that the verifier walks it once and not for each rule. */
__noinline int knee_descends_from(const struct ancestry *ancestry, u64 hash)
{
	for (int i = 0; ancestry && i < RULES_MAX_DEPTH; i++)
		if (ancestry->names[i] == hash || ancestry->paths[i] == hash)
			return 1;
	return 0;
}

KNEE_INLINE void give(struct bpf_sock_ops *ops, struct bpf_sock *socket,
		      const volatile struct rule *rule)
{
	u32 *asks = bpf_sk_storage_get(&knee_ruled, socket, NULL, BPF_SK_STORAGE_GET_F_CREATE);

	if (set_controller(ops, (char *)rule->controller) && asks)
		*asks = rule->ask_for_ecn;
}

/* The port is the one that is connected to. A listener has no destination yet. */
KNEE_INLINE void apply(struct bpf_sock_ops *ops, struct bpf_sock *socket, struct sock *sk)
{
	bool at_home = cc_net(sk)->ns.inum == knee_rules_set.netns;
	bool listens = ops->op == BPF_SOCK_OPS_TCP_LISTEN_CB;
	struct knee_endpoints ends = {};
	struct ancestry ancestry = {};
	u16 port;

	report_endpoints(sk, &ends);
	port = ops->op == BPF_SOCK_OPS_TCP_CONNECT_CB ? ends.dst_port : ends.src_port;
	if (knee_rules_set.by_cgroup)
		read_ancestry(sk->sk_cgrp_data.cgroup, knee_rules_set.root_id, &ancestry);
	for (u32 i = 0; i < RULES_MAX && i < knee_rules_set.count; i++) {
		const volatile struct rule *rule = &knee_rules_set.items[i];

		if (port < rule->first_port || port > rule->last_port ||
		    (rule->has_destination &&
		     (listens || !prefix_holds(&rule->destination, ends.dst))) ||
		    !(rule->cgroup ? knee_descends_from(&ancestry, rule->cgroup) : at_home))
			continue;
		give(ops, socket, rule);
		return;
	}
}

SEC("sockops")
int knee_rules(struct bpf_sock_ops *ops)
{
	bool begins = ops->op == BPF_SOCK_OPS_TCP_CONNECT_CB ||
		      ops->op == BPF_SOCK_OPS_TCP_LISTEN_CB ||
		      ops->op == BPF_SOCK_OPS_PASSIVE_ESTABLISHED_CB;
	struct bpf_sock *socket = begins || is_turn_to_ask(ops) ? ops->sk : NULL;
	struct sock *sk = socket ? (struct sock *)bpf_skc_to_tcp_sock(socket) : NULL;
	const u32 *asks = sk ? bpf_sk_storage_get(&knee_ruled, socket, NULL, 0) : NULL;

	if (!sk)
		return 1;
	if (!begins && asks && *asks)
		ask_for_ecn(ops);
	else if (begins && (asks || !CC_BITFIELD(cc_connection(sk), icsk_ca_setsockopt)))
		apply(ops, socket, sk);
	return 1;
}
