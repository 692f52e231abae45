// SPDX-License-Identifier: GPL-2.0-only
#include "exec/nice.h"

#include <errno.h>
#include <string.h>

#include "kernel/cgroup/cgroup_match.h"
#include "kernel/host/host.h"
#include "kernel/host/netns.h"
#include "kernel/share/change.h"
#include "share/set.h"

/* A share whose link has gone counts as ended. */
static void remove_all(void *context)
{
	struct nice *nice = context;

	owners_unlink(nice->links);
	cgroup_remove(&nice->cgroup);
	(void)NETNS_CALL(nice->netns, shares_tidy());
}

/* The share has the cgroup's name, without the `knee-`. */
static int add_share(struct nice *nice, const u64 limit_bps[2], struct share_change *change)
{
	struct share_request request = {
		{ { limit_bps[0], limit_bps[1] }, .owner = KNEE_OWNER_EXEC, .background = true }
	};
	struct share *share = &request.share;

	share->link_id = owners_link(&change->table, nice->cgroup.fd, nice->links);
	if (!share->link_id)
		return -1;
	cgroup_match_name(nice->cgroup.name.s, &share->cgroup);
	text_append(share->name, sizeof(share->name), "%s", strchr(nice->cgroup.name.s, '-') + 1);
	return shares_put(&change->next, &request) || share_change_commit(change) < 0 ? -1 : 0;
}

static int build(struct nice *nice, const u64 limit_bps[2])
{
	struct share_change change;
	int status = share_change_begin(&change) || share_change_require_link(&change) ||
		     cgroup_create(&nice->cgroup, CGROUP_OF_NICE);

	if (!status && add_share(nice, limit_bps, &change)) {
		error_hold(true);
		remove_all(nice);
		error_hold(false);
		status = -1;
	}
	share_change_end(&change);
	return status ? -1 : 0;
}

int nice_open(struct nice *nice, const u64 limit_bps[2])
{
	int status;

	*nice = (struct nice){ .links = { -1, -1 }, netns_open_current() };
	if (nice->netns < 0)
		return fail_code(errno, "cannot hold this network namespace");
	if (host_lock())
		return -1;
	status = build(nice, limit_bps);
	host_unlock();
	nice->cleaner = (struct cleaner){
		&nice->cgroup, remove_all, nice, { nice->links[0], nice->links[1], nice->netns }
	};
	return status ?: cleaner_start(&nice->cleaner);
}
