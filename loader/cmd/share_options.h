/* SPDX-License-Identifier: GPL-2.0-only */
/* An option that is a key of a [share] section. Its target is a struct share_request. */
#ifndef KNEE_CMD_SHARE_OPTIONS_H
#define KNEE_CMD_SHARE_OPTIONS_H

#include "cmd/cli.h"
#include "share/request.h"

static inline int share_take_option(const struct cli_option *option, const char *value)
{
	return share_request_take(option->target, option->name, value ?: "yes");
}

/* clang-format off */
#define SHARE_LIMIT_OPTIONS(request) \
	{ "up", "RATE", "The most that it may send, as in 5mbit, or none", share_take_option, request }, \
	{ "down", "RATE", "The most that it may receive, likewise", share_take_option, request }
/* clang-format on */

#endif
