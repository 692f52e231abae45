/* SPDX-License-Identifier: GPL-2.0-only */
/* The [share] sections of the daemon's file. */
#ifndef KNEE_DAEMON_CONFIG_SHARES_H
#define KNEE_DAEMON_CONFIG_SHARES_H

#include "daemon/config_section.h"

int config_read_share(struct config *config, const struct section_view *section);

#endif
