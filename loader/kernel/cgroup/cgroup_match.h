/* SPDX-License-Identifier: GPL-2.0-only */
/* How a rule or a share names a cgroup: as a unit, at any level, or by its path from the root. */
#ifndef KNEE_KERNEL_CGROUP_CGROUP_MATCH_H
#define KNEE_KERNEL_CGROUP_CGROUP_MATCH_H

#include "knee/rules.h"

/* A name without a dot is a service's. */
int cgroup_match_unit(const char *name, struct rule_cgroup *match);
int cgroup_match_path(const char *path, struct rule_cgroup *match);
/* Whether all that the second matches is known to be matched by the first too. */
bool cgroup_match_holds(const struct rule_cgroup *outer, const struct rule_cgroup *inner);

#endif
