/* SPDX-License-Identifier: GPL-2.0-only */
/* What the listeners of this namespace have found, for each direction that has a shaper. */
#ifndef KNEE_TELEMETRY_LINES_H
#define KNEE_TELEMETRY_LINES_H

#include "kernel/host/netlink.h"
#include "knee/line/state.h"

struct line_sample {
	struct link link; /* its name is printable */
	enum line_direction direction;
	struct line_report report;
	bool is_cake, pings;
	u32 pid;
};

struct line_samples {
	struct line_sample *items; /* the caller frees them */
	size_t count;
};

struct line_samples lines_read(void);
/* For scripts and metrics. */
const char *line_direction_name(enum line_direction direction);
const char *line_signal_name(enum line_signal signal);
/* Whether its delay is known now. */
bool line_is_heard(const struct line_report *report);
/* What the user should know or do, or an empty text. */
#define LINE_ADVICE_SIZE 256
void line_advise(const struct line_sample *line, char advice[LINE_ADVICE_SIZE]);

#endif
