/* SPDX-License-Identifier: GPL-2.0-only */
/* A few sentences on all that holds a flow back, and what might help. */
#ifndef KNEE_TOP_DIAGNOSIS_H
#define KNEE_TOP_DIAGNOSIS_H

#include "top/history.h"

struct diagnosis {
	char s[640];
};

/* The track is NULL for an idle flow. `shaped` says that knee shapes a link here. The text is
 * empty if the flow is not the tracer's. */
struct diagnosis diagnosis_of(const struct flow_sample *flow, const struct track *track,
			      bool shaped);

#endif
