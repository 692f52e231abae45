/* SPDX-License-Identifier: GPL-2.0-only */
/* The event that drives a controller's law. */
#ifndef KNEE_LAW_ACK_H
#define KNEE_LAW_ACK_H

#include "knee/fixed.h"

/* 6 GB of full segments in flight. A window in _q32 times 1000 still fits 64 bits. */
#define KNEE_MAX_WINDOW (1U << 22)

/* All counts are segments. */
struct knee_ack {
	u32 acked;	     /* newly delivered, in order or by SACK */
	u32 marked;	     /* those of them that met congestion */
	u32 rtt_us;	     /* at least 1 */
	u32 used;	     /* how much of its window the sender lately had use for */
	u32 receiver_window; /* the largest seen; for paced laws only */
	u32 last_rtt_us;     /* the latest sample, where rtt_us is smoothed; for window laws only */
};

#endif
