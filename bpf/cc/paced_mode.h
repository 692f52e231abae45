/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A real-valued, paced window on a socket, moved by a law that hears each packet's mark. This file
 * gives the law its feedback and Reno's response to loss; the algorithm's file gives the law.
 */
#ifndef KNEE_CC_PACED_MODE_H
#define KNEE_CC_PACED_MODE_H

#include "cc/socket.h"
#include "knee/law/pacing.h"
#include "knee/law/reno.h"

struct law_pace {
	u64 even_gap_ns; /* RTT / window */
	u64 gap_ns;	 /* to leave after the next segment */
};

/* What an algorithm defines. `law` is its own state, of at most sizeof(cc_state.law) bytes. */
KNEE_INLINE void law_start(void *law, u32 rtt_us);
KNEE_INLINE u64 law_ack(void *law, u64 cwnd_q32, const struct knee_ack *ack);
KNEE_INLINE void law_loss(void *law);
KNEE_INLINE void law_undo(void *law);
KNEE_INLINE u32 law_in_flight_limit(u64 cwnd_q32);
KNEE_INLINE struct law_pace law_pace(const void *law, u64 cwnd_q32, u32 rtt_us);

KNEE_INLINE struct law_pace paced_mode_evenly(u32 window, u32 rtt_us)
{
	u64 gap_ns = pacing_even_gap_ns(rtt_us * NS_PER_US, q32_from(window));

	return (struct law_pace){ gap_ns, gap_ns };
}

KNEE_INLINE void paced_mode_apply(struct sock *sk)
{
	struct tcp_sock *tp = cc_tcp(sk);
	u32 limit = law_in_flight_limit(cc_state(sk)->paced.cwnd_q32);

	/* The fast retransmission does not wait for the flight to drain to the halved window. */
	if (tp->lost_out && !tp->retrans_out)
		limit = max_u32(limit, cc_in_flight(tp) + 1);
	cc_set_cwnd(tp, limit);
}

/* A connection that has been sending under another controller keeps its window. */
KNEE_INLINE void paced_mode_start(struct sock *sk)
{
	const struct tcp_sock *tp = cc_tcp(sk);
	struct cc_state *cc = cc_state(sk);
	bool under_way = tp->delivered > RENO_RESTART_WINDOW;

	cc->paced = (struct cc_paced){
		.cwnd_q32 = q32_from(under_way ? min_u32(tp->snd_cwnd, KNEE_MAX_WINDOW) : 1),
	};
	law_start(cc->law, cc_rtt_us(tp));
	paced_mode_apply(sk);
}

/* A paced flow seldom has quite all of its window out. If data waits and the receiver has room, it
 * is the pace that holds it back, and that is the window's own doing. Half must count: TCP sends no
 * more at once, and on a veth the ACK is back before the other half leaves. */
KNEE_INLINE bool paced_mode_fills_window(const struct tcp_sock *tp)
{
	return tp->write_seq != tp->snd_nxt && tp->max_packets_out >= tp->snd_cwnd / 2 &&
	       tp->snd_wnd >= (u64)tp->snd_cwnd * tp->mss_cache;
}

KNEE_INLINE void paced_mode_ack(struct sock *sk, struct knee_ack *ack)
{
	struct cc_state *cc = cc_state(sk);
	struct cc_paced *paced = &cc->paced;
	u64 cwnd_q32 = paced->cwnd_q32;

	if (ack->used && paced_mode_fills_window(cc_tcp(sk)))
		ack->used = cc_tcp(sk)->snd_cwnd;
	if (ack->marked || cwnd_q32 >= paced->regain_q32)
		paced->regain_q32 = 0;

	if (!paced->regain_q32)
		cwnd_q32 = law_ack(cc->law, cwnd_q32, ack);
	else if (q32_ceil(cwnd_q32) < 2 * (u64)ack->used)
		cwnd_q32 = min_u64(cwnd_q32 + q32_from(ack->acked), paced->regain_q32);

	/* Marks count during recovery, but nothing grows. */
	if (cc_ca_state(sk) == TCP_CA_Recovery)
		cwnd_q32 = min_u64(cwnd_q32, paced->cwnd_q32);
	paced->cwnd_q32 = cwnd_q32;
	paced_mode_apply(sk);
}

KNEE_INLINE void paced_mode_halve(struct sock *sk)
{
	struct cc_state *cc = cc_state(sk);

	cc->paced.undo_cwnd_q32 = cc->paced.cwnd_q32;
	cc->paced.cwnd_q32 = max_u64(reno_threshold_q32(cc->paced.cwnd_q32), 1);
	cc->paced.regain_q32 = 0;
	cc_tcp(sk)->snd_ssthresh = max_u32(q32_ceil(cc->paced.cwnd_q32), RENO_MIN_THRESHOLD);
	law_loss(cc->law);
}

/* The first timeout of an episode. */
KNEE_INLINE void paced_mode_timeout(struct sock *sk)
{
	paced_mode_halve(sk);
	cc_state(sk)->paced.regain_q32 = cc_state(sk)->paced.cwnd_q32;
	cc_state(sk)->paced.timeout_answered = true;
}

