/* SPDX-License-Identifier: GPL-2.0-only */
/* Telling TCP's sockets from the others that tracepoints and iterators meet. */
#ifndef KNEE_TRACE_SOCKETS_H
#define KNEE_TRACE_SOCKETS_H

#include "cc/tcp.h"
#include "knee/trace.h"

char knee_licence[] SEC("license") = "GPL";

struct trace_control knee_trace SEC(TRACE_SECTION) = {};

/* NULL for any other, such as MPTCP's own socket, or a raw one for TCP's protocol number. */
KNEE_INLINE struct sock *trace_tcp(struct sock *sk)
{
	return sk && sk->sk_type == SOCK_TYPE_STREAM ? (struct sock *)bpf_skc_to_tcp_sock(sk) :
						       NULL;
}

/* NULL for a request or a socket in TIME_WAIT. */
KNEE_INLINE struct sock *trace_iterated(const struct bpf_iter__tcp *entry)
{
	struct sock_common *common = entry->sk_common;

	return common ? (struct sock *)bpf_skc_to_tcp_sock(common) : NULL;
}

KNEE_INLINE bool trace_is_connection(u32 state)
{
	return state != BPF_TCP_CLOSE && state != BPF_TCP_LISTEN;
}

/* The tracepoint comes before the socket takes its new state. A SYN that times out is no loss of a
 * connection's. */
KNEE_INLINE bool trace_begins_recovery(struct sock *sk, u8 new_state)
{
	return sk->__sk_common.skc_state != BPF_TCP_SYN_SENT && new_state >= TCP_CA_Recovery &&
	       cc_ca_state(sk) < TCP_CA_Recovery;
}

/* A socket that was accepted has its listener's backlog, and does not count its SYN as a byte. */
KNEE_INLINE bool trace_counts_syn(struct sock *sk, bool seen_accepted)
{
	return !seen_accepted && !sk->sk_max_ack_backlog && cc_tcp(sk)->bytes_acked;
}

/* Each of these states has a FIN as the last of what was written. */
KNEE_INLINE bool trace_fin_is_acked(struct sock *sk, u32 state)
{
	return cc_tcp(sk)->snd_una == cc_tcp(sk)->write_seq &&
	       (state == BPF_TCP_FIN_WAIT1 || state == BPF_TCP_FIN_WAIT2 ||
		state == BPF_TCP_CLOSING || state == BPF_TCP_LAST_ACK);
}

KNEE_INLINE enum limit trace_limit(struct sock *sk)
{
	const struct tcp_sock *tp = cc_tcp(sk);

	return limit_of(&(struct limit_sender){
		.unsent_bytes = tp->write_seq - tp->snd_nxt,
		.unacked_bytes = tp->snd_nxt - tp->snd_una,
		.mss = tp->mss_cache,
		.cwnd = tp->snd_cwnd,
		.rwnd_bytes = tp->snd_wnd,
		.sndbuf_bytes = (u32)sk->sk_sndbuf,
		.sndbuf_used_bytes = (u32)sk->sk_wmem_queued,
		.deferred_for_rwnd = CC_BITFIELD(tp, chrono_type) == TCP_CHRONO_RWND_LIMITED,
	});
}

#endif
