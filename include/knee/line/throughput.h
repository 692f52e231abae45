/* SPDX-License-Identifier: GPL-2.0-only */
/* The recent rate of a count of bytes: over one to two windows, or since its start. */
#ifndef KNEE_LINE_THROUGHPUT_H
#define KNEE_LINE_THROUGHPUT_H

#include "knee/fixed.h"

struct throughput_point {
	u64 time_ns, bytes;
};

struct throughput {
	struct throughput_point older, newer;
};

KNEE_INLINE void throughput_start(struct throughput *t, struct throughput_point point)
{
	*t = (struct throughput){ point, point };
}

/* 0 unless the second is later. */
KNEE_INLINE u64 throughput_between_bps(struct throughput_point from, struct throughput_point to)
{
	u64 span_us = excess_u64(to.time_ns, from.time_ns) / NS_PER_US;

	return span_us ? min_u64(excess_u64(to.bytes, from.bytes), 1ULL << 40) * 8000000 / span_us :
			 0;
}

KNEE_INLINE u64 throughput_bps(struct throughput *t, struct throughput_point point, u64 window_ns)
{
	if (point.time_ns >= t->newer.time_ns + window_ns)
		*t = (struct throughput){ t->newer, point };
	return throughput_between_bps(t->older, point);
}

#endif
