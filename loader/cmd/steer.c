// SPDX-License-Identifier: GPL-2.0-only
#include <string.h>

#include "base/stop.h"
#include "cmd/marking.h"
#include "kernel/host/host.h"
#include "kernel/tc/queues_install.h"
#include "steer/steering.h"

static const char *interface;
static struct steering_options wanted = { .cake_limits = {
						  { RATE_AUTO_MIN_BPS, RATE_AUTO_MAX_BPS },
						  { RATE_AUTO_MIN_BPS, RATE_AUTO_MAX_BPS } } };

static int check_options(void)
{
	if (!interface || !(wanted.cakes[LINE_UP] || wanted.cakes[LINE_DOWN]))
		return fail_usage(
			"name the interface that faces the Internet and the devices of your cakes, as in `knee steer wan --up-cake wan --down-cake ifb4wan`");
	for (enum line_direction i = 0; i < LINE_DIRECTIONS; i++)
		if (settings_check_limits(wanted.cake_limits[i].least_bps,
					  wanted.cake_limits[i].most_bps))
			return -1;
	if (wanted.cakes[LINE_UP] && wanted.cakes[LINE_DOWN] &&
	    !strcmp(wanted.cakes[LINE_UP], wanted.cakes[LINE_DOWN]))
		return fail_usage("one cake cannot shape both directions");
	return 0;
}

/* One listener serves an interface, and knee's own queues have theirs. */
static int check_link(const struct link *link)
{
	return queues_are_on_either_way(link) ?
		       fail("knee shapes it already; `knee unmark` ends that") :
		       0;
}

static int run(void)
{
	struct steering *steering = NULL;
	struct link link;
	int status;

	if (check_options() || host_require_privilege())
		return -1;
	stop_catch_signals();
	status = netlink_find_link(interface, &link) || check_link(&link) ||
		 !(steering = steering_open(&link, &wanted));
	if (!status) {
		cli_note("steering cake's bandwidth for %s; Ctrl-C gives it back as it was",
			 link.name);
		status = steering_run(steering, stop_requested);
	}
	steering_close(steering);
	return status ? fail_within("cannot steer %.40s", interface) : 0;
}

static int argument(const char *value)
{
	return cli_one_argument(&interface, value);
}

static const struct cli_option options[] = {
	{ "up-cake", "DEVICE",
	  "Change the bandwidth of this device's cake, which shapes what is sent", cli_take_text,
	  &wanted.cakes[LINE_UP] },
	{ "down-cake", "DEVICE", "The same for what is received, which is usually an IFB's",
	  cli_take_text, &wanted.cakes[LINE_DOWN] },
	MARKING_LIMIT_OPTIONS("up", &wanted.cake_limits[LINE_UP].least_bps,
			      &wanted.cake_limits[LINE_UP].most_bps),
	MARKING_LIMIT_OPTIONS("down", &wanted.cake_limits[LINE_DOWN].least_bps,
			      &wanted.cake_limits[LINE_DOWN].most_bps),
	MARKING_PING_OPTION(&wanted.pinged),
	{},
};

const struct command cmd_steer = {
	.name = "steer",
	.summary = "Make the bandwidth of your own cake follow the line's rate, until Ctrl-C",
	.arguments = "IFACE",
	.options = options,
	.argument = argument,
	.run = run,
};
