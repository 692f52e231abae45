/* SPDX-License-Identifier: GPL-2.0-only */
/* A source's rate, for a marker that measures it and for the loader that reads it. */
#ifndef KNEE_SOURCE_RATE_H
#define KNEE_SOURCE_RATE_H

#include "knee/fixed.h"
#include "knee/layout.h"

/* Bytes are counted in periods of 2^30 ns, a little over a second. */
#define SOURCE_RATE_SHIFT 30
#define SOURCE_WAIT_PACKETS 16U

struct source_rate {
	u64 period;
	u64 bytes[2]; /* in that period, and in the one before */
};

/* Whole periods would be off by a packet, which is much for a slow source. So a rate is taken from
 * one packet to another, if they are at most this far from the ends of the time. */
#define SOURCE_LONGEST_GAP_NS (1ULL << (SOURCE_RATE_SHIFT - 1))

struct source_times {
	u64 last_ns;	  /* of a packet */
	u64 before_ns[2]; /* of the last before that one's period, and before the one before */
	u64 gap_ns;	  /* from before_ns[0] to the next packet */
};

/* A value of such a marker's knee_sources, which is an array. */
struct knee_rated_source {
	struct knee_source_key key;
	struct knee_source_stats stats;
	struct source_rate rate;
	/* An earlier build's ends here. */
	u64 source_hash;
	u64 wait_ns;  /* the mean of about SOURCE_WAIT_PACKETS, on real queues */
	u32 share_id; /* or 0 */
	struct source_times times;
};

KNEE_INLINE void source_rate_add(struct source_rate *rate, u64 now_ns, u32 bytes)
{
	u64 period = now_ns >> SOURCE_RATE_SHIFT;

	if (period > rate->period) {
		rate->bytes[1] = period == rate->period + 1 ? rate->bytes[0] : 0;
		rate->bytes[0] = 0;
		rate->period = period;
	}
	rate->bytes[0] += bytes;
}

/* Over this period so far and the last whole one, so over one to two seconds. */
KNEE_INLINE u64 source_rate_bps(struct source_rate rate, u64 now_ns)
{
	u64 us = ((1ULL << SOURCE_RATE_SHIFT) + now_ns % (1ULL << SOURCE_RATE_SHIFT)) / NS_PER_US;

	source_rate_add(&rate, now_ns, 0);
	return (rate.bytes[0] + rate.bytes[1]) * 8 * (NS_PER_S / NS_PER_US) / us;
}

KNEE_INLINE void source_times_add(struct source_times *times, u64 now_ns)
{
	u64 periods = excess_u64(now_ns >> SOURCE_RATE_SHIFT, times->last_ns >> SOURCE_RATE_SHIFT);

	if (periods) {
		times->before_ns[1] = periods == 1 ? times->before_ns[0] : times->last_ns;
		times->before_ns[0] = times->last_ns;
		times->gap_ns = now_ns - times->last_ns;
	}
	times->last_ns = now_ns;
}

/* The same bytes, over the time that their packets stand for. */
KNEE_INLINE u64 source_timed_rate_bps(const struct knee_rated_source *source, u64 now_ns)
{
	struct source_times times = source->times;
	u64 start_ns = (max_u64(now_ns >> SOURCE_RATE_SHIFT, 1) - 1) << SOURCE_RATE_SHIFT;
	u64 from_ns = start_ns, until_ns = now_ns;

	if (times.gap_ns <= SOURCE_LONGEST_GAP_NS)
		until_ns =
			max_u64(min_u64(times.last_ns, now_ns), excess_u64(now_ns, times.gap_ns));
	source_times_add(&times, now_ns);
	if (start_ns - times.before_ns[1] <= SOURCE_LONGEST_GAP_NS)
		from_ns = times.before_ns[1];
	return source_rate_bps(source->rate, now_ns) * ((now_ns - start_ns) / NS_PER_US) /
	       max_u64((until_ns - from_ns) / NS_PER_US, 1);
}

#endif
