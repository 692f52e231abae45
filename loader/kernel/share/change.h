/* SPDX-License-Identifier: GPL-2.0-only */
/* Changing the shares of the calling thread's namespace, under traffic. All need host_lock. */
#ifndef KNEE_KERNEL_SHARE_CHANGE_H
#define KNEE_KERNEL_SHARE_CHANGE_H

#include "kernel/share/table.h"

/* The caller edits `next`, which begins as the shares in force, less those of killed commands. */
struct share_change {
	struct markers markers;
	struct share_table table; /* closed if no link takes shares */
	struct shares last, next;
};

/* End it even after a failure. */
int share_change_begin(struct share_change *change);
/* Fails, with what to run, if no link takes shares. */
int share_change_require_link(const struct share_change *change);
/* Fails, likewise, if only one direction does. */
int share_change_check_both_ways(const struct share_change *change);
/* Returns 1 if anything had to change. After a failure the last shares are in force. */
int share_change_commit(struct share_change *change);
void share_change_end(struct share_change *change);

/* The table that a new marker is to join, which stays closed if it is the first. A `knee nice`
 * outlasts the links that were shaped when it began, but other shares end with the last of those.
 */
int shares_open_for_marker(struct share_table *table);
/* Removes what has outlived its command, or the last shaped link. Returns how many parts that was.
 */
int shares_tidy(void);

#endif
