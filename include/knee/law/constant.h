/* SPDX-License-Identifier: GPL-2.0-only */
/* The two laws that control nothing, for measuring the other half of the loop alone. */
#ifndef KNEE_LAW_CONSTANT_H
#define KNEE_LAW_CONSTANT_H

#include "knee/law/arrival.h"

struct fixed_window_params {
	u64 window; /* segments */
};

struct fixed_marker_params {
	struct knee_link_params link;
	u64 p_q32;
};

KNEE_INLINE struct knee_verdict fixed_on_arrival(const struct fixed_marker_params *p,
						 const struct knee_arrival *packet)
{
	return (struct knee_verdict){ .signal = (u32)packet->random < p->p_q32 };
}

#endif
