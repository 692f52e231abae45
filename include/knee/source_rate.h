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

/* A value of such a marker's knee_sources, which is an array. */
struct knee_rated_source {
	struct knee_source_key key;
	struct knee_source_stats stats;
	struct source_rate rate;
	/* An earlier build's ends here. */
	u64 source_hash;
	u64 wait_ns;  /* the mean of about SOURCE_WAIT_PACKETS, on real queues */
	u32 share_id; /* or 0 */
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

#endif
