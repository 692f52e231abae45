/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The rate for a shaper on a line whose own rate nobody knows: the knee of DEC-TR-506, which is the
 * load at which delay begins to rise.
 *
 * Each round gives the delay q in the line's queue, and the load. R is the shaper's rate, C the
 * estimate of the line's, and L the loop: the time from a change of R until it can be heard.
 *
 *   a queue    is a q above THRESHOLD and half a packet's time
 *   draining   Between two packets that both met a queue the line was never idle, so C is the rate
 *              between them. R = C (1 - q / (2 L)), and at least C / 3
 *   probing    Without a queue R begins at RESUME C. While the shaper is busy, for a time t so far,
 *              dR/dt = R (GROWTH + V / 32) t / L^2
 *   variation  V is the part by which C changed at the last queue, or three quarters of the last V
 *              if that is more. So a steady line is probed gently, and one that jumps is chased
 *   unheard    R = SAFE C
 *
 * Delay alone is not believed, in three ways.
 *
 *   - A rate that only follows the shaper's says nothing of the line, so it does not lower C.
 *   - A delay that draining does not cure is a longer route. It becomes the floor of q, until q
 *     falls below it, and C is put back.
 *   - For DOUBT after that, and for a delay that is not sure, the line must also lag the shaper.
 */
#ifndef KNEE_LINE_STEER_H
#define KNEE_LINE_STEER_H

#include "knee/line/delay.h"
#include "knee/line/throughput.h"

#define STEER_PACKET_BITS 12000ULL
/* Timestamps count whole milliseconds, and a sender's burst takes about as long again. */
#define STEER_THRESHOLD_NS (4 * NS_PER_MS)
/* A round lasts at least this, and a loop is a round trip and a round. */
#define STEER_ROUND_NS (19 * NS_PER_MS)
/* Over a shorter time, a rate is mostly noise. */
#define STEER_LEAST_LOOP_NS (50 * NS_PER_MS)

/* Parts of a rate, in thousandths. */
#define STEER_RESUME 970U
#define STEER_SAFE 900U
#define STEER_LAGGING 900U
#define STEER_BUSY 800U
#define STEER_DEEPEST 333U
/* For each loop. GROWTH triples a rate in 24 loops, and passes C with a queue of about THRESHOLD.
 */
#define STEER_GROWTH 4U
/* For each least loop. */
#define STEER_DEEPENING 50U

/* A line that has halved is probed five times as fast as a steady one. */
#define STEER_VARIATION_PARTS 32U
/* Fewer loops would drain more than the queue before that is heard. */
#define STEER_DRAIN_LOOPS 2U
/* A change takes a loop to arrive, and a rate is measured over up to two. */
#define STEER_SETTLED_LOOPS 3U
/* A line that falls in several steps must not pass for a longer route. */
#define STEER_CURE_LOOPS 8U
#define STEER_DOUBT_NS (10 * NS_PER_S)

/* At most 2^40. */
struct steer_limits {
	u64 least_bps, most_bps;
};

struct steer_round {
	u64 now_ns, elapsed_ns;
	u64 load_bps; /* over the last loop or two */
	bool loaded, heard;
	bool sure; /* the delay is this direction's, and that of most of its load */
	struct delay_witness witness;
};

enum steer_phase {
	STEER_PROBING,
	STEER_MEASURING, /* there is a queue, and C is not yet known from it */
	STEER_DRAINS,
};

struct steer {
	u64 rate_bps;	  /* R */
	u64 estimate_bps; /* C; 0 until the first queue */
	u64 before_bps;	  /* C before the last queue */
	u64 variation;	  /* V, in thousandths */
	u64 loop_ns;
	u64 busy_ns; /* t */
	u64 floor_ns;
	u64 doubts_until_ns;
	enum steer_phase phase;
	/* Of the present queue. */
	struct throughput line;
	u64 uncured_ns;
};

KNEE_INLINE u64 steer_part(u64 rate_bps, u64 thousandths)
{
	return rate_bps * thousandths / 1000;
}

KNEE_INLINE u64 steer_packet_ns(const struct steer *s)
{
	return STEER_PACKET_BITS * NS_PER_S / max_u64(s->estimate_bps ?: s->rate_bps, 1);
}

KNEE_INLINE u64 steer_threshold_ns(const struct steer *s)
{
	return STEER_THRESHOLD_NS + steer_packet_ns(s) / 2;
}

KNEE_INLINE void steer_start(struct steer *s, u64 rate_bps)
{
	*s = (struct steer){ rate_bps, .loop_ns = STEER_LEAST_LOOP_NS };
}

KNEE_INLINE void steer_resume(struct steer *s, u64 thousandths)
{
	if (s->estimate_bps)
		s->rate_bps = steer_part(s->estimate_bps, thousandths);
	s->phase = STEER_PROBING;
	s->busy_ns = 0;
}

/* The line carries nearly what has passed without a queue, which may not have been heard yet. */
KNEE_INLINE void steer_probe(struct steer *s, const struct steer_round *round)
{
	u64 growth = STEER_GROWTH + s->variation / STEER_VARIATION_PARTS, step_bps;

	if (s->estimate_bps)
		s->estimate_bps =
			max_u64(s->estimate_bps,
				steer_part(min_u64(round->load_bps, s->rate_bps), STEER_LAGGING));
	if (round->load_bps < steer_part(s->rate_bps, STEER_BUSY))
		return;
	s->busy_ns = min_u64(s->busy_ns + round->elapsed_ns, 1000 / STEER_GROWTH * s->loop_ns);
	step_bps = steer_part(s->rate_bps, min_u64(growth * s->busy_ns / s->loop_ns, 1000));
	s->rate_bps +=
		steer_part(step_bps, 1000 * min_u64(round->elapsed_ns, s->loop_ns) / s->loop_ns);
}

