// SPDX-License-Identifier: GPL-2.0-only
#include "cmd/marking.h"

#include <strings.h>

#include "kernel/tc/egress_read.h"
#include "kernel/tc/ingress.h"
#include "kernel/tc/marker_install.h"
#include "steer/background.h"

int marking_take_rate(const struct cli_option *option, const char *value)
{
	*(u64 *)option->target = MARKING_AUTO;
	return strcasecmp(value, RATE_AUTO) ? cli_take_rate(option, value) : 0;
}

int marking_take_hosts(const struct cli_option *option, const char *value)
{
	return ping_hosts_parse(option->target, value);
}

bool marking_is_auto(const struct marking *marking)
{
	return settings_are_auto(&marking->settings, marking->markers.roles[ROLE_MARKER]);
}

int marking_listen(const struct link *link, const struct ping_hosts *pinged)
{
	return steering_detach(link, pinged) ? fail_within("cannot listen to %s", link->name) : 0;
}

static void note(void *unused, const char *sentence)
{
	cli_note("%s", sentence);
}

/* The first program with a rate speaks of the pitfalls, or else the first of all. */
static int put(const struct marking *marking, const struct link *link,
	       const struct algorithm *algorithm, bool *told)
{
	struct marker_options options = { KNEE_OWNER_USER, marking->shape };
	struct egress before, after;
	struct marker marker;

	if (egress_read(link, &before) ||
	    marker_attach_with(link, algorithm, &marking->settings, options, &marker))
		return -1;
	cli_note("%s", marker_describe(&marker).s);
	if (!egress_read(link, &after)) {
		/* A new queue took its rate from what was there before it. */
		before.shaper.buffer_bytes = after.shaper.buffer_bytes;
		before.shaper.buffer_from = after.shaper.buffer_from;
		egress_tell_assumed(&before, &marker.instance, &marking->settings, note, NULL);
		if (!*told)
			egress_tell_pitfalls(&after, &marker.instance, note, NULL);
		*told = true;
	}
	if (marker_check_order(&marker))
		cli_note("%s", error_text());
	marker_close(&marker);
	return 0;
}

/* Each is announced as it is done, so a failure of a later one hides nothing. */
static int put_all(const struct marking *marking, const struct link *link)
{
	bool told = false;

	EACH_IN_MARKER_LIST(algorithm, &marking->markers)
		if (put(marking, link, algorithm, &told))
			return fail_within("cannot mark %s with %s", netlink_link_label(link).s,
					   algorithm->name);
	return 0;
}

int marking_apply(const struct marking *marking, const struct link *link)
{
	struct link side;
	int found;

	if (!marking->ingress)
		return put_all(marking, link);
	found = ingress_find(link, &side);
	if (found < 0 || ingress_open(link, &side))
		return fail_within("cannot mark the ingress of %s", link->name);
	if (!put_all(marking, &side) && !marker_divert_ingress(&side))
		return 0;
	error_hold(true);
	if (!found)
		ingress_close(&side);
	error_hold(false);
	return -1;
}

/* An option stands for the parameter of each program that has it. */
static int take_option(struct settings *settings, const struct algorithm *algorithm,
		       const char *name, const char *value)
{
	const struct param *param = algorithm_param(algorithm, name);

	if (!value || !param || settings_has(settings, param))
		return 0;
	return settings_parse_pair(settings, text_format("%s.%s", algorithm->name, name).s, value);
}

static int take_rates(struct marking *marking, const struct algorithm *algorithm)
{
	struct settings *settings = &marking->settings;

	if (marking->rate_bps == MARKING_AUTO &&
	    take_option(settings, algorithm, "rate", RATE_AUTO))
		return -1;
	if (marking->rate_bps && marking->rate_bps != MARKING_AUTO &&
	    !settings_has(settings, algorithm_param(algorithm, "rate")))
		settings_put(settings, algorithm, "rate", marking->rate_bps);
	if (marking->min_rate_bps)
		settings_put(settings, algorithm, "min_rate", marking->min_rate_bps);
	if (marking->max_rate_bps)
		settings_put(settings, algorithm, "max_rate", marking->max_rate_bps);
	return settings_check_rates(settings, algorithm);
}

int marking_prepare(struct marking *marking)
{
	struct settings *settings = &marking->settings;

	if (marker_list_check_use(&marking->markers, marking->shape, marking->ingress))
		return -1;
	EACH_IN_MARKER_LIST(algorithm, &marking->markers)
		if (take_rates(marking, algorithm) ||
		    take_option(settings, algorithm, "overhead", marking->overhead) ||
		    take_option(settings, algorithm, "framing", marking->framing))
			return -1;
	if ((marking->min_rate_bps || marking->max_rate_bps) && !marking_is_auto(marking))
		return fail_usage(
			"a least or greatest rate is for a rate that is auto; leave out one or the other");
	for (size_t i = 0; i < settings->count; i++)
		if (!marker_list_has(&marking->markers, settings->items[i].algorithm))
			return fail_usage(
				"%s.%s is not a parameter of the marker %s; `knee list` shows those",
				settings->items[i].algorithm->name, settings->items[i].param->name,
				marker_list_format(&marking->markers, "").s);
	return 0;
}
