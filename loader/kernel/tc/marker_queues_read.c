// SPDX-License-Identifier: GPL-2.0-only
#include "kernel/tc/marker_queues_read.h"

#include "kernel/share/table.h"

static bool is_judged(const struct marker *marker)
{
	return marker->role == ROLE_MARKER && marker->instance.control &&
	       marker->instance.algorithm && !marker_has_moved(marker);
}

bool marker_wants_queues(const struct marker *marker)
{
	return is_judged(marker) && marker->instance.control->link_segment_bytes;
}

enum knee_tree marker_tree(const struct marker *marker)
{
	u32 tree = marker->instance.control->tree;

	return tree < KNEE_TREES ? (enum knee_tree)tree : KNEE_TREE_FIFOS;
}

struct queues_plan marker_queues_plan(const struct marker *marker, const struct shares *shares)
{
	const struct instance *instance = &marker->instance;
	const struct param *buffer = algorithm_param(instance->algorithm, "buffer");
	struct queues_plan plan = { marker_rate_bps(marker),
				    instance->control->params[KNEE_OVERHEAD_PARAM] };

	plan.shares = shares;
	plan.kind = marker_tree(marker);
	plan.framing = (enum knee_framing)instance->control->params[KNEE_FRAMING_PARAM];
	plan.limit_bytes = buffer ? instance->control->params[buffer->index] :
				    queues_buffer_bytes(plan.rate_bps);
	plan.steered = marker_is_auto(marker);
	if (plan.steered)
		plan.limit_bytes = max_u64(
			plan.limit_bytes,
			queues_buffer_bytes(instance->control->params[KNEE_MAX_RATE_PARAM]));
	/* Such a marker admits a packet of any size to twice its buffer. */
	if (instance->algorithm->sorts)
		plan.limit_bytes = 2 * plan.limit_bytes + queues_buffer_bytes(0);
	return plan;
}

int marker_queues_check(const struct marker *marker, const struct tc_tree *qdiscs)
{
	bool present = queues_root_handle(qdiscs, marker->link.index) == KNEE_QUEUES_HANDLE;
	struct queues_plan plan;
	struct shares shares;

	if (!is_judged(marker))
		return 0;
	if (!marker->instance.control->link_segment_bytes)
		return present ? fail("the marker does not know of it") : 0;
	share_table_read_of(marker, &shares);
	if (present && shares.count &&
	    marker->link.mtu + marker->link.header_bytes + KNEE_QUEUE_HEADROOM_BYTES >
		    marker->instance.control->link_segment_bytes)
		return fail("the MTU has been raised, and the longer packets pass by their shares");
	plan = marker_queues_plan(marker, &shares);
	return present ? queues_check(&marker->link, &plan, marker->instance.control->classifier_id,
				      qdiscs) :
			 fail("the root qdisc is gone");
}
