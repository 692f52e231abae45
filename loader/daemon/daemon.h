/* SPDX-License-Identifier: GPL-2.0-only */
/* The daemon's life: its start, its signals, the passes that keep the kernel right, and its end. */
#ifndef KNEE_DAEMON_DAEMON_H
#define KNEE_DAEMON_DAEMON_H

#include "daemon/address.h"

struct daemon_options {
	const char *config_path; /* NULL: the main controllers */
	struct address listen;	 /* if set, it stands over the file's */
	void (*say)(const char *line);
};

/* Returns after SIGTERM, SIGINT or SIGUSR1, or at once if it cannot start. */
int daemon_run(const struct daemon_options *options);

#endif
