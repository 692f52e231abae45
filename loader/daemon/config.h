/* SPDX-License-Identifier: GPL-2.0-only */
/* What the daemon's file asks for. Reading one changes nothing, and needs no interface. */
#ifndef KNEE_DAEMON_CONFIG_H
#define KNEE_DAEMON_CONFIG_H

#include <net/if.h>

#include "algo/marker_list.h"
#include "daemon/address.h"
#include "kernel/controller/controller_list.h"
#include "knee/shares.h"
#include "steer/pinger.h"

struct config_interface {
	char name[IF_NAMESIZE]; /* or a pattern, with * and ? */
	bool ingress;
	bool shape;
	bool listens; /* to the line, even at a fixed rate */
	struct ping_hosts pinged;
	struct marker_list markers;
	struct settings settings; /* their rates among them */
};

struct config {
	struct controller_list controllers;
	const struct algorithm *default_controller; /* one of them, or NULL */
	struct settings settings;		    /* the controllers' */
	struct {
		struct config_interface *items;
		size_t count;
	} interfaces;
	struct rules rules;
	struct shares shares;
	int share_lines[SHARES_MAX]; /* by their places */
	char name[256];		     /* the file's, for messages */
	struct address listen;
};

/* With no path, the three main controllers. Call config_free even if these fail. */
int config_read(struct config *config, const char *path);
int config_parse(struct config *config, const char *name, const char *bytes, size_t size);
void config_free(struct config *config);

bool config_is_pattern(const struct config_interface *interface);
/* The section with that name, or else the first whose pattern it matches; or NULL. No pattern
 * matches loopback. */
const struct config_interface *config_find_interface(const struct config *config, const char *name,
						     bool ingress);

#endif
