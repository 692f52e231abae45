// SPDX-License-Identifier: GPL-2.0-only
#include "telemetry/faults.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "kernel/cgroup/chooser.h"
#include "kernel/cgroup/rules.h"
#include "kernel/controller/controller.h"
#include "kernel/controller/ect1.h"
#include "kernel/controller/ops.h"
#include "kernel/host/host.h"
#include "kernel/share/owners.h"
#include "kernel/tc/ingress.h"
#include "kernel/tc/marker_faults.h"
#include "share/set.h"

#define PRAGUE KNEE_PREFIX "prague"

static bool has_ect1(const struct markers *markers, int ifindex)
{
	LIST_EACH(marker, *markers)
		if (marker->link.index == ifindex && marker->role == ROLE_ECT1)
			return true;
	return false;
}

static void check_ect1_is_everywhere(const struct markers *markers, struct faults *faults)
{
	struct if_nameindex *names = if_nameindex();

	for (const struct if_nameindex *name = names; name && name->if_name; name++) {
		int ifindex = (int)name->if_index;
		struct link link;

		if (!has_ect1(markers, ifindex) && !ingress_is_device(ifindex, name->if_name) &&
		    ops_kernel_has_accurate_ecn() && !netlink_link_by_index(ifindex, &link))
			fault_set_remedy(fault_add(faults, FAULT_ECT1_MISSING, &link,
						   "%s has no ect1, so " PRAGUE
						   " sends no ECT(1) through it",
						   link.name),
					 "`knee load prague` adds it");
	}
	if (names)
		if_freenameindex(names);
}

static void check_ect1_is_used(const struct marker *marker, struct faults *faults)
{
	const struct instance *instance = &marker->instance;

	if (marker->role != ROLE_ECT1 || marker_has_moved(marker))
		return;
	if ((instance_is_owned_by(instance, KNEE_OWNER_EXEC) && !chooser_is_chosen(PRAGUE)) ||
	    (instance_is_owned_by(instance, KNEE_OWNER_LOAD) && !host_has_controller(PRAGUE)))
		fault_set_remedy(
			fault_add(
				faults, FAULT_ABANDONED, &marker->link,
				"ect1 on %s has outlived the command or the controller that it came with",
				marker->link.name),
			"`knee unmark %s ect1` removes it, and `knee unload` removes all such",
			marker->link.name);
}

static void check_controller(const struct instance *instance, const struct markers *markers,
			     struct faults *faults)
{
	if (instance_is_owned_by(instance, KNEE_OWNER_EXEC) && !chooser_is_chosen(instance->name))
		fault_set_remedy(fault_add(faults, FAULT_ABANDONED, NULL,
					   "%s was loaded for a `knee exec` that has ended",
					   instance->name),
				 "`knee unload %s` removes it", instance->name);
	if (ect1_is_needed_by(instance->algorithm) &&
	    (instance_is_owned_by(instance, KNEE_OWNER_USER) ||
	     instance_is_owned_by(instance, KNEE_OWNER_DAEMON)))
		check_ect1_is_everywhere(markers, faults);
}

static void check_rules(struct faults *faults)
{
	struct rules rules;

	rules_read(&rules);
	for (u32 i = 0; i < rules.count; i++) {
		struct text name = text_format("%.*s", KNEE_NAME_SIZE, rules.items[i].controller);

		if (!host_has_controller(name.s))
			fault_set_remedy(
				fault_add(faults, FAULT_CONTROLLER_MISSING, NULL,
					  "rule %u gives %s, which the kernel does not have", i + 1,
					  name.s),
				"`knee unload` removes the rules; or load that controller");
	}
}

static const char *consequence(const struct abandoned_cgroup *cgroup)
{
	if (!cgroup->populated)
		return "";
	return strcmp(cgroup->command, CGROUP_OF_EXEC) ?
		       ", and its processes no longer yield" :
		       ", and its processes' new sockets get the default controller";
}

static void check_shares(const struct markers *markers, struct faults *faults)
{
	struct share_table table;
	struct shares shares;

	share_table_find(markers, &table);
	share_table_read(&table, &shares);
	if (owners_find_abandoned(&table, false))
		fault_set_remedy(
			fault_add(
				faults, FAULT_ABANDONED, NULL,
				"a program for shares is on the root cgroup, and its shaped link has gone"),
			"`knee unload` removes it");
	EACH_SHARE(share, &shares)
		if (share->cgroup.hash && !share->link_id && !owners_are_attached(&table))
			fault_set_remedy(
				fault_add(
					faults, FAULT_FILTER_MISSING, NULL,
					"no program on the root cgroup tells the flows of the share %s",
					share->name),
				"`knee share %s` mends it, and so does the daemon", share->name);
	share_table_close(&table);
}

static void check_commands(struct faults *faults)
{
	struct abandoned_cgroups cgroups = cgroup_find_abandoned(false);
	struct choosers choosers = choosers_scan();

	LIST_EACH(chosen, choosers)
		if (*chosen->choice.controller && !host_has_controller(chosen->choice.controller))
			fault_set_remedy(
				fault_add(faults, FAULT_CONTROLLER_MISSING, NULL,
					  "a `knee exec` gives %s, which the kernel does not have",
					  chosen->choice.controller),
				"load that controller again");
	LIST_EACH(cgroup, cgroups)
		fault_set_remedy(fault_add(faults, FAULT_ABANDONED, NULL,
					   "the `knee %s` that made the cgroup %s was killed%s",
					   cgroup->command, cgroup->name.s, consequence(cgroup)),
				 "`knee unload` removes it%s",
				 cgroup->populated ? " once they have ended" : "");
	free(choosers.items);
	free(cgroups.items);
}

int faults_collect(const struct markers *markers, struct faults *faults)
{
	struct controllers controllers;

	*faults = (struct faults){};
	if (marker_faults_add(markers, faults) || controllers_scan(&controllers))
		return -1;
	LIST_EACH(controller, controllers)
		if (controller->registered)
			check_controller(&controller->instance, markers, faults);
	controllers_close(&controllers);
	LIST_EACH(marker, *markers)
		check_ect1_is_used(marker, faults);
	check_rules(faults);
	check_shares(markers, faults);
	check_commands(faults);
	return 0;
}
