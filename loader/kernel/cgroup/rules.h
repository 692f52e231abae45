/* SPDX-License-Identifier: GPL-2.0-only */
/* The program with the daemon's rules, on the root of the cgroups. It outlives its loader. */
#ifndef KNEE_KERNEL_CGROUP_RULES_H
#define KNEE_KERNEL_CGROUP_RULES_H

#include "knee/rules.h"

bool rules_are_attached(void);
/* Those that are attached, which may be none. */
void rules_read(struct rules *rules);
/* In one step in place of any that are there. It fills in the root and the namespace. */
int rules_attach(struct rules *rules);
int rules_detach(void);

#endif
