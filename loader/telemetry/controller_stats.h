/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Each controller's figures, by its name. After an upgrade or an unload several instances bear one
 * name, and the old ones vanish; so the counters grow by what each has added since it was last
 * seen.
 */
#ifndef KNEE_TELEMETRY_CONTROLLER_STATS_H
#define KNEE_TELEMETRY_CONTROLLER_STATS_H

#include "base/text.h"
#include "knee/trace.h"

#define CONTROLLER_STATS_BUCKETS TRACE_RTT_BOUNDS

enum controller_stats_counter {
	CONTROLLER_STATS_FLOWS_STARTED,
	CONTROLLER_STATS_FLOWS_UNTRACKED,
	CONTROLLER_STATS_ACKED,
	CONTROLLER_STATS_MARKED,
	CONTROLLER_STATS_LOSSES,
	CONTROLLER_STATS_EVENTS_LOST,
	CONTROLLER_STATS_COUNTERS,
};

enum controller_stats_gauge {
	CONTROLLER_STATS_LOADED,
	CONTROLLER_STATS_FLOWS,
	CONTROLLER_STATS_FLOWS_WITHOUT_ECN,
	CONTROLLER_STATS_GAUGES,
};

enum controller_stats_measure {
	CONTROLLER_STATS_CWND,
	CONTROLLER_STATS_RTT,
	CONTROLLER_STATS_MEASURES,
};

/* Each reading observes every open flow once. */
struct controller_stats_histogram {
	u64 buckets[CONTROLLER_STATS_BUCKETS + 1]; /* not cumulative; the last has no bound */
	double sum;
};

struct controller_stats_row {
	struct text name;
	u64 gauges[CONTROLLER_STATS_GAUGES];
	u64 counters[CONTROLLER_STATS_COUNTERS];
	struct controller_stats_histogram histograms[CONTROLLER_STATS_MEASURES];
};

struct controller_stats_instances {
	struct controller_stats_instance {
		u32 id;
		u64 counters[CONTROLLER_STATS_COUNTERS];
	} * items;
	size_t count;
};

struct controller_stats {
	struct controller_stats_row *items;
	size_t count;
	size_t unreadable; /* instances of another layout */
	struct controller_stats_instances seen;
};

/* Upper bounds, in segments and in seconds. */
extern const double controller_stats_bounds[CONTROLLER_STATS_MEASURES][CONTROLLER_STATS_BUCKETS];

/* The private copies of lab runs are left out. */
int controller_stats_take(struct controller_stats *controller_stats);
void controller_stats_free(struct controller_stats *controller_stats);

#endif
