// SPDX-License-Identifier: GPL-2.0-only
#include "telemetry/census.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "kernel/controller.h"

/* clang-format off */
const double census_bounds[CENSUS_MEASURES][CENSUS_BUCKETS] = {
	[CENSUS_CWND] = { 0.125, 0.25, 0.5, 1, 2, 4, 8, 16, 32, 64, 128, 256, 512, 1024, 4096, 16384 },
	[CENSUS_RTT] = { 5e-5, 1e-4, 2.5e-4, 5e-4, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5 },
};
/* clang-format on */

static struct census_row *row_of(struct census *census, struct text name)
{
	struct census_row *row;

	for (size_t i = 0; i < census->count; i++)
		if (!strcmp(census->items[i].name.s, name.s))
			return &census->items[i];
	row = LIST_ADD(census);
	row->name = name;
	return row;
}

static void observe(struct census_row *row, enum census_measure measure, double value)
{
	size_t bucket = 0;

	while (bucket < CENSUS_BUCKETS && value > census_bounds[measure][bucket])
		bucket++;
	row->histograms[measure].buckets[bucket]++;
	row->histograms[measure].sum += value;
}

static int count_flows(struct census_row *row, const struct controller *controller)
{
	struct knee_flow *flows;
	long count = controller_read_flows(controller, &flows);

	for (long i = 0; i < count; i++) {
		row->gauges[CENSUS_FLOWS]++;
		row->gauges[CENSUS_FLOWS_WITHOUT_ECN] += flows[i].feedback == KNEE_FEEDBACK_NONE;
		observe(row, CENSUS_CWND, (double)flows[i].cwnd_q32 / 0x1p32);
		observe(row, CENSUS_RTT, flows[i].srtt_us / 1e6);
	}
	free(flows);
	return count < 0 ? -1 : 0;
}

/* Returns the instance's counters, to be remembered. */
static struct census_instance add_counters(struct census_row *row,
					   const struct controller *controller,
					   const struct census_instances *seen)
{
	const struct knee_control *control = controller->instance.control;
	struct knee_totals totals = controller_read_totals(controller);
	struct census_instance before = {}, now = {
		controller->instance.id,
		{ [CENSUS_FLOWS_STARTED] = control->flows_started,
		  [CENSUS_FLOWS_UNTRACKED] = control->flows_untracked,
		  [CENSUS_ACKED] = totals.acked,
		  [CENSUS_MARKED] = totals.marked,
		  [CENSUS_LOSSES] = totals.losses,
		  [CENSUS_EVENTS_LOST] = control->events_lost },
	};

	for (size_t i = 0; i < seen->count; i++)
		if (seen->items[i].id == now.id)
			before = seen->items[i];
	for (size_t i = 0; i < CENSUS_COUNTERS; i++) {
		now.counters[i] = max_u64(now.counters[i], before.counters[i]);
		row->counters[i] += now.counters[i] - before.counters[i];
	}
	return now;
}

int census_take(struct census *census)
{
	struct census_instances seen = {};
	struct controllers all;
	int status = 0;

	if (controllers_scan(&all))
		return -1;
	census->unreadable = 0;
	for (size_t i = 0; i < census->count; i++)
		memset(census->items[i].gauges, 0, sizeof(census->items[i].gauges));
	for (size_t i = 0; i < all.count; i++) {
		const struct controller *controller = &all.items[i];
		struct census_row *row;

		if (controller->instance.control->identity.owner == KNEE_OWNER_RUN)
			continue;
		if (!controller->instance.algorithm) {
			census->unreadable++;
			continue;
		}
		row = row_of(census, instance_name(&controller->instance));
		row->gauges[CENSUS_LOADED] += controller->registered;
		*LIST_ADD(&seen) = add_counters(row, controller, &census->seen);
		status |= count_flows(row, controller);
	}
	controllers_close(&all);
	free(census->seen.items);
	census->seen = seen;
	return status;
}

void census_free(struct census *census)
{
	free(census->items);
	free(census->seen.items);
	*census = (struct census){};
}
