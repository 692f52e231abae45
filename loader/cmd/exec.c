// SPDX-License-Identifier: GPL-2.0-only
#include "cmd/cli.h"
#include "exec/child.h"
#include "exec/scope.h"

static const char *controller;
static struct child child;

static int run(void)
{
	struct scope scope;
	int status;

	if (!child.arguments)
		return fail_usage(
			"name a controller and a command, as in `knee exec scalable -- iperf3 -c SERVER`");
	if (child_prepare(&child) || scope_open(&scope, controller))
		return -1;
	if (child_run(&child, &scope.cgroup, &status))
		cli_note("%s", error_text());
	if (scope.chooser.choice->failures)
		cli_note(
			"some sockets (%llu) could not be given %s; it was unloaded, or their route has `congctl lock`",
			scope.chooser.choice->failures, scope.controller.s);
	cleaner_release(&scope.cleaner);
	child_exit_as(status);
}

static int argument(const char *value)
{
	return cli_one_argument(&controller, value);
}

const struct command cmd_exec = {
	.name = "exec",
	.summary = "Run a program and its children under a controller",
	.arguments = "CONTROLLER -- COMMAND...",
	.argument = argument,
	.rest = &child.arguments,
	.run = run,
};
