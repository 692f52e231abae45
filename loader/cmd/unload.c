// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>

#include "base/memory.h"
#include "cmd/cli.h"
#include "kernel/cgroup/cgroup.h"
#include "kernel/cgroup/rules.h"
#include "kernel/controller/controller_list.h"
#include "kernel/controller/discover.h"
#include "kernel/controller/ect1.h"
#include "kernel/controller/ops_link.h"
#include "kernel/host/host.h"
#include "kernel/share/change.h"

static struct controller_list wanted;

static int unload_controllers(bool named)
{
	bool any = false;

	if (controller_list_unload(&wanted))
		return -1;
	for (size_t i = 0; i < wanted.count; i++) {
		const struct controller_list_item *item = &wanted.items[i];
		struct text name = algorithm_full_name(item->algorithm);

		if (item->flows)
			cli_note("%s unloaded; its open flows (%ld) keep it until they close",
				 name.s, item->flows);
		else if (item->changed || named)
			cli_note("%s %s", name.s, item->changed ? "unloaded" : "was not loaded");
		any |= item->changed;
	}
	if (!named && !any)
		cli_note("no controller was loaded");
	return 0;
}

/* One that `knee mark` attached is for `knee unmark` to remove. */
static int remove_ect1(void)
{
	static const enum knee_owner owners[] = { KNEE_OWNER_LOAD, KNEE_OWNER_EXEC,
						  KNEE_OWNER_DAEMON };
	int total = 0;

	for (size_t i = 0; i < ARRAY_SIZE(owners); i++) {
		int count = ect1_detach_all(owners[i]);

		if (count < 0)
			return -1;
		total += count;
	}
	if (total)
		cli_note("ect1 removed from %d interface%s", total, total == 1 ? "" : "s");
	return 0;
}

static int remove_rules(void)
{
	if (!rules_are_attached())
		return 0;
	if (rules_detach())
		return -1;
	cli_note("the daemon's rules removed%s",
		 host_daemon_is_running() ? "; it is running, and will put them back" : "");
	return 0;
}

/* What killed commands have left, beside controllers and programs. */
static void remove_remains(void)
{
	struct abandoned_cgroups cgroups = cgroup_find_abandoned(true);

	LIST_EACH(cgroup, cgroups)
		cli_note("the cgroup %s of a killed `knee %s` %s", cgroup->name.s, cgroup->command,
			 cgroup->removed   ? "removed" :
			 cgroup->populated ? "stays, since it has processes" :
					     "could not be removed");
	free(cgroups.items);
	if (shares_tidy())
		cli_note("removed what was left of shares that have ended");
	host_forget_ended_daemon();
}

static int change(void)
{
	bool named = wanted.count;

	if (!named)
		controller_list_add_all(&wanted);
	if (unload_controllers(named))
		return -1;
	ops_link_tidy();
	if (controller_list_needs_ect1(&wanted) && remove_ect1())
		return -1;
	if (named)
		return 0;
	remove_remains();
	return remove_rules();
}

static int run(void)
{
	return cli_change(change);
}

static int argument(const char *value)
{
	discover_foreign_names();
	return controller_list_add(&wanted, value);
}

const struct command cmd_unload = {
	.name = "unload",
	.summary = "Unregister controllers; if none is named, all of knee's, and the rules",
	.arguments = "[CONTROLLER...]",
	.argument = argument,
	.run = run,
};
