// SPDX-License-Identifier: GPL-2.0-only
/* The marker avq: knee/law/avq.h, on an interface's egress. */
#include "knee/law/avq.h"

#define MARKER_LAW_STATE struct avq_state
#include "mark/marker.h"

KNEE_MARKER(avq, avq_on_arrival, avq_params)
