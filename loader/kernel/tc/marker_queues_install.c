// SPDX-License-Identifier: GPL-2.0-only
#include "kernel/tc/marker_queues_install.h"

#include <stdlib.h>

#include "kernel/share/table.h"
#include "kernel/tc/marker_queues_read.h"
#include "kernel/tc/queues_install.h"
#include "kernel/tc/slots_install.h"
#include "knee/mark/arrival.h"

/* A buffer that suited the last rate is made to suit this one. */
static void follow_rate(const struct marker *marker, u64 last_bps)
{
	struct knee_control *control = marker->instance.control;
	const struct param *buffer = algorithm_param(marker->instance.algorithm, "buffer");

	if (buffer && control->params[buffer->index] == queues_buffer_bytes(last_bps))
		control->params[buffer->index] = queues_buffer_bytes(marker_rate_bps(marker));
}

int marker_queues_fit(const struct marker *marker, const struct egress *egress)
{
	struct knee_control *control = marker->instance.control;
	struct queues_plan plan;
	struct shares shares;
	u32 segment_bytes;

	if (marker->role != ROLE_MARKER)
		return 0;
	if (!egress->shaper.own) {
		/* Without its slots a marker does nothing, so it goes on wanting them. */
		if (marker_tree(marker) == KNEE_TREE_FIFOS)
			control->link_segment_bytes = 0;
		return 0;
	}
	follow_rate(marker, egress->shaper.rate_bps);
	share_table_read_of(marker, &shares);
	plan = marker_queues_plan(marker, &shares);
	segment_bytes = queues_change(&marker->link, &plan, control->link_segment_bytes);
	if (!segment_bytes)
		return -1;
	control->link_segment_bytes = segment_bytes;
	return 0;
}

/* It takes no lock. A command that fixes the rate clears `auto`, and then writes the marker's rate
 * and the class's. If that comes in between, the class is set again to what it wrote. */
int marker_queues_steer(const struct marker *marker, u64 rate_bps)
{
	u64 *rate = &((struct knee_link_params *)marker->instance.control->params)->rate_bps;
	u64 last_bps = __atomic_load_n(rate, __ATOMIC_SEQ_CST);
	struct queues_plan plan;

	if (!marker_is_auto(marker) ||
	    !__atomic_compare_exchange_n(rate, &last_bps, rate_bps, false, __ATOMIC_SEQ_CST,
					 __ATOMIC_SEQ_CST))
		return 0;
	follow_rate(marker, last_bps);
	do {
		plan = marker_queues_plan(marker, NULL);
		if (queues_set_rate(&marker->link, &plan))
			return -1;
	} while (plan.rate_bps != __atomic_load_n(rate, __ATOMIC_SEQ_CST));
	return 0;
}

/* Slots belong to the programs on them, so they are built anew for each marker, and go with it. */
int marker_queues_take(const struct marker *marker, const struct egress *egress,
		       struct bpf_object *object, const struct shares *shares)
{
	struct knee_control *control = marker->instance.control;
	const struct link *link = &marker->link;
	bool has_slots = marker_tree(marker) != KNEE_TREE_FIFOS;
	struct queues_plan plan;
	struct queues_tree tree;

	if (marker->role != ROLE_MARKER || !egress->shaper.own ||
	    (!has_slots && !queues_have_slots(link)))
		return marker_queues_fit(marker, egress);
	follow_rate(marker, egress->shaper.rate_bps);
	plan = marker_queues_plan(marker, shares);
	tree = queues_tree_of(link, &plan);
	control->link_segment_bytes = tree.segment_bytes;
	if (queues_install(link, &plan))
		return -1;
	if (has_slots)
		control->classifier_id = slots_attach(link, &tree, object);
	return has_slots && !control->classifier_id ? -1 : 0;
}

static int plan_first(const struct marker *earlier, const struct algorithm *algorithm,
		      const struct settings *given, struct queues_plan *plan)
{
	struct settings all = {};
	struct egress egress;

	if (egress_read(&earlier->link, &egress) ||
	    egress_put_rate(&egress, algorithm, given, &all))
		return -1;
	if (marker_is(earlier, algorithm))
		instance_read_settings(&earlier->instance, &all);
	settings_merge(&all, given);
	plan->rate_bps = settings_get(&all, algorithm_param(algorithm, "rate"));
	plan->overhead_bytes = settings_get(&all, algorithm_param(algorithm, "overhead"));
	plan->framing =
		(enum knee_framing)settings_get(&all, algorithm_param(algorithm, "framing"));
	plan->limit_bytes = queues_buffer_bytes(plan->rate_bps);
	return 0;
}

/* HTB cannot change every part in place, so queues that are not whole are built anew. Slots come
 * later, with a new marker's programs. */
static int provide(const struct marker *earlier, const struct algorithm *algorithm,
		   const struct settings *given, const struct tc_tree *qdiscs)
{
	const struct link *link = &earlier->link;
	bool present = queues_root_handle(qdiscs, link->index) == KNEE_QUEUES_HANDLE;
	bool wanted = marker_wants_queues(earlier);
	struct queues_plan plan = {};

	if (wanted && !marker_queues_check(earlier, qdiscs))
		return 0;
	if (wanted)
		plan = marker_queues_plan(earlier, NULL);
	else if (plan_first(earlier, algorithm, given, &plan))
		return -1;
	plan.kind = KNEE_TREE_FIFOS;
	if (queues_install(link, &plan))
		return -1;
	return !present && !wanted;
}

int marker_queues_install(const struct link *link, const struct algorithm *algorithm,
			  const struct settings *given)
{
	struct tc_tree qdiscs = {};
	struct marker earlier;
	int made = marker_find(link, ROLE_MARKER, &earlier) < 0 || tc_tree_read_qdiscs(&qdiscs) ?
			   -1 :
			   provide(&earlier, algorithm, given, &qdiscs);

	marker_close(&earlier);
	free(qdiscs.items);
	return made;
}
