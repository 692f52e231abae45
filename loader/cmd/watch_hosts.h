/* SPDX-License-Identifier: GPL-2.0-only */
/* `knee watch --hosts`, and what it shares with the rest of `watch` and with `top`. */
#ifndef KNEE_CMD_WATCH_HOSTS_H
#define KNEE_CMD_WATCH_HOSTS_H

#include "cmd/cli.h"
#include "telemetry/format.h"
#include "telemetry/host_names.h"

/* clang-format off */
#define NAMES_OPTION(names) \
	{ "names", "FILE", "Name hosts by this hosts file or these DHCP leases, before the usual ones", cli_take_text, &(names).path }
/* clang-format on */

/* Waits on stdout too, so that a closed pipe is noticed even when there is nothing to write. */
void watch_wait_until(u64 until_ns);
int watch_hosts(struct host_names *names, enum format format, u64 interval_ns, u64 duration_ns);

#endif
