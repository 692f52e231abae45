/* SPDX-License-Identifier: GPL-2.0-only */
/* The options that describe a scenario, which `lab run` and `lab up` share. */
#ifndef KNEE_CMD_LAB_OPTIONS_H
#define KNEE_CMD_LAB_OPTIONS_H

#include "cmd/cli.h"
#include "lab/scenario.h"

enum {
	OPTION_RATE = OPTION_OWN,
	OPTION_RTT,
	OPTION_BUFFER,
	OPTION_MARKER,
	OPTION_LOSS,
	OPTION_MSS,
	OPTION_FLOWS,
	OPTION_RECEIVER,
	OPTION_WARMUP,
	OPTION_DURATION,
	OPTION_SEED,
	OPTION_LAB_OWN,
};

/* clang-format off */
#define LAB_LINK_OPTIONS                                                                          \
	{ "rate", OPTION_RATE, "RATE", 0, "The bottleneck's rate (30mbit)" },                     \
	{ "rtt", OPTION_RTT, "TIME", 0, "The round trip with empty queues (100ms)" },             \
	{ "buffer", OPTION_BUFFER, "SIZE", 0, "The bottleneck's buffer (128kb)" },                \
	{ "marker", OPTION_MARKER, "MARKER", 0, "A marker, or none (the one that suits the flows)" }, \
	{ "loss", OPTION_LOSS, "P", 0, "Lose this share of data packets at random (0)" },         \
	{ "mss", OPTION_MSS, "BYTES", 0, "The payload of a full segment (1448)" },                \
	CLI_SET_OPTION
/* clang-format on */

extern const struct command cmd_lab_run;

int lab_option(struct scenario *scenario, int key, const char *value);

#endif
