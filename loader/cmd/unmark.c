// SPDX-License-Identifier: GPL-2.0-only
#include "cmd/cli.h"
#include "kernel/marker.h"

static const char *interface;

static int change(void)
{
	struct marker marker = {};
	struct link link;
	int found = netlink_find_link(interface, &link) ? -1 : marker_find(&link, &marker);

	if (found > 0 && marker_detach(&marker))
		found = -1;
	marker_close(&marker);
	if (found < 0)
		return fail_within("cannot unmark %.40s", interface);
	cli_note("%s %s", link.name, found ? "is no longer marked" : "had no marker");
	return 0;
}

static int run(void)
{
	if (!interface)
		return fail_usage("name an interface, as in `knee unmark eth0`");
	return cli_change(change);
}

static int option(int key, const char *value)
{
	if (interface)
		return cli_extra_argument(value);
	interface = value;
	return 0;
}

const struct command cmd_unmark = {
	.name = "unmark",
	.summary = "Take the marker off an interface",
	.arguments = "IFACE",
	.option = option,
	.run = run,
};
