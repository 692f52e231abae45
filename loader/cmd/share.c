// SPDX-License-Identifier: GPL-2.0-only
#include "cmd/share_options.h"
#include "kernel/host/host.h"
#include "kernel/share/change.h"
#include "share/set.h"

static struct share_request request = { .share.owner = KNEE_OWNER_USER };
static bool removes;

static int remove_share(struct share_change *change, const struct share *share)
{
	if (!share) {
		cli_note("there was no share named %s", request.share.name);
		return 0;
	}
	if (share->owner == KNEE_OWNER_DAEMON && host_daemon_is_running())
		return fail_usage("the daemon keeps the share %s; remove it from the daemon's file",
				  share->name);
	shares_remove(&change->next, share);
	if (share_change_commit(change) < 0)
		return -1;
	cli_note("the share %s is gone", request.share.name);
	return 0;
}

static int put_share(struct share_change *change, const struct share *share)
{
	struct share_request earlier;

	if (share) {
		share_request_of(&earlier, &change->next, shares_place(&change->next, share));
		share_request_inherit(&request, &earlier);
	}
	if (share_request_check(&request) || share_change_require_link(change) ||
	    shares_put(&change->next, &request) || share_change_commit(change) < 0)
		return -1;
	share = shares_find(&change->next, request.share.name);
	cli_note("%s is %s: %s", share->name, share_describe_match(&change->next, share).s,
		 share_describe_plan(share).s);
	if (share_change_check_both_ways(change))
		cli_note("%s", error_text());
	return 0;
}

static int change_shares(void)
{
	struct share_change change;
	int status = share_change_begin(&change);

	if (!status)
		status = (removes ? remove_share : put_share)(
			&change, shares_find(&change.next, request.share.name));
	share_change_end(&change);
	return status;
}

static int run(void)
{
	if (!*request.share.name)
		return fail_usage(
			"name a share, as in `knee share office --address 192.168.1.16/28 --weight 3`; `knee status` lists them");
	if (removes && *request.given)
		return fail_usage("--remove takes only the share's name");
	return cli_change(change_shares);
}

static int argument(const char *value)
{
	return *request.share.name ? cli_extra_argument(value) :
				     share_request_name(&request, value);
}

static const struct cli_option options[] = {
	{ "address", "PREFIX,...", "Its hosts, by their addresses behind any NAT",
	  share_take_option, &request },
	{ "each", NULL, "Give each of those addresses the same plan by itself", share_take_option,
	  &request },
	{ "unit", "UNIT", "Or its systemd unit", share_take_option, &request },
	{ "cgroup", "PATH", "Or its cgroup, such as a container's", share_take_option, &request },
	{ "weight", "N", "Its part of a full link, where any other host has 1", share_take_option,
	  &request },
	{ "background", NULL, "Give it only what is spare", share_take_option, &request },
	SHARE_LIMIT_OPTIONS(&request),
	{ "remove", NULL, "End the share", cli_take_flag, &removes },
	{},
};

const struct command cmd_share = {
	.name = "share",
	.summary = "Give hosts, a service or a container a weight or a limit on the shaped links",
	.arguments = "SHARE",
	.options = options,
	.argument = argument,
	.run = run,
};
