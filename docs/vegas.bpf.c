// SPDX-License-Identifier: GPL-2.0-only
/*
 * knee_vegas: TCP Vegas's congestion avoidance, from Brakmo and Peterson, "TCP Vegas: End to End
 * Congestion Avoidance on a Global Internet" (1995). It leaves out the paper's early
 * retransmission.
 */
#include "cc/window_law.h"

struct params {
	u64 alpha, beta, gamma;
};

struct vegas {
	u32 base_rtt_us;  /* the least ever */
	u32 round_rtt_us; /* the least in this round trip, which hides delayed ACKs */
	u32 round_left;	  /* segments */
	bool doubling;	  /* slow start rests every other round trip, to measure */
};

KNEE_LAW_STATE(struct vegas);

/* (expected rate - actual rate) * base RTT: the flow's own segments in the queue. */
KNEE_INLINE u64 vegas_queued(const struct vegas *v, u32 cwnd)
{
	return (u64)cwnd * (v->round_rtt_us - v->base_rtt_us) / v->round_rtt_us;
}

KNEE_INLINE void vegas_end_round(struct vegas *v, struct reno_window *w, bool in_use)
{
	const struct params *p = KNEE_PARAMS(params);
	u64 queued = vegas_queued(v, w->cwnd);

	if (w->cwnd < w->ssthresh) {
		if (queued > p->gamma)
			w->ssthresh = w->cwnd = max_u32(w->cwnd - (u32)queued, 2);
		v->doubling = !v->doubling;
	} else if (queued > p->beta && w->cwnd > 2) {
		w->ssthresh = --w->cwnd;
	} else if (queued < p->alpha && in_use) {
		w->cwnd++;
	}
	v->round_rtt_us = 0;
	v->round_left = w->cwnd;
}

KNEE_INLINE void law_grow(void *law, struct reno_window *w, const struct knee_ack *ack)
{
	struct vegas *v = law;
	u32 rtt_us = ack->last_rtt_us;

	if (!v->base_rtt_us || rtt_us < v->base_rtt_us)
		v->base_rtt_us = rtt_us;
	if (!v->round_rtt_us || rtt_us < v->round_rtt_us)
		v->round_rtt_us = rtt_us;
	if (w->cwnd < w->ssthresh && v->doubling)
		reno_on_ack(w, ack);
	v->round_left = min_u32(v->round_left, w->cwnd); /* a loss shortens the round */
	if (ack->acked < v->round_left)
		v->round_left -= ack->acked;
	else
		vegas_end_round(v, w, ack->used >= w->cwnd);
}

KNEE_INLINE u32 law_reduce(void *law, u32 cwnd)
{
	return reno_threshold(cwnd);
}

KNEE_CONTROLLER(vegas, "Holds a few segments in the queue, judged by delay (Brakmo and Peterson)",
		KNEE_PARAM("alpha", KNEE_AT(params, alpha), UNIT_COUNT, 1, 1, 1000,
			   "grow below so many queued"),
		KNEE_PARAM("beta", KNEE_AT(params, beta), UNIT_COUNT, 3, 1, 1000,
			   "shrink above so many"),
		KNEE_PARAM("gamma", KNEE_AT(params, gamma), UNIT_COUNT, 1, 1, 1000,
			   "end slow start above"));
