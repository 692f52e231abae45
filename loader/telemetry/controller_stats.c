// SPDX-License-Identifier: GPL-2.0-only
#include "telemetry/controller_stats.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "kernel/controller/controller.h"

/* clang-format off */
const double controller_stats_bounds[CONTROLLER_STATS_MEASURES][CONTROLLER_STATS_BUCKETS] = {
	[CONTROLLER_STATS_CWND] = { 0.125, 0.25, 0.5, 1, 2, 4, 8, 16, 32, 64, 128, 256, 512, 1024, 4096, 16384 },
	[CONTROLLER_STATS_RTT] = TRACE_RTT_BOUNDS_IN(1e-6),
};
/* clang-format on */

static struct controller_stats_row *row_of(struct controller_stats *controller_stats,
					   struct text name)
{
	struct controller_stats_row *row;

	for (size_t i = 0; i < controller_stats->count; i++)
		if (!strcmp(controller_stats->items[i].name.s, name.s))
			return &controller_stats->items[i];
	row = LIST_ADD(controller_stats);
	row->name = name;
	return row;
}

static void observe(struct controller_stats_row *row, enum controller_stats_measure measure,
		    double value)
{
	size_t bucket = 0;

	while (bucket < CONTROLLER_STATS_BUCKETS &&
	       value > controller_stats_bounds[measure][bucket])
		bucket++;
	row->histograms[measure].buckets[bucket]++;
	row->histograms[measure].sum += value;
}

static int count_flows(struct controller_stats_row *row, const struct controller *controller)
{
	struct knee_flow *flows;
	long count = controller_read_flows(controller, &flows);

	for (long i = 0; i < count; i++) {
		row->gauges[CONTROLLER_STATS_FLOWS]++;
		row->gauges[CONTROLLER_STATS_FLOWS_WITHOUT_ECN] +=
			flows[i].feedback == KNEE_FEEDBACK_NONE;
		observe(row, CONTROLLER_STATS_CWND, (double)flows[i].cwnd_q32 / 0x1p32);
		observe(row, CONTROLLER_STATS_RTT, flows[i].srtt_us / 1e6);
	}
	free(flows);
	return count < 0 ? -1 : 0;
}

/* Returns the instance's counters, to be remembered. */
static struct controller_stats_instance add_counters(struct controller_stats_row *row,
						     const struct controller *controller,
						     const struct controller_stats_instances *seen)
{
	const struct knee_control *control = controller->instance.control;
	struct knee_totals totals = controller_read_totals(controller);
	struct controller_stats_instance before = {}, now = {
		controller->instance.id,
		{ [CONTROLLER_STATS_FLOWS_STARTED] = control->flows_started,
		  [CONTROLLER_STATS_FLOWS_UNTRACKED] = control->flows_untracked,
		  [CONTROLLER_STATS_ACKED] = totals.acked,
		  [CONTROLLER_STATS_MARKED] = totals.marked,
		  [CONTROLLER_STATS_LOSSES] = totals.losses,
		  [CONTROLLER_STATS_EVENTS_LOST] = control->events_lost },
	};

	for (size_t i = 0; i < seen->count; i++)
		if (seen->items[i].id == now.id)
			before = seen->items[i];
	for (size_t i = 0; i < CONTROLLER_STATS_COUNTERS; i++) {
		now.counters[i] = max_u64(now.counters[i], before.counters[i]);
		row->counters[i] += now.counters[i] - before.counters[i];
	}
	return now;
}

int controller_stats_take(struct controller_stats *controller_stats)
{
	struct controller_stats_instances seen = {};
	struct controllers all;
	int status = 0;

	if (controllers_scan(&all))
		return -1;
	controller_stats->unreadable = 0;
	for (size_t i = 0; i < controller_stats->count; i++)
		memset(controller_stats->items[i].gauges, 0,
		       sizeof(controller_stats->items[i].gauges));
	for (size_t i = 0; i < all.count; i++) {
		const struct controller *controller = &all.items[i];
		struct controller_stats_row *row;

		if (controller->instance.control->identity.owner == KNEE_OWNER_RUN)
			continue;
		if (!controller->instance.algorithm) {
			controller_stats->unreadable++;
			continue;
		}
		row = row_of(controller_stats, instance_name(&controller->instance));
		row->gauges[CONTROLLER_STATS_LOADED] += controller->registered;
		*LIST_ADD(&seen) = add_counters(row, controller, &controller_stats->seen);
		status |= count_flows(row, controller);
	}
	controllers_close(&all);
	free(controller_stats->seen.items);
	controller_stats->seen = seen;
	return status;
}

void controller_stats_free(struct controller_stats *controller_stats)
{
	free(controller_stats->items);
	free(controller_stats->seen.items);
	*controller_stats = (struct controller_stats){};
}
