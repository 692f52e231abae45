/* SPDX-License-Identifier: GPL-2.0-only */
/* What holds one direction of a line to a rate: a marker's queues, or a cake that knee was lent. */
#ifndef KNEE_STEER_SHAPER_H
#define KNEE_STEER_SHAPER_H

#include "kernel/tc/marker.h"
#include "knee/line/steer.h"

struct line_shaper {
	bool present, steered;
	u64 rate_bps;
	struct steer_limits limits;
	u32 overhead_bytes, framing;

	struct marker marker;
	struct link cake; /* its index is 0 for a marker */
	u32 cake_handle;
	u64 lent_bps; /* the cake's own bandwidth; 0 is unlimited */
};

/* Finds the marker of that direction, in place of the one that it had. There may be none. */
void line_shaper_find_marker(struct line_shaper *shaper, const struct link *link,
			     enum line_direction direction);
/* Reads that marker's parameters again, which is cheap. */
void line_shaper_read(struct line_shaper *shaper);
/* Fails unless the device's root qdisc is cake. */
int line_shaper_take_cake(struct line_shaper *shaper, const char *device,
			  struct steer_limits limits);
int line_shaper_set(struct line_shaper *shaper, u64 rate_bps);
/* A cake gets its bandwidth back. */
void line_shaper_close(struct line_shaper *shaper);

#endif
