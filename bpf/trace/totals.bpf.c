// SPDX-License-Identifier: GPL-2.0-only
/*
 * Totals for each controller, the kernel's own included. A connection is counted as it closes, and
 * when the reader sweeps. Nothing runs for a packet, so this can stay on a busy host.
 */
#include "trace/sockets.h"

/* The socket's counters, as far as they have been added. */
struct counted {
	u64 bytes_acked;
	u32 delivered;
	u32 delivered_ce;
	u32 retrans;
};

struct {
	__uint(type, BPF_MAP_TYPE_SK_STORAGE);
	__uint(map_flags, BPF_F_NO_PREALLOC);
	__type(key, int);
	__type(value, struct counted);
} knee_counted SEC(".maps");

struct {
	__uint(type, BPF_MAP_TYPE_HASH);
	__uint(max_entries, TRACE_MAX_CONTROLLERS);
	__type(key, char[KNEE_NAME_SIZE]);
	__type(value, struct trace_totals);
} knee_by_cc SEC(".maps");

KNEE_INLINE struct trace_totals *totals_of(struct sock *sk)
{
	char name[KNEE_NAME_SIZE];
	struct trace_totals *totals;

	report_controller(sk, name);
	totals = bpf_map_lookup_elem(&knee_by_cc, name);
	if (totals)
		return totals;
	bpf_map_update_elem(&knee_by_cc, name, &(struct trace_totals){}, BPF_NOEXIST);
	return bpf_map_lookup_elem(&knee_by_cc, name);
}

/* The kernel's counter wraps. */
KNEE_INLINE void add_since(u64 *total, u32 *last, u32 now)
{
	__sync_fetch_and_add(total, now - *last);
	*last = now;
}

KNEE_INLINE void observe(struct sock *sk, struct trace_totals *totals)
{
	const u32 bounds_us[TRACE_RTT_BOUNDS] = TRACE_RTT_BOUNDS_IN(1);
	u32 rtt_us = cc_rtt_us(cc_tcp(sk));
	u64 bucket = 0;

#pragma unroll
	for (int i = 0; i < TRACE_RTT_BOUNDS; i++)
		if (rtt_us > bounds_us[i])
			bucket = (u64)i + 1;
	__sync_fetch_and_add(&totals->rtts[bucket], 1);
	__sync_fetch_and_add(&totals->rtt_sum_us, rtt_us);
	__sync_fetch_and_add(&totals->limited[trace_limit(sk) % LIMIT_KINDS], 1);
}

/* Both callers hold the socket's lock. One that closes needs no storage if it has none yet. */
KNEE_INLINE void count(struct sock *sk, u32 state, bool open)
{
	const struct tcp_sock *tp = cc_tcp(sk);
	u64 bytes = excess_u64(tp->bytes_acked,
			       (u64)trace_counts_syn(sk, false) + trace_fin_is_acked(sk, state));
	struct trace_totals *totals = bytes ? totals_of(sk) : NULL;
	struct counted *counted, nothing = {};

	if (!totals)
		return;
	counted =
		bpf_sk_storage_get(&knee_counted, sk, NULL, open ? BPF_SK_STORAGE_GET_F_CREATE : 0);
	if (!counted && open)
		return;
	if (!counted)
		counted = &nothing;
	__sync_fetch_and_add(&totals->sightings, open);
	__sync_fetch_and_add(&totals->flows, !counted->bytes_acked);
	__sync_fetch_and_add(&totals->bytes_acked, excess_u64(bytes, counted->bytes_acked));
	add_since(&totals->acked, &counted->delivered, tp->delivered);
	add_since(&totals->marked, &counted->delivered_ce, tp->delivered_ce);
	add_since(&totals->retrans, &counted->retrans, tp->total_retrans);
	counted->bytes_acked = bytes;
	if (open && tp->write_seq != tp->snd_una)
		observe(sk, totals);
	/* The socket may carry another connection. */
	if (!open)
		*counted = (struct counted){};
}

SEC("tp_btf/inet_sock_set_state")
int BPF_PROG(knee_on_state, struct sock *any, int old_state, int new_state)
{
	struct sock *sk = trace_tcp(any);

	if (sk && new_state == BPF_TCP_CLOSE && trace_is_connection((u32)old_state))
		count(sk, (u32)old_state, false);
	return 0;
}

SEC("tp_btf/tcp_cong_state_set")
int BPF_PROG(knee_on_ca_state, struct sock *any, u8 new_state)
{
	struct sock *sk = trace_tcp(any);
	struct trace_totals *totals =
		sk && trace_begins_recovery(sk, new_state) ? totals_of(sk) : NULL;

	if (totals)
		__sync_fetch_and_add(&totals->losses, 1);
	return 0;
}

SEC("iter/tcp")
int knee_sweep(struct bpf_iter__tcp *entry)
{
	struct sock *sk = trace_iterated(entry);

	if (sk && trace_is_connection(sk->__sk_common.skc_state))
		count(sk, sk->__sk_common.skc_state, true);
	return 0;
}
