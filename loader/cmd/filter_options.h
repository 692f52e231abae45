/* SPDX-License-Identifier: GPL-2.0-only */
/* The options that choose flows, which `watch` and `top` share. */
#ifndef KNEE_CMD_FILTER_OPTIONS_H
#define KNEE_CMD_FILTER_OPTIONS_H

#include "cmd/cli.h"
#include "telemetry/filter.h"

/* A key holds its test's kind and end. */
#define FILTER_KEY_BASE 0x200
#define FILTER_KEY(kind, end) (FILTER_KEY_BASE + 4 * FLOW_TEST_##kind + FLOW_##end)

/* clang-format off */
#define FILTER_OPTIONS                                                                             \
	{ "addr", FILTER_KEY(ADDRESS, EITHER), "ADDR[/LEN]", 0, "Only flows with this at either end" }, \
	{ "src", FILTER_KEY(ADDRESS, SRC), "ADDR[/LEN]", 0, "Only flows from this address" },      \
	{ "dst", FILTER_KEY(ADDRESS, DST), "ADDR[/LEN]", 0, "Only flows to this address" },        \
	{ "port", FILTER_KEY(PORT, EITHER), "PORT", 0, "Only flows with this port at either end" }, \
	{ "sport", FILTER_KEY(PORT, SRC), "PORT", 0, "Only flows from this port" },                \
	{ "dport", FILTER_KEY(PORT, DST), "PORT", 0, "Only flows to this port" },                  \
	{ "cc", FILTER_KEY(CC, EITHER), "CONTROLLER", 0, "Only flows of this controller" }
/* clang-format on */

/* Takes the keys above, and refuses a stray argument. */
KNEE_INLINE int filter_option(struct flow_filter *filter, int key, const char *value)
{
	if (key < FILTER_KEY_BASE)
		return cli_extra_argument(value);
	key -= FILTER_KEY_BASE;
	return flow_filter_add(filter, (enum flow_test_kind)(key / 4), (enum flow_end)(key % 4),
			       value);
}

#endif
