/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What `knee exec` puts into the kernel for one command: a cgroup, the program that chooses its
 * controller, and that controller if it was missing.
 */
#ifndef KNEE_EXEC_SCOPE_H
#define KNEE_EXEC_SCOPE_H

#include "exec/cleaner.h"
#include "kernel/cgroup/chooser.h"
#include "kernel/controller/controller.h"

struct scope {
	struct text controller; /* as the kernel names it */
	struct cgroup cgroup;
	struct chooser chooser;
	struct cleaner cleaner;
	int netns; /* held while its interfaces have ect1 for the command; or -1 */
};

/* The controller is an algorithm's name or object file, or else one of the kernel's own.
 * Afterwards, release the cleaner. */
int scope_open(struct scope *scope, const char *controller);

#endif
