// SPDX-License-Identifier: GPL-2.0-only
#include "lab/plan.h"

#include <arpa/inet.h>
#include <string.h>

#include "base/memory.h"
#include "knee/meter.h"

/* Shared sources lie above the addresses of flows that have their own. */
#define FIRST_SHARED_SOURCE 8000

u32 plan_network(size_t entry_index, size_t routers_skipped)
{
	return LAB_ADDRESS(2, entry_index << 4 | routers_skipped, 0);
}

static void put_address(u32 address[4], u32 host_order)
{
	address[2] = htonl(0xffff);
	address[3] = htonl(host_order);
}

static u64 random_part(u64 seed, u64 draw, u64 whole)
{
	return q32_mul(whole, meter_random(seed, draw) >> 32);
}

static void plan_flow(const struct scenario *scenario, const struct group *group, size_t member,
		      size_t index, struct planned_flow *flow)
{
	size_t host = group->source ? FIRST_SHARED_SOURCE + group->source - 1 : index;
	u32 network = plan_network(group->entry - 1, scenario->router_count - group->exit);

	flow->group = group;
	flow->start_ns =
		group->start_ns + random_part(scenario->seed, 2 * index, group->start_spread_ns);
	flow->rtt_ns = group->rtts_ns[member % group->count % group->rtt_count] +
		       scenario_path_delay_ns(scenario, group) +
		       random_part(scenario->seed, 2 * index + 1, group->rtt_spread_ns);
	flow->reverse = group->direction == DIRECTION_REVERSE || member >= group->count;

	put_address(flow->ends.src, LAB_ADDRESS(1, host / 250, host % 250 + 1));
	put_address(flow->ends.dst, network + 1);
	flow->ends.src_port = (u16)(LAB_FIRST_PORT + index);
	flow->ends.dst_port = (u16)(LAB_FIRST_SERVICE + (group - scenario->groups) +
				    (flow->reverse ? LAB_REVERSE_SERVICES : 0));
}

void plan_make(const struct scenario *scenario, struct plan *plan)
{
	*plan = (struct plan){};
	for (size_t i = 0; i < scenario->group_count; i++) {
		for (u64 n = 0; n < scenario_group_size(&scenario->groups[i]); n++) {
			size_t index = plan->count;

			plan_flow(scenario, &scenario->groups[i], n, index, LIST_ADD(plan));
		}
	}
}

struct knee_endpoints plan_data_ends(const struct planned_flow *flow)
{
	struct knee_endpoints ends = flow->ends;

	if (flow->reverse) {
		memcpy(ends.src, flow->ends.dst, sizeof(ends.src));
		memcpy(ends.dst, flow->ends.src, sizeof(ends.dst));
		ends.src_port = flow->ends.dst_port;
		ends.dst_port = flow->ends.src_port;
	}
	return ends;
}
