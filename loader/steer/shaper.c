// SPDX-License-Identifier: GPL-2.0-only
#include "steer/shaper.h"

#include <linux/pkt_sched.h>
#include <netlink/msg.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "kernel/tc/ingress.h"
#include "kernel/tc/marker_queues_install.h"
#include "kernel/tc/marker_queues_read.h"

void line_shaper_find_marker(struct line_shaper *shaper, const struct link *link,
			     enum line_direction direction)
{
	struct link side = *link;

	marker_close(&shaper->marker);
	shaper->present = (direction == LINE_UP || ingress_find(link, &side) > 0) &&
			  marker_find(&side, ROLE_MARKER, &shaper->marker) > 0 &&
			  marker_wants_queues(&shaper->marker);
	line_shaper_read(shaper);
}

void line_shaper_read(struct line_shaper *shaper)
{
	const u64 *params;

	if (shaper->cake.index)
		return;
	shaper->steered = shaper->present && marker_is_auto(&shaper->marker);
	shaper->rate_bps = shaper->present ? marker_rate_bps(&shaper->marker) : 0;
	if (!shaper->present)
		return;
	params = shaper->marker.instance.control->params;
	shaper->limits =
		(struct steer_limits){ params[KNEE_MIN_RATE_PARAM], params[KNEE_MAX_RATE_PARAM] };
	shaper->overhead_bytes = (u32)params[KNEE_OVERHEAD_PARAM];
	shaper->framing = (u32)params[KNEE_FRAMING_PARAM];
}

int line_shaper_take_cake(struct line_shaper *shaper, const char *device,
			  struct steer_limits limits)
{
	struct tc_tree tree = {};
	struct link link;
	int status = netlink_find_link(device, &link) ?: tc_tree_read(&link, &tree);

	LIST_EACH(node, tree)
		if (!node->is_class && node->parent == TC_H_ROOT && !strcmp(node->kind, "cake"))
			*shaper = (struct line_shaper){
				true,
				true,
				node->rate_bps ?: limits.most_bps,
				limits,
				node->overhead_bytes > 0 ? (u32)node->overhead_bytes : 0,
				node->framing,
				.cake = link,
				node->handle,
				node->rate_bps,
			};
	free(tree.items);
	if (!status && !shaper->cake.index)
		status = fail("its root qdisc is not cake");
	return status ? fail_within("%.40s", device) : 0;
}

/* The handle and the kind keep it from changing a qdisc that has taken the cake's place. */
static int set_cake(const struct line_shaper *shaper, u64 rate_bps)
{
	struct nl_msg *request =
		htb_request(RTM_NEWQDISC, 0, &shaper->cake, "cake", 0, shaper->cake_handle);
	struct nlattr *options = nla_nest_start(request, TCA_OPTIONS);

	nla_put_u64(request, TCA_CAKE_BASE_RATE64, rate_bps / 8);
	nla_nest_end(request, options);
	return netlink_request(
		request, text_format("set the bandwidth of the cake on %s", shaper->cake.name).s);
}

int line_shaper_set(struct line_shaper *shaper, u64 rate_bps)
{
	shaper->rate_bps = rate_bps;
	return shaper->cake.index ? set_cake(shaper, shaper->rate_bps) :
				    marker_queues_steer(&shaper->marker, shaper->rate_bps);
}

void line_shaper_close(struct line_shaper *shaper)
{
	error_hold(true);
	if (shaper->cake.index)
		set_cake(shaper, shaper->lent_bps);
	error_hold(false);
	marker_close(&shaper->marker);
	*shaper = (struct line_shaper){};
}
