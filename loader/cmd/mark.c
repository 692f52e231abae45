// SPDX-License-Identifier: GPL-2.0-only
#include "cmd/cli.h"
#include "kernel/marker.h"

enum {
	OPTION_RATE = OPTION_OWN
};

static const char *interface;
static const struct algorithm *algorithm;
static struct settings settings;
static u64 rate_bps;

static int change(void)
{
	struct marker marker;
	struct link link;

	if (netlink_find_link(interface, &link) ||
	    marker_attach(&link, algorithm, &settings, KNEE_OWNER_USER, &marker))
		return fail_within("cannot mark %.40s", interface);
	cli_note("%s marks %s at %s", algorithm->name, link.name,
		 units_format(UNIT_RATE, marker_rate_bps(&marker)).s);
	if (marker_check_order(&marker))
		cli_note("%s", error_text());
	marker_close(&marker);
	return 0;
}

static int run(void)
{
	if (!algorithm)
		return fail_usage(
			"name an interface and a marker, as in `knee mark eth0 vq --rate 30mbit`");
	if (!rate_bps)
		return fail_usage(
			"a marker must know the link's rate; add --rate, as in --rate 30mbit");
	for (size_t i = 0; i < settings.count; i++)
		if (settings.items[i].algorithm != algorithm)
			return fail_usage(
				"%s.%s is not a parameter of the marker %s; `knee list` shows those",
				settings.items[i].algorithm->name, settings.items[i].param->name,
				algorithm->name);
	settings_put(&settings, algorithm, "rate", rate_bps);
	return cli_change(change);
}

static int option(int key, const char *value)
{
	if (key == OPTION_SET)
		return settings_parse(&settings, value);
	if (key == OPTION_RATE)
		return units_parse(UNIT_RATE, value, RATE_MIN_BPS, RATE_MAX_BPS, &rate_bps);
	if (algorithm)
		return cli_extra_argument(value);
	if (!interface) {
		interface = value;
		return 0;
	}
	algorithm = algorithm_find(KNEE_MARKER, value);
	return algorithm ? 0 : -1;
}

static const struct argp_option options[] = {
	{ "rate", OPTION_RATE, "RATE", 0, "The link's rate, as in 30mbit" },
	CLI_SET_OPTION,
	{},
};

const struct command cmd_mark = {
	.name = "mark",
	.summary = "Put a marker on an interface's egress",
	.arguments = "IFACE MARKER --rate RATE",
	.options = options,
	.option = option,
	.run = run,
};
