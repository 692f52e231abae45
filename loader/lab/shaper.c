// SPDX-License-Identifier: GPL-2.0-only
#include "lab/shaper.h"

#include "kernel/host/netns.h"
#include "kernel/tc/ingress.h"
#include "kernel/tc/marker_install.h"

static int add_here(struct bottleneck *bottleneck, const struct scenario *scenario,
		    const char *arrival_name)
{
	const struct router *router = bottleneck->router;
	const struct algorithm *marker = router->markers.roles[ROLE_MARKER];
	bool steered = router->shaper_bps == SCENARIO_AUTO;
	struct link departure, arrival, side;
	struct settings settings;

	scenario_params(scenario, marker, &router->settings, &settings);
	settings_put(&settings, marker, steered ? RATE_AUTO : "rate",
		     steered ? 1 : router->shaper_bps);
	if (netlink_find_link("eth0", &departure) || netlink_find_link(arrival_name, &arrival))
		return -1;
	/* The device of a trace takes packets of any size. */
	arrival.mtu = departure.mtu;
	side = departure;
	if ((router->shaper_receives && ingress_open(&arrival, &side)) ||
	    marker_attach_with(&side, marker, &settings,
			       (struct marker_options){ KNEE_OWNER_RUN, true },
			       &bottleneck->markers[ROLE_MARKER]) ||
	    (router->shaper_receives && marker_divert_ingress(&side)))
		return -1;
	return steered ? steering_thread_start(&bottleneck->steering, &departure,
					       &(struct steering_options){ .arrival = &arrival }) :
			 0;
}

int shaper_add(struct bottleneck *bottleneck, const struct scenario *scenario, int netns,
	       const char *arrival)
{
	bottleneck->shaper_netns = netns;
	return NETNS_CALL(netns, add_here(bottleneck, scenario, arrival));
}

/* A dying namespace would take its programs too, but only some time later. */
void shaper_remove(struct bottleneck *bottleneck)
{
	const struct marker *marker = &bottleneck->markers[ROLE_MARKER];

	steering_thread_stop(&bottleneck->steering);
	if (bottleneck->shaper_netns && marker->instance.control)
		(void)NETNS_CALL(bottleneck->shaper_netns, marker_detach(marker));
}
