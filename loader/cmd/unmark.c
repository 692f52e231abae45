// SPDX-License-Identifier: GPL-2.0-only
#include "algo/marker_list.h"
#include "cmd/cli.h"
#include "kernel/line/listener.h"
#include "kernel/share/change.h"
#include "kernel/tc/ingress.h"
#include "kernel/tc/marker_install.h"
#include "kernel/tc/queues_install.h"
#include "share/set.h"

static const char *interface;
static struct marker_list chosen;
static bool ingress;

/* Each function that removes returns a set of these, or -1. */
enum {
	REMOVED_PROGRAM = 1,
	REMOVED_QUEUE = 2,
	REMOVED_INGRESS = 4,
};

/* `count` is 1, 0 or -1. */
static int removal(int count, int part)
{
	return count > 0 ? part : count;
}

static int remove_role(const struct link *link, enum role role)
{
	struct marker marker;
	int found = marker_find(link, role, &marker);

	if (found > 0 && !marker_list_is_empty(&chosen))
		found = chosen.roles[role] && instance_is(&marker.instance, chosen.roles[role]);
	/* One that came with a controller goes with it, unless it is named. */
	else if (found > 0 && role == ROLE_ECT1)
		found = instance_is_owned_by(&marker.instance, KNEE_OWNER_USER) ||
			marker_has_moved(&marker);
	if (found > 0 && marker_detach(&marker))
		found = -1;
	marker_close(&marker);
	return removal(found, REMOVED_PROGRAM);
}

/* The marker goes last, since on an ingress it takes with it the device on which all stand. */
static int remove_roles(const struct link *link)
{
	int removed = 0;

	for (enum role role = ROLES; role-- && removed >= 0;)
		removed |= remove_role(link, role);
	return removed;
}

/* An interrupted `mark` can have left a queue or a device that no marker stands on. */
static int clear_egress(const struct link *link)
{
	int removed = remove_roles(link);

	if (removed >= 0 && marker_list_is_empty(&chosen))
		removed |= removal(queues_remove(link), REMOVED_QUEUE);
	return removed;
}

static int clear_ingress(const struct link *side)
{
	struct link device;
	int removed = remove_roles(side);

	if (removed < 0 || !marker_list_is_empty(&chosen) ||
	    netlink_link_by_index(side->index, &device))
		return removed;
	return ingress_close(side) ? -1 : removed | REMOVED_INGRESS;
}

static int clear(const struct link *link)
{
	struct link side;
	int removed = 0, found;

	if (link->ingress_of)
		return clear_ingress(link);
	if (!ingress)
		removed = clear_egress(link);
	found = removed < 0 ? 0 : ingress_find(link, &side);
	if (found > 0)
		return removed | clear_ingress(&side);
	/* Someone may have deleted the device from under its filter. */
	return removed |
	       (found || removed < 0 ? found :
				       removal(ingress_undivert(link->index), REMOVED_INGRESS));
}

/* A `knee nice` comes back with the next shaped link. */
static int count_shares(void)
{
	struct share_change change;
	int count = 0;

	share_change_begin(&change);
	share_change_end(&change);
	EACH_SHARE(share, &change.next)
		count += !share->link_id;
	return count;
}

static int change(void)
{
	struct link link;
	struct text name;
	int removed, shares;

	if (netlink_find_link(interface, &link))
		return fail_within("cannot unmark %.40s", interface);
	ingress_recognize(&link);
	name = ingress && !link.ingress_of ? text_format("the ingress of %s", link.name) :
					     netlink_link_label(&link);
	if (!ingress && !link.ingress_of && marker_list_is_empty(&chosen))
		listener_stop(link.index);
	shares = count_shares();
	removed = clear(&link);
	shares_tidy();
	if (removed < 0)
		return fail_within("cannot unmark %s", name.s);
	if ((removed & REMOVED_PROGRAM) && marker_list_is_empty(&chosen))
		cli_note("%s is no longer marked", name.s);
	else if (!removed || (removed & REMOVED_PROGRAM) || !marker_list_is_empty(&chosen))
		cli_note("%s %s %s", name.s, removed & REMOVED_PROGRAM ? "no longer has" : "had no",
			 marker_list_format(&chosen, "marker").s);
	if (removed & REMOVED_QUEUE)
		cli_note("removed knee's queue from %s, where it had no marker", link.name);
	if (removed & REMOVED_INGRESS)
		cli_note("removed what was left of knee's on the ingress of %s", link.name);
	if (shares && !count_shares())
		cli_note("its shares (%d) have gone with the last shaped link", shares);
	return 0;
}

static int run(void)
{
	if (!interface)
		return fail_usage("name an interface, as in `knee unmark eth0`");
	return cli_change(change);
}

static int argument(const char *value)
{
	if (!interface)
		return cli_one_argument(&interface, value);
	if (!marker_list_is_empty(&chosen))
		return cli_extra_argument(value);
	if (marker_list_parse(value, &chosen))
		return -1;
	return marker_list_is_empty(&chosen) ? cli_extra_argument(value) : 0;
}

static const struct cli_option options[] = {
	{ "ingress", NULL, "Only from what the interface receives, not from both directions",
	  cli_take_flag, &ingress },
	{},
};

const struct command cmd_unmark = {
	.name = "unmark",
	.summary = "Take knee's programs and queues off an interface, or only those named",
	.arguments = "IFACE [MARKER]",
	.options = options,
	.argument = argument,
	.run = run,
};
