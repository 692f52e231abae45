// SPDX-License-Identifier: GPL-2.0-only
#include "cmd/cli.h"
#include "guest/inside/inside.h"
#include "lab/virtual.h"

static const struct command *const commands[] = {
	&cmd_list,	&cmd_doctor, &cmd_load,	 &cmd_unload, &cmd_shape, &cmd_steer,
	&cmd_share,	&cmd_nice,   &cmd_mark,	 &cmd_unmark, &cmd_exec,  &cmd_set,
	&cmd_status,	&cmd_top,    &cmd_watch, &cmd_daemon, &cmd_lab,	  &cmd_report,
	&cmd_reproduce, &cmd_grade,  &cmd_guest, &cmd_new,    &cmd_demo,  NULL,
};

static const struct command knee = {
	.name = "knee",
	.summary = "Congestion control as loadable eBPF: TCP controllers, ECN markers and a lab",
	.children = commands,
	.fallback = &cmd_status,
};

int main(int argc, char **argv)
{
	inside_take_over(virtual_job);
	return cli_main(&knee, argc, argv);
}