/* While a queue drains, the line carries more than the shaper. At first that could also be the
 * shaper's earlier rate, so it must be nearer to the estimate than to this one. */
KNEE_INLINE void steer_drain(struct steer *s, const struct steer_round *round, u64 line_bps,
			     u64 delay_ns)
{
	u64 part = excess_u64(1000, 1000 * delay_ns / (STEER_DRAIN_LOOPS * s->loop_ns));
	bool drains = 2 * line_bps > s->rate_bps + s->estimate_bps ||
		      (s->uncured_ns > STEER_SETTLED_LOOPS * s->loop_ns &&
		       steer_part(line_bps, STEER_LAGGING) > s->rate_bps);

	if (drains || line_bps < steer_part(s->rate_bps, STEER_LAGGING))
		s->estimate_bps = line_bps;
	s->rate_bps = steer_part(s->estimate_bps, max_u64(part, STEER_DEEPEST));
	s->uncured_ns = drains ? 0 : s->uncured_ns + round->elapsed_ns;
	if (s->uncured_ns <= STEER_CURE_LOOPS * s->loop_ns)
		return;
	s->floor_ns += delay_ns;
	s->doubts_until_ns = round->now_ns + STEER_DOUBT_NS;
	s->estimate_bps = s->before_bps ?: s->estimate_bps;
	steer_resume(s, STEER_RESUME);
}

/* A trickle can be late, but a queue of less than one of its packets is none. */
KNEE_INLINE void steer_on_queue(struct steer *s, const struct steer_round *round, u64 delay_ns)
{
	struct throughput_point point = { round->witness.time_ns, round->witness.line_bytes };
	bool sure = round->sure && round->now_ns >= s->doubts_until_ns;
	u64 line_bps;

	if (s->phase == STEER_PROBING) {
		s->phase = STEER_MEASURING;
		throughput_start(&s->line, point);
		return;
	}
	line_bps = min_u64(throughput_bps(&s->line, point, s->loop_ns), 1ULL << 40);
	if (s->phase == STEER_MEASURING) {
		if (point.time_ns < s->line.older.time_ns + STEER_ROUND_NS * 3 / 4 ||
		    line_bps < STEER_PACKET_BITS * NS_PER_S / delay_ns)
			return;
		if (!sure && line_bps >= steer_part(s->rate_bps, STEER_LAGGING)) {
			steer_probe(s, round);
			return;
		}
		s->phase = STEER_DRAINS;
		s->before_bps = s->estimate_bps;
		s->estimate_bps = s->rate_bps = line_bps;
		s->uncured_ns = 0;
	}
	steer_drain(s, round, line_bps ?: s->estimate_bps, delay_ns);
}

KNEE_INLINE void steer_end_queue(struct steer *s)
{
	u64 lesser_bps = min_u64(s->before_bps, s->estimate_bps);
	u64 change =
		lesser_bps ? 1000 - 1000 * lesser_bps / max_u64(s->before_bps, s->estimate_bps) : 0;

	s->variation = max_u64(change, s->variation * 3 / 4);
	steer_resume(s, STEER_RESUME);
}

/* If a drain takes the delay below its least, a queue was there before the flows were heard. It was
 * also in their round trips, so the loop is not to be trusted. */
KNEE_INLINE bool steer_finds_old_queue(struct steer *s, const struct steer_round *round)
{
	u64 step = STEER_DEEPENING * min_u64(round->elapsed_ns, 4 * STEER_LEAST_LOOP_NS) /
		   STEER_LEAST_LOOP_NS;

	if (!s->estimate_bps || round->witness.delay_ns >= -(s64)NS_PER_MS ||
	    (s->phase != STEER_DRAINS && s->busy_ns > s->loop_ns))
		return false;
	s->phase = STEER_DRAINS;
	s->rate_bps = max_u64(steer_part(s->rate_bps, 1000 - step),
			      steer_part(s->estimate_bps, STEER_DEEPEST));
	return true;
}

KNEE_INLINE void steer_on_delay(struct steer *s, const struct steer_round *round)
{
	u64 heard_ns = round->witness.delay_ns > 0 ? (u64)round->witness.delay_ns : 0;

	s->loop_ns = max_u64(STEER_LEAST_LOOP_NS, round->witness.rtt_ns + STEER_ROUND_NS);
	if (heard_ns + steer_threshold_ns(s) < s->floor_ns)
		s->floor_ns = 0;
	if (steer_finds_old_queue(s, round))
		return;
	if (heard_ns > s->floor_ns + steer_threshold_ns(s)) {
		steer_on_queue(s, round, heard_ns - s->floor_ns);
	} else if (s->phase == STEER_DRAINS) {
		steer_end_queue(s);
	} else {
		s->phase = STEER_PROBING;
		steer_probe(s, round);
	}
}

/* Delays are below 2^40 ns. */
KNEE_INLINE void steer_on_round(struct steer *s, const struct steer_limits *limits,
				const struct steer_round *round)
{
	if (round->loaded && round->heard)
		steer_on_delay(s, round);
	else
		steer_resume(s, round->loaded ? STEER_SAFE : STEER_RESUME);
	s->rate_bps = clamp_u64(s->rate_bps, limits->least_bps, limits->most_bps);
}

#endif
