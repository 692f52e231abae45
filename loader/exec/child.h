/* SPDX-License-Identifier: GPL-2.0-only */
/* Running a user's command as if knee were not between them. */
#ifndef KNEE_EXEC_CHILD_H
#define KNEE_EXEC_CHILD_H

#include <signal.h>

#include "base/user.h"
#include "kernel/cgroup/cgroup.h"

struct child {
	char **arguments;
	struct user user;
	bool becomes_user; /* the one who called sudo */
	sigset_t mask;	   /* the signals that this process was started with */
	struct sigaction on_child;
};

/* Fails without root. From here on signals wait, to be passed on to the command, so set-up is never
 * cut short. */
int child_prepare(struct child *child);
/*
 * Runs it in the cgroup, and passes signals on until it ends. Leaves its status as wait(2) gives
 * it. If it cannot be run this fails, and the status is a shell's: 127 if it was not found, else
 * 126.
 */
int child_run(const struct child *child, const struct cgroup *cgroup, int *status);
/* Ends this process with that status, or by that signal. */
_Noreturn void child_exit_as(int status);

#endif
