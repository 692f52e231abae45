/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Whether the queue has moved from a shaper with a fixed rate to the line behind it.
 *
 * It has if the delay has stayed above LEAST_DELAY for a window, while the line carried less than
 * the shaper allowed. A longer route, or a queue at a server, leaves the shaper full.
 */
#ifndef KNEE_LINE_MOVED_H
#define KNEE_LINE_MOVED_H

#include "knee/line/steer.h"

/* What a call begins to suffer from, and more than Wi-Fi's usual jitter. */
#define MOVED_LEAST_DELAY_NS (20 * NS_PER_MS)
#define MOVED_WINDOW_NS NS_PER_S
#define MOVED_FULL_PERMILLE 985

struct moved {
	u64 since_ns; /* 0 while there is no such delay */
	struct throughput line;
	u64 line_bps; /* 0 unless the queue has moved */
};

KNEE_INLINE void moved_on_round(struct moved *m, u64 rate_bps, const struct steer_round *round)
{
	struct throughput_point point = { round->witness.time_ns, round->witness.line_bytes };
	u64 line_bps;

	if (!round->loaded || !round->heard ||
	    round->witness.delay_ns < (s64)MOVED_LEAST_DELAY_NS) {
		*m = (struct moved){};
		return;
	}
	if (!round->sure)
		return;
	if (!m->since_ns) {
		m->since_ns = round->now_ns;
		throughput_start(&m->line, point);
	}
	line_bps = throughput_bps(&m->line, point, MOVED_WINDOW_NS);
	m->line_bps = round->now_ns >= m->since_ns + MOVED_WINDOW_NS &&
				      line_bps < steer_part(rate_bps, MOVED_FULL_PERMILLE) ?
			      line_bps :
			      0;
}

#endif