/* The loss was spurious. The window goes back to no more than `most`. */
KNEE_INLINE u32 paced_mode_undo(struct sock *sk, u64 most_q32)
{
	struct cc_state *cc = cc_state(sk);

	if (cc->paced.undo_cwnd_q32)
		law_undo(cc->law);
	cc->paced.cwnd_q32 =
		max_u64(cc->paced.cwnd_q32, min_u64(cc->paced.undo_cwnd_q32, most_q32));
	cc->paced.undo_cwnd_q32 = 0;
	return law_in_flight_limit(cc->paced.cwnd_q32);
}

KNEE_INLINE void paced_mode_enter_loss(struct sock *sk, u8 from)
{
	struct cc_paced *paced = &cc_state(sk)->paced;
	u64 kernel_cwnd_q32 = q32_from(cc_tcp(sk)->snd_cwnd);

	if (from == TCP_CA_CWR && !paced->timeout_answered)
		paced_mode_timeout(sk);
	paced->timeout_answered = false;
	if (kernel_cwnd_q32 < paced->cwnd_q32) {
		paced->regain_q32 = max_u64(paced->regain_q32, paced->cwnd_q32);
		paced->cwnd_q32 = kernel_cwnd_q32;
	}
}

/*
 * The kernel enters CWR on any ECE, which here is routine and the law's business. Without ECE it
 * means a loss that a tail probe repaired, or a drop in this host's own queue.
 *
 * It also takes CWR for a reduction already made. So it announces no timeout there, and after any
 * mark it only clears undo_marker where it would have called for an undo. A timeout in CWR has
 * no marker to clear; but only a spurious one ends before its flight is repaired.
 */
KNEE_INLINE void paced_mode_change_state(struct sock *sk, u8 from, u8 to)
{
	const struct cc_paced *paced = &cc_state(sk)->paced;

	if (to == TCP_CA_Loss) {
		paced_mode_enter_loss(sk, from);
	} else if ((to == TCP_CA_Recovery && from < TCP_CA_Recovery) ||
		   (to == TCP_CA_CWR && !paced->ece)) {
		paced_mode_halve(sk);
		paced_mode_apply(sk);
	} else if (from == TCP_CA_Recovery && to < TCP_CA_CWR && !cc_tcp(sk)->undo_marker) {
		/* Only the halving is undone; the marks since then stand. */
		paced_mode_undo(sk, 2 * paced->cwnd_q32);
	} else if (from == TCP_CA_Loss && to < TCP_CA_CWR && !cc_flight_repaired(cc_tcp(sk))) {
		paced_mode_undo(sk, ~0ULL);
	}
}

/* The next packet is due: set the gap that follows it. */
KNEE_INLINE void paced_mode_schedule(struct sock *sk)
{
	const struct tcp_sock *tp = cc_tcp(sk);
	struct cc_state *cc = cc_state(sk);
	struct law_pace pace = law_pace(cc->law, cc->paced.cwnd_q32, cc_rtt_us(tp));
	u64 gap_ns = pace.gap_ns;

	if (gap_ns < pace.even_gap_ns && sk->sk_gso_max_segs > 1)
		gap_ns = max_u64(gap_ns, pacing_burst_safe_gap_ns(pace.even_gap_ns));
	/* A late timer should be made up for. Time spent waiting for an ACK should not. */
	if (cc->paced.held)
		gap_ns =
			pacing_without_catch_up_ns(gap_ns, tp->tcp_clock_cache - tp->tcp_wstamp_ns);
	cc->paced.held = false;
	cc_set_pacing_rate(sk, pacing_bytes_per_s(tp->mss_cache, gap_ns));
}

/*
 * Runs each time that TCP is about to send. With TCP's own pacing timer that is once a packet, so
 * each packet gets its own gap, and its own CWR. An RFC 3168 receiver stops echoing at CWR, and
 * Linux's also acknowledges at once: each ACK then tells of one packet's mark.
 */
KNEE_INLINE u32 paced_mode_transmit(struct sock *sk)
{
	struct tcp_sock *tp = cc_tcp(sk);
	struct cc_paced *paced = &cc_state(sk)->paced;

	if (paced->cwnd_q32 > q32_from(RENO_RESTART_WINDOW) && cc_was_idle(sk)) {
		paced->regain_q32 =
			max_u64(paced->regain_q32, paced->cwnd_q32 - paced->cwnd_q32 / 4);
		paced->cwnd_q32 = q32_from(RENO_RESTART_WINDOW);
		paced_mode_apply(sk);
	}
	tp->ecn_flags |= TCP_ECN_QUEUE_CWR;
	sk->sk_pacing_status = SK_PACING_NEEDED;
	if (tp->tcp_wstamp_ns > tp->tcp_clock_cache)
		return 1;
	if (cc_in_flight(tp) >= tp->snd_cwnd)
		paced->held = true;
	else
		paced_mode_schedule(sk);
	return 1;
}

#endif
