/* SPDX-License-Identifier: GPL-2.0-only */
/* One direction of a line, cut into rounds for knee/line/steer.h. It calls nothing of the system.
 */
#ifndef KNEE_STEER_HEARING_H
#define KNEE_STEER_HEARING_H

#include "knee/line/shortfall.h"
#include "knee/line/state.h"
#include "knee/line/steer.h"

struct hearing {
	enum line_direction direction;
	u64 began_ns; /* this round */
	struct throughput load, bulk, tcp, timed;
	bool loaded;
	bool timed_most, untimed_most; /* of the load is TCP that can be timed, or that cannot */
	struct shortfall shortfall;
	bool has_ping;
	struct delay_witness ping;
	enum line_signal signal; /* of the last round */
};

/* What is the same for both directions. */
struct hearing_input {
	u64 now_ns;
	const struct line_counts *counts;
	struct delay_table *delays;
	bool both_loaded, can_ping;
};

void hearing_start(struct hearing *hearing, enum line_direction direction,
		   const struct hearing_input *input);
/* Whether it has load, and no better way to hear. */
bool hearing_wants_ping(const struct hearing *hearing);
void hearing_take_ping(struct hearing *hearing, struct delay_witness witness);
/* Returns whether a round has ended, and then fills it in. */
bool hearing_poll(struct hearing *hearing, const struct hearing_input *input,
		  const struct steer *steer, struct steer_round *round);

#endif
