// SPDX-License-Identifier: GPL-2.0-only
#include "exec/nice.h"

#include <errno.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "kernel/cgroup/cgroup_match.h"
#include "kernel/cgroup/cgroup_names.h"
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

/* A command in a service that has a share keeps that share's limits. */
static void keep_limits(const struct shares *shares, const char *path, u64 limit_bps[2])
{
	struct rule_cgroup own;

	if (cgroup_match_path(path, &own))
		return;
	EACH_SHARE(share, shares)
		for (int down = 0; down < 2; down++)
			if (share->limit_bps[down] &&
			    (share->link_id ?
				     strstr(path, text_format("/%s/", share->cgroup.name).s) !=
					     NULL :
				     cgroup_match_holds(&share->cgroup, &own)))
				limit_bps[down] =
					min_u64(limit_bps[down] ?: ~0ULL, share->limit_bps[down]);
}

/* Its name has this process's number, unless one in another PID namespace has taken that. */
static int add_share(struct nice *nice, const u64 limit_bps[2], struct share_change *change)
{
	struct share_request request = {
		{ { limit_bps[0], limit_bps[1] }, .owner = KNEE_OWNER_EXEC, .background = true }
	};
	struct share *share = &request.share;
	char path[CGROUP_PATH_SIZE];
	struct stat cgroup;
	int number = getpid();

	if (fstat(nice->cgroup.fd, &cgroup))
		return fail_code(errno, "cannot read the cgroup %s", nice->cgroup.name.s);
	share->link_id = owners_link(&change->table, nice->cgroup.fd, nice->links);
	if (!share->link_id)
		return -1;
	share->cgroup.hash = cgroup.st_ino;
	text_copy(share->cgroup.name, sizeof(share->cgroup.name), nice->cgroup.name.s);
	do
		text_copy(share->name, sizeof(share->name),
			  text_format(SHARE_NAME_NICE "-%d", number++).s);
	while (shares_find(&change->next, share->name));
	cgroup_path(cgroup.st_ino, (u32)getpid(), path);
	keep_limits(&change->next, path, share->limit_bps);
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
