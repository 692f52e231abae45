// SPDX-License-Identifier: GPL-2.0-only
/* The marker vq: the virtual queue of knee/law/vq.h, on an interface's egress. */
#include "knee/law/vq.h"

#define MARKER_LAW_STATE struct vq_state
#include "mark/marker.h"

KNEE_MARKER(vq, vq_on_arrival, vq_params)
