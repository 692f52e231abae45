// SPDX-License-Identifier: GPL-2.0-only
#include "cmd/cli.h"
#include "cmd/marking.h"
#include "kernel/share/change.h"

static const char *interface;
static struct marking marking;

static int change(void)
{
	struct link link;

	if (netlink_find_link(interface, &link))
		return fail_within("cannot mark %.40s", interface);
	if (marking_apply(&marking, &link))
		return -1;
	shares_tidy();
	return markers_are_auto(&link) ?
		       marking_listen(&link, marking.pinged.count ? &marking.pinged : NULL) :
		       0;
}

static int run(void)
{
	if (marker_list_is_empty(&marking.markers))
		return fail_usage("name an interface and a marker, as in `knee mark eth0 fair`");
	if (marking_prepare(&marking))
		return -1;
	if (marking.pinged.count && !marking_is_auto(&marking))
		return fail_usage("--ping is for `--rate auto`");
	return cli_change(change);
}

static int argument(const char *value)
{
	if (!interface)
		return cli_one_argument(&interface, value);
	return marker_list_is_empty(&marking.markers) ? marker_list_parse(value, &marking.markers) :
							cli_extra_argument(value);
}

static const struct cli_option options[] = {
	{ "rate", "RATE",
	  "The link's rate, as in 30mbit, or auto (its shaper's, or else its speed)",
	  marking_take_rate, &marking.rate_bps },
	MARKING_LIMIT_OPTIONS("rate", &marking.min_rate_bps, &marking.max_rate_bps),
	{ "shape", NULL, "Install a queue that holds the interface to that rate", cli_take_flag,
	  &marking.shape },
	{ "ingress", NULL, "Mark and shape what the interface receives, not what it sends",
	  cli_take_flag, &marking.ingress },
	MARKING_LINK_OPTIONS(marking),
	{},
};

const struct command cmd_mark = {
	.name = "mark",
	.summary = "Put a marker on an interface; several go together as vq+guard",
	.arguments = "IFACE MARKER",
	.options = options,
	.argument = argument,
	.run = run,
};
