// SPDX-License-Identifier: GPL-2.0-only
#include "base/stop.h"
#include "cmd/cli.h"
#include "kernel/probe.h"

static void report(const char *feature, enum probe_outcome outcome, const char *detail)
{
	static const char *const words[] = {
		[PROBE_OK] = "ok",
		[PROBE_ADVICE] = "note",
		[PROBE_MISSING] = "MISSING",
		[PROBE_UNTRIED] = "untried",
	};

	printf("%-8s %-13s %s\n", words[outcome], feature, detail);
}

static int run(void)
{
	stop_catch_signals();
	return probe_all(report) ? 0 : CLI_FAILED_QUIETLY;
}

const struct command cmd_doctor = {
	.name = "doctor",
	.summary = "Show what this kernel allows, and how to mend what it does not",
	.run = run,
};
