/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Each controller's figures, by its name. After an upgrade or an unload several instances bear one
 * name, and the old ones vanish; so the counters grow by what each has added since it was last
 * seen.
 */
#ifndef KNEE_TELEMETRY_CENSUS_H
#define KNEE_TELEMETRY_CENSUS_H

#include "base/text.h"
#include "knee/layout.h"

#define CENSUS_BUCKETS 16

enum census_counter {
	CENSUS_FLOWS_STARTED,
	CENSUS_FLOWS_UNTRACKED,
	CENSUS_ACKED,
	CENSUS_MARKED,
	CENSUS_LOSSES,
	CENSUS_EVENTS_LOST,
	CENSUS_COUNTERS,
};

enum census_gauge {
	CENSUS_LOADED,
	CENSUS_FLOWS,
	CENSUS_FLOWS_WITHOUT_ECN,
	CENSUS_GAUGES,
};

enum census_measure {
	CENSUS_CWND,
	CENSUS_RTT,
	CENSUS_MEASURES,
};

/* Each census observes every open flow once. */
struct census_histogram {
	u64 buckets[CENSUS_BUCKETS + 1]; /* not cumulative; the last has no bound */
	double sum;
};

struct census_row {
	struct text name;
	u64 gauges[CENSUS_GAUGES];
	u64 counters[CENSUS_COUNTERS];
	struct census_histogram histograms[CENSUS_MEASURES];
};

struct census_instances {
	struct census_instance {
		u32 id;
		u64 counters[CENSUS_COUNTERS];
	} * items;
	size_t count;
};

struct census {
	struct census_row *items;
	size_t count;
	size_t unreadable; /* instances of another layout */
	struct census_instances seen;
};

/* Upper bounds, in segments and in seconds. */
extern const double census_bounds[CENSUS_MEASURES][CENSUS_BUCKETS];

/* The private copies of lab runs are left out. */
int census_take(struct census *census);
void census_free(struct census *census);

#endif
