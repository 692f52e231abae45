// SPDX-License-Identifier: GPL-2.0-only
#include "algo/router.h"
#include "cmd/cli.h"
#include "cmd/marking.h"
#include "kernel/tc/ingress.h"
#include "kernel/tc/marker_install.h"
#include "kernel/tc/queues_install.h"

static const char *interface;
static struct marking up = { .rate_bps = MARKING_AUTO, .shape = true };
static struct marking down = { .rate_bps = MARKING_AUTO, .shape = true, .ingress = true };

/* An egress as it was, so that it can be put back. */
struct before {
	const struct algorithm *algorithm;
	struct settings settings;
	struct marker_options options;
};

static int remember(const struct link *link, struct before *before)
{
	struct marker marker;
	int found = marker_find(link, ROLE_MARKER, &marker);

	if (found > 0 && marker.instance.algorithm && !marker_has_moved(&marker)) {
		before->algorithm = marker.instance.algorithm;
		before->options = (struct marker_options){ marker.instance.control->identity.owner,
							   queues_are_on(link) };
		settings_put_defaults(&before->settings, before->algorithm);
		instance_read_settings(&marker.instance, &before->settings);
	}
	marker_close(&marker);
	return found < 0 ? -1 : 0;
}

static void restore(const struct link *link, const struct before *before)
{
	struct marker marker;
	int status = marker_find(link, ROLE_MARKER, &marker) > 0 && !before->options.shape ?
			     marker_detach(&marker) :
			     0;

	marker_close(&marker);
	if (!status && before->algorithm)
		status = marker_attach_with(link, before->algorithm, &before->settings,
					    before->options, &marker);
	marker_close(&marker);
	cli_note(status ? "the egress of %s stays shaped; `knee unmark` clears it" :
			  "the egress of %s is as it was again",
		 link->name);
}

/* Fixed rates are in force without it. */
static int listen_to(const struct link *link)
{
	int status = marking_listen(link, &up.pinged);

	if (marking_is_auto(&up) || marking_is_auto(&down)) {
		if (!status)
			cli_note("each rate is found under load; `knee status` shows it");
		return status;
	}
	if (status)
		cli_note("%s, so `knee status` will not tell if a rate is too high", error_text());
	return 0;
}

static int change(void)
{
	static struct before before;
	struct link link;

	if (netlink_find_link(interface, &link) || ingress_check(&link) || remember(&link, &before))
		return fail_within("cannot shape %.40s", interface);
	if (marking_apply(&up, &link))
		return -1;
	if (!marking_apply(&down, &link))
		return listen_to(&link);
	error_hold(true);
	restore(&link, &before);
	error_hold(false);
	return -1;
}

static int run(void)
{
	if (!interface)
		return fail_usage(
			"name the interface that faces the Internet, as in `knee shape wan`");
	if (marker_list_parse(ROUTER_MARKER, &up.markers))
		return -1;
	if (settings_has(&up.settings, algorithm_param(up.markers.roles[ROLE_MARKER], "rate")) ||
	    marking_is_auto(&up))
		return fail_usage("the rates come from --up and --down; leave out %s.rate",
				  ROUTER_MARKER);
	down.markers = up.markers;
	down.settings = up.settings;
	down.overhead = up.overhead;
	down.framing = up.framing;
	router_put_settings(&up.settings, false);
	router_put_settings(&down.settings, true);
	return marking_prepare(&up) || marking_prepare(&down) ? -1 : cli_change(change);
}

static int argument(const char *value)
{
	return cli_one_argument(&interface, value);
}

static const struct cli_option options[] = {
	{ "up", "RATE", "What it may send: a little under the line's rate, as in 9500kbit (auto)",
	  marking_take_rate, &up.rate_bps },
	{ "down", "RATE", "What it may receive, likewise (auto)", marking_take_rate,
	  &down.rate_bps },
	MARKING_LIMIT_OPTIONS("up", &up.min_rate_bps, &up.max_rate_bps),
	MARKING_LIMIT_OPTIONS("down", &down.min_rate_bps, &down.max_rate_bps),
	MARKING_LINK_OPTIONS(up),
	{},
};

const struct command cmd_shape = {
	.name = "shape",
	.summary = "Share a line fairly both ways, with short queues, where it faces the Internet",
	.arguments = "IFACE",
	.options = options,
	.argument = argument,
	.run = run,
};
