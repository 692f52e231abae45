// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "cmd/marking.h"
#include "kernel/controller/controller.h"
#include "kernel/tc/marker_install.h"

static struct settings settings;
static const char *interface;
static bool ingress;
/* The interfaces whose rate has become auto. */
static struct {
	int *items;
	size_t count;
} steered;

struct targets {
	struct instance *items;
	size_t count;
};

static int require_target(const struct targets *targets, const struct algorithm *algorithm)
{
	struct text name = algorithm_full_name(algorithm);
	bool found = false;

	for (size_t i = 0; i < targets->count; i++) {
		if (strcmp(instance_name(&targets->items[i]).s, name.s) != 0)
			continue;
		if (instance_require_layout(&targets->items[i]))
			return -1;
		found = true;
	}
	if (found)
		return 0;
	if (algorithm->kind == KNEE_KIND_CONTROLLER)
		return fail("%s is not loaded; run `knee load %s`", name.s, algorithm->name);
	if (interface)
		return fail("%s has no %s marker; add one with `knee mark`", interface, name.s);
	return fail("no interface in this namespace has a %s marker; add one with `knee mark`",
		    name.s);
}

/* An interface's name stands for its egress, unless only its ingress has that marker. */
static bool is_chosen(const struct markers *markers, const struct marker *marker, int ifindex)
{
	if (!marker->link.ingress_of)
		return !ingress && (!ifindex || marker->link.index == ifindex);
	if (ifindex && marker->link.ingress_of != ifindex)
		return false;
	LIST_EACH(other, *markers)
		if (!ingress && other->link.index == ifindex &&
		    !strcmp(other->instance.name, marker->instance.name))
			return false;
	return true;
}

static int tune(const struct marker *marker)
{
	if (marker_tune(marker, &settings))
		return -1;
	if (settings_are_auto(&settings, marker->instance.algorithm))
		*LIST_ADD(&steered) = marker->link.ingress_of ?: marker->link.index;
	return 0;
}

/* Last, since a process keeps all that is mapped when it begins. */
static int start_steering(void)
{
	struct link link;

	LIST_EACH(ifindex, steered)
		if (netlink_link_by_index(*ifindex, &link) || marking_listen(&link, NULL))
			return -1;
	return 0;
}

/* Every setting must have somewhere to go before any is made. */
static int apply(const struct controllers *controllers, const struct markers *markers, int ifindex)
{
	struct targets targets = {};
	size_t controller_count;
	int status = 0;

	for (size_t i = 0; i < controllers->count; i++)
		if (controllers->items[i].registered ||
		    controller_has_flows(&controllers->items[i]))
			*LIST_ADD(&targets) = controllers->items[i].instance;
	controller_count = targets.count;
	LIST_EACH(marker, *markers)
		if (is_chosen(markers, marker, ifindex))
			*LIST_ADD(&targets) = marker->instance;

	for (size_t i = 0; i < settings.count && !status; i++)
		status = require_target(&targets, settings.items[i].algorithm);
	for (size_t i = 0; i < controller_count && !status; i++)
		settings_apply(&settings, targets.items[i].algorithm,
			       targets.items[i].control->params);
	LIST_EACH(marker, *markers)
		if (!status && marker->instance.algorithm && is_chosen(markers, marker, ifindex) &&
		    tune(marker))
			status = fail_within("cannot tune %s", netlink_link_label(&marker->link).s);
	free(targets.items);
	return status;
}

static int change(void)
{
	struct controllers controllers = {};
	struct markers markers = {};
	struct link link = {};
	int status;

	if (interface && netlink_find_link(interface, &link))
		return fail_within("cannot tune %.40s", interface);
	status = controllers_scan(&controllers) || markers_scan(&markers) ?
			 -1 :
			 apply(&controllers, &markers, link.index);
	controllers_close(&controllers);
	markers_close(&markers);
	return start_steering() ?: status;
}

static int run(void)
{
	if (!settings.count)
		return fail_usage("name what to set, as in `knee set scalable.baseb=5ms`");
	return cli_change(change);
}

static int argument(const char *value)
{
	return settings_parse(&settings, value);
}

static const struct cli_option options[] = {
	{ "dev", "IFACE", "Tune only this interface's marker, not all in the namespace",
	  cli_take_text, &interface },
	{ "ingress", NULL, "Tune only markers of what is received", cli_take_flag, &ingress },
	{},
};

const struct command cmd_set = {
	.name = "set",
	.summary = "Change parameters, for running flows too",
	.arguments = "OWNER.NAME=VALUE...",
	.options = options,
	.argument = argument,
	.run = run,
};
