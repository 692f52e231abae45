/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What stands for the delay of downloads that cannot be timed, because they have no timestamps.
 *
 * TCP sends as fast as its ACKs come, so the load follows the shaper unless the line holds it back.
 *
 *   a queue has formed   if the load is at its peak of the last few loops, and that is well below
 *                        the rate. A sender that has just slowed down is below its peak, and one
 *                        that is starting has only just reached it
 *   it is still there    while the load stays nearer to the estimate than to the lowered rate
 */
#ifndef KNEE_LINE_SHORTFALL_H
#define KNEE_LINE_SHORTFALL_H

#include "knee/line/steer.h"

#define SHORTFALL_PEAK_WINDOWS 4U
/* A delay that falls below its least, which deepens the drain. */
#define SHORTFALL_STILL_NS (-2 * (s64)NS_PER_MS)

struct shortfall {
	u64 began_ns;
	u64 peak_bps, last_peak_bps; /* since then, and in as long before */
};

/* The load is measured over `window_ns`. A new queue's length is not known, so it is given as just
 * enough to count. */
KNEE_INLINE s64 shortfall_on_round(struct shortfall *s, const struct steer *steer,
				   const struct steer_round *round, u64 window_ns)
{
	u64 load_bps = round->load_bps, peak_bps;

	if (round->now_ns >= s->began_ns + SHORTFALL_PEAK_WINDOWS * window_ns)
		*s = (struct shortfall){ round->now_ns, 0, s->peak_bps };
	s->peak_bps = max_u64(s->peak_bps, load_bps);
	peak_bps = max_u64(s->peak_bps, s->last_peak_bps);
	if (steer->phase == STEER_DRAINS)
		return 2 * load_bps > steer->rate_bps + steer->estimate_bps ? SHORTFALL_STILL_NS :
									      0;
	if (peak_bps >= steer_part(steer->rate_bps, STEER_LAGGING) ||
	    min_u64(load_bps, s->last_peak_bps) <= steer_part(peak_bps, STEER_LAGGING))
		return 0;
	return (s64)(steer_threshold_ns(steer) + 2 * STEER_PACKET_BITS * NS_PER_S / load_bps);
}

#endif
