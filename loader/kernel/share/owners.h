/* SPDX-License-Identifier: GPL-2.0-only */
/* The programs on cgroups that tell a table of shares whose each flow is. A change needs host_lock.
 */
#ifndef KNEE_KERNEL_SHARE_OWNERS_H
#define KNEE_KERNEL_SHARE_OWNERS_H

#include "kernel/share/table.h"

#define OWNERS_HOOKS 2

/* On one cgroup, for as long as the links are open. Returns the first one's id, or 0. */
u32 owners_link(struct share_table *table, int cgroup, int links[OWNERS_HOOKS]);
/* They end even if another process has them open too. */
void owners_unlink(const int links[OWNERS_HOOKS]);
/* Whether such a link is still at work. */
bool owners_link_is_alive(u32 id);
/* The table of such a link in this namespace. Returns whether there is one. */
bool owners_find_linked_table(struct share_table *table);

/* On the root of the cgroups, where they outlive their loader. */
bool owners_are_attached(const struct share_table *table);
int owners_attach(struct share_table *table);
void owners_detach(const struct share_table *table);
/* Counts those on the root whose table no marker has any more, and may remove them. The table is
 * this namespace's, and may be closed. */
int owners_find_abandoned(const struct share_table *table, bool remove);

#endif
