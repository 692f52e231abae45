/* SPDX-License-Identifier: GPL-2.0-only */
/* What fair's full tree counts of each flow and each share, for `top`, `watch` and the metrics. */
#ifndef KNEE_LINK_USE_H
#define KNEE_LINK_USE_H

#include "knee/queue_stats.h"
#include "knee/shares.h"
#include "knee/source_rate.h"

#define LINK_FLOWS_MAP "knee_link_flows"
#define SHARE_USES_MAP "knee_share_uses"

/* In both pairs of ends, the source is the one on this side of the link. */
struct link_flow {
	struct knee_rated_source use; /* its key has the ends as the host behind any NAT has them */
	struct knee_endpoints outer;  /* as they are on the link */
	u32 dscp;
};

/* The rows of knee_share_uses. Each `knee nice` has a new name, so they have one together. */
enum {
	SHARE_USE_OTHER = SHARES_MAX,
	SHARE_USE_NICE,
	SHARE_USES,
};

struct share_use {
	u64 id;			   /* of the share that has its place; 0 in the last two rows */
	u64 bytes;		   /* that were let through */
	u64 seen, marked, dropped; /* segments */
	u64 wait_sum_ns;
	u64 waits[KNEE_WAIT_BUCKETS];
};

#endif
