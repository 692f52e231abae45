// SPDX-License-Identifier: GPL-2.0-only
#include "cmd/share_options.h"
#include "exec/child.h"
#include "exec/nice.h"
#include "kernel/share/change.h"

static struct share_request request;
static struct child child;

static void warn_of_unshaped_direction(void)
{
	struct share_change change;

	if (!share_change_begin(&change) && share_change_check_both_ways(&change))
		cli_note("%s", error_text());
	share_change_end(&change);
}

static int run(void)
{
	struct nice nice;
	int status;

	if (!child.arguments)
		return fail_usage("name a command, as in `knee nice -- rsync -a HOST:/data /data`");
	if (child_prepare(&child) || nice_open(&nice, request.share.limit_bps))
		return -1;
	warn_of_unshaped_direction();
	if (child_run(&child, &nice.cgroup, &status))
		cli_note("%s", error_text());
	cleaner_release(&nice.cleaner);
	child_exit_as(status);
}

static const struct cli_option options[] = {
	SHARE_LIMIT_OPTIONS(&request),
	{},
};

const struct command cmd_nice = {
	.name = "nice",
	.summary = "Run a program and its children on what a shaped link has to spare",
	.arguments = "-- COMMAND...",
	.options = options,
	.rest = &child.arguments,
	.run = run,
};
