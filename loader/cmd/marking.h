/* SPDX-License-Identifier: GPL-2.0-only */
/* What `knee mark` and `knee shape` share: putting programs on one direction of an interface. */
#ifndef KNEE_CMD_MARKING_H
#define KNEE_CMD_MARKING_H

#include "algo/marker_list.h"
#include "algo/settings.h"
#include "cmd/cli.h"
#include "steer/pinger.h"

#define MARKING_AUTO (~0ULL)

struct marking {
	struct marker_list markers;
	struct settings settings;
	u64 rate_bps; /* or MARKING_AUTO */
	u64 min_rate_bps, max_rate_bps;
	struct ping_hosts pinged;
	const char *overhead, *framing;
	bool shape, ingress;
};

/* clang-format off */
#define MARKING_PING_OPTION(hosts) \
	{ "ping", "ADDRESS,...", "Hosts to ping, only under a load whose delay cannot be heard", marking_take_hosts, hosts }
#define MARKING_LIMIT_OPTIONS(name, least, most) \
	{ "min-" name, "RATE", "The least that it may choose for " name " (256kbit)", cli_take_rate, least }, \
	{ "max-" name, "RATE", "The most (10gbit)", cli_take_rate, most }
#define MARKING_LINK_OPTIONS(marking) \
	MARKING_PING_OPTION(&(marking).pinged), \
	{ "overhead", "BYTES", "What the link adds to each packet (its shaper's, or else none)", cli_take_text, &(marking).overhead }, \
	{ "framing", "KIND", "none, atm (ADSL), ptm (VDSL) or docsis (cable)", cli_take_text, &(marking).framing }, \
	CLI_SET_OPTION(cli_take_setting, &(marking).settings)
/* clang-format on */

/* For options. The targets are a rate that may be `auto`, and a struct ping_hosts. */
int marking_take_rate(const struct cli_option *option, const char *value);
int marking_take_hosts(const struct cli_option *option, const char *value);

/* Turns the options into settings, and checks all that needs no interface. */
int marking_prepare(struct marking *marking);
/* Tells the user of each program as it is done. An ingress that it has made goes again on failure.
 */
int marking_apply(const struct marking *marking, const struct link *link);
/* Leaves a process that listens to the interface, and steers what is under `auto`. With NULL it
 * pings the hosts that the last one did. */
int marking_listen(const struct link *link, const struct ping_hosts *pinged);
/* Whether the marker is to find its own rate. */
bool marking_is_auto(const struct marking *marking);

#endif
