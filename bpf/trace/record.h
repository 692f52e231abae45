/* SPDX-License-Identifier: GPL-2.0-only */
/* What the tracer keeps with each socket, and the record that it makes of it. */
#ifndef KNEE_TRACE_RECORD_H
#define KNEE_TRACE_RECORD_H

#include <linux/errno.h>

#include "trace/sockets.h"

/* Times shorter than this add up before they are shared out, which takes divisions. */
#define RECORD_LEAST_INTERVAL_NS (250 * NS_PER_US)

/* All that belongs to one connection. A socket that disconnects may carry another. */
struct connection {
	struct limit_times limits;
	u64 start_ns;
	u64 observed_ns;
	u64 reported_ns;
	u64 acked; /* segments */
	u64 marked;
	u64 rtt_sum_us;
	u64 rtt_samples;
	u32 delivered; /* the socket's counters when last seen */
	u32 delivered_ce;
	u32 write_seq;
	u32 reported_sum; /* of its segments, at its last record */
	u32 mark_rate_q31;
	u32 losses;
	u8 state; /* the last before CLOSE */
	bool accepted;
	bool settled; /* its last record showed it idle, and nothing has happened since */
	bool closed;
};

struct traced {
	struct trace_owner owner;
	struct connection connection;
};

KNEE_INLINE void record_time(struct sock *sk, struct connection *connection, u64 now_ns)
{
	const struct tcp_sock *tp = cc_tcp(sk);
	u64 interval_ns = excess_u64(now_ns, connection->observed_ns);

	if (interval_ns < RECORD_LEAST_INTERVAL_NS)
		return;
	limit_pass(&connection->limits, trace_limit(sk),
		   connection->observed_ns ? interval_ns / NS_PER_US : 1,
		   connection->observed_ns && (s32)(tp->snd_una - connection->write_seq) >= 0 &&
			   interval_ns > 2 * RECORD_LEAST_INTERVAL_NS,
		   cc_rtt_us(tp));
	connection->observed_ns = now_ns;
	connection->write_seq = tp->write_seq;
}

/* Counts what has been acknowledged since the last segment. */
KNEE_INLINE void record_acks(struct sock *sk, struct connection *connection)
{
	const struct tcp_sock *tp = cc_tcp(sk);
	u32 acked = tp->delivered - connection->delivered;
	u32 marked = tp->delivered_ce - connection->delivered_ce;

	if (!acked)
		return;
	connection->delivered = tp->delivered;
	connection->delivered_ce = tp->delivered_ce;
	connection->acked += acked;
	connection->marked += marked;
	connection->rtt_sum_us += tp->srtt_us >> 3;
	connection->rtt_samples++;
	connection->mark_rate_q31 = report_mark_rate(
		sk, connection->mark_rate_q31, connection->acked, acked, min_u32(marked, acked));
}

/* The kernel sets the error before the state, except when this end gives the connection up. */
KNEE_INLINE enum trace_ending record_ending(struct sock *sk, u32 state)
{
	switch (sk->sk_err) {
	case 0:
		return trace_fin_is_acked(sk, state) ? TRACE_FIN : TRACE_ABORTED;
	case ECONNRESET:
	case EPIPE:
		return TRACE_RESET;
	case ECONNABORTED:
		return TRACE_ABORTED;
	case ETIMEDOUT:
		return TRACE_TIMEOUT;
	case ECONNREFUSED:
		return TRACE_REFUSED;
	default:
		return TRACE_UNREACHABLE;
	}
}

KNEE_INLINE void record_fill(struct trace_record *record, struct sock *sk,
			     const struct traced *traced, u32 state)
{
	const struct connection *connection = &traced->connection;
	const struct tcp_sock *tp = cc_tcp(sk);
	struct knee_flow *flow = &record->flow;

	report_socket(sk, flow);
	report_endpoints(sk, &flow->ends);
	report_controller(sk, record->cc);
	flow->acked = connection->acked + (tp->delivered - connection->delivered);
	flow->marked = connection->marked + (tp->delivered_ce - connection->delivered_ce);
	flow->mark_rate_q31 = connection->mark_rate_q31;
	flow->losses = connection->losses;
	flow->netns = cc_net(sk)->ns.inum;
	flow->ca_state = cc_ca_state(sk);
	flow->feedback = cc_ecn_accurate(tp) ? KNEE_FEEDBACK_ACCURATE :
			 cc_ecn_agreed(tp)   ? KNEE_FEEDBACK_CLASSIC :
					       KNEE_FEEDBACK_NONE;
	record->owner = traced->owner;
	record->limits = connection->limits;
	record->netns_cookie = cc_net(sk)->net_cookie;
	record->start_ns = connection->start_ns;
	record->bytes_received =
		excess_u64(tp->bytes_received, !!(sk->__sk_common.skc_flags & SOCK_DONE_BIT));
	record->min_rtt_us = min_u32(cc_min_rtt_us(tp), flow->srtt_us);
	record->mean_rtt_us =
		(u32)((connection->rtt_sum_us + flow->srtt_us) / (connection->rtt_samples + 1));
	record->rwnd_bytes = tp->snd_wnd;
	record->sndbuf_bytes = (u32)sk->sk_sndbuf;
	record->flags_acked =
		(u8)(trace_counts_syn(sk, connection->accepted) + trace_fin_is_acked(sk, state));
}

#endif
