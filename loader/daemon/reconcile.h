/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * One pass that makes the kernel match a configuration. What the daemon made carries its name in
 * the kernel, so a pass needs no memory of the last, nor of an earlier daemon.
 */
#ifndef KNEE_DAEMON_RECONCILE_H
#define KNEE_DAEMON_RECONCILE_H

#include "daemon/config.h"
#include "daemon/journal.h"
#include "steer/background.h"

enum reconcile_depth {
	/* Adds what is missing and removes what is not wanted; `knee set` and upgrades stand. */
	RECONCILE_PRESENCE,
	/* Also gives every parameter the file's value, and replaces other builds' programs. */
	RECONCILE_ALL,
};

/* The threads that listen to lines, which are all that the daemon has outside the kernel. */
struct line_threads {
	struct line_thread {
		struct link link;
		struct ping_hosts pinged;
		struct steering_thread thread;
	} * items;
	size_t count;
};

/* What cannot be done goes to the journal, and the rest goes on. All need host_lock. */
void reconcile_markers(const struct config *config, enum reconcile_depth depth,
		       struct journal *journal);
void reconcile_rules(const struct config *config, enum reconcile_depth depth,
		     struct journal *journal);
/* These two come after the markers. With an empty configuration the second ends all the threads. */
void reconcile_shares(const struct config *config, struct journal *journal);
void reconcile_lines(const struct config *config, struct line_threads *threads,
		     struct journal *journal);
/* Fails if the shares cannot stand beside those that commands have made. It changes nothing. */
int reconcile_check_shares(const struct config *config);
/* But the loading is all or none, and its failure is returned. */
int reconcile_controllers(const struct config *config, enum reconcile_depth depth,
			  struct journal *journal);

#endif
