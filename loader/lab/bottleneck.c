// SPDX-License-Identifier: GPL-2.0-only
#include "lab/bottleneck.h"

#include "kernel/meter.h"
#include "kernel/netns.h"
#include "kernel/qdisc.h"

static int build_here(struct bottleneck *bottleneck, const struct scenario *scenario,
		      const char *name)
{
	const struct router *router = bottleneck->router;
	struct settings settings = {};

	if (netlink_find_link(name, &bottleneck->link) ||
	    qdisc_shape(&bottleneck->link, router->rate_bps, (u32)router->buffer_bytes))
		return -1;
	if (!router->marker)
		return 0;
	settings_put(&settings, router->marker, "rate", router->rate_bps);
	settings_put(&settings, router->marker, "buffer", router->buffer_bytes);
	settings_merge(&settings, &scenario->settings);
	settings_merge(&settings, &router->settings);
	return marker_attach(&bottleneck->link, router->marker, &settings, KNEE_OWNER_RUN,
			     &bottleneck->marker);
}

int bottleneck_build(struct bottleneck *bottleneck, const struct scenario *scenario,
		     const struct router *router, int netns, const char *name)
{
	*bottleneck = (struct bottleneck){ .netns = netns,
					   .router = router,
					   .rate_bps = router->rate_bps };
	return NETNS_CALL(netns, build_here(bottleneck, scenario, name));
}

static int attach_meter(struct bottleneck *bottleneck, int peer_netns, const char *peer_name)
{
	bottleneck->meter = meter_attach(bottleneck->link.name, peer_netns, peer_name);
	return bottleneck->meter ? 0 : -1;
}

int bottleneck_add_meter(struct bottleneck *bottleneck, u64 seed, int peer_netns,
			 const char *peer_name)
{
	if (NETNS_CALL(bottleneck->netns, attach_meter(bottleneck, peer_netns, peer_name)))
		return -1;
	bottleneck->meter->seed = seed;
	bottleneck->meter->loss_even = bottleneck->router->loss_even;
	bottleneck->meter->loss_q32 = bottleneck->router->loss_q32;
	return 0;
}

/* A dying namespace would take the link and its programs too, but only some time later. */
void bottleneck_destroy(struct bottleneck *bottleneck)
{
	marker_close(&bottleneck->marker);
	meter_close(bottleneck->meter);
	if (bottleneck->link.index)
		(void)NETNS_CALL(bottleneck->netns, netlink_delete_link(bottleneck->link.name));
	*bottleneck = (struct bottleneck){};
}

int bottleneck_change(struct bottleneck *bottleneck, const struct step *step)
{
	const struct instance *marker = &bottleneck->marker.instance;
	struct settings settings = { { step->setting }, !step->rate_bps };

	if (marker->control && step->rate_bps)
		settings_put(&settings, marker->algorithm, "rate", step->rate_bps);
	if (marker->control)
		settings_apply(&settings, marker->algorithm, marker->control->params);
	if (!step->rate_bps)
		return 0;
	bottleneck->rate_bps = step->rate_bps;
	return NETNS_CALL(bottleneck->netns, qdisc_set_rate(&bottleneck->link, step->rate_bps));
}

int bottleneck_read_queue(const struct bottleneck *bottleneck, struct bottleneck_reading *reading)
{
	struct knee_marker_stats stats = {};
	struct qdisc qdisc = {};

	if (bottleneck->marker.instance.control && marker_read_stats(&bottleneck->marker, &stats))
		return -1;
	if (NETNS_CALL(bottleneck->netns, qdisc_read(&bottleneck->link, &qdisc)))
		return -1;
	reading->marker_drops = stats.dropped;
	/* The qdisc counts only its own drops; those of filters go to clsact. */
	reading->queue_drops = qdisc.drops;
	reading->queue_bytes = qdisc.backlog_bytes;
	return 0;
}
