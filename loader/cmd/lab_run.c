// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>

#include "base/stop.h"
#include "cmd/lab_options.h"
#include "cmd/live.h"
#include "top/view.h"

enum {
	OPTION_QUIET = OPTION_LAB_OWN
};

static struct scenario *scenario;
static bool as_json, quiet;

static int report(const struct summary *summary)
{
	if (as_json)
		cli_print_json(summary_json(summary));
	else if (summary->measured_s > 0)
		live_print_summary(summary);
	fflush(stdout);
	if (summary->disturbed)
		cli_note(
			"this run was disturbed: the machine stalled for %.1f%% of it; run it again on a quieter one",
			100 * summary->stalled_share);
	if (summary->partial)
		return fail("stopped early, after %.1f s of measuring", summary->measured_s);
	return 0;
}

static int run(void)
{
	struct live live = {};
	struct run_observer observer = live_view(&live);
	struct summary *summary;
	int status;

	if (!scenario)
		scenario = scenario_new();
	if ((!scenario->group_count &&
	     scenario_add_flows(scenario, "16:" KNEE_PREFIX "scalable")) ||
	    scenario_resolve(scenario))
		return -1;
	stop_catch_signals();
	summary = run_scenario(scenario, &observer, !quiet && view_is_possible());
	live_close(&live);
	status = summary ? report(summary) : -1;
	summary_free(summary);
	return status;
}

static int option(int key, const char *value)
{
	if (!scenario)
		scenario = scenario_new();
	if (key == OPTION_JSON)
		as_json = true;
	else if (key == OPTION_QUIET)
		quiet = true;
	else
		return lab_option(scenario, key, value);
	return 0;
}

static const struct argp_option options[] = {
	LAB_LINK_OPTIONS,
	{ "flows", OPTION_FLOWS, "COUNT:CC[@RTT]", 0,
	  "Add flows; CC is the kernel's name (16:knee_scalable)" },
	{ "receiver", OPTION_RECEIVER, "CC", 0, "The receivers' controller (each flow's own)" },
	{ "warmup", OPTION_WARMUP, "TIME", 0, "Run this long before measuring (10s)" },
	{ "duration", OPTION_DURATION, "TIME", 0, "Measure for this long (40s)" },
	{ "seed", OPTION_SEED, "N", 0, "Decides when flows start and what is lost (1)" },
	{ "quiet", OPTION_QUIET, NULL, 0, "No live view, even on a terminal" },
	CLI_JSON_OPTION,
	{},
};

const struct command cmd_lab_run = {
	.name = "run",
	.summary = "Send flows across an emulated bottleneck, and measure them",
	.options = options,
	.option = option,
	.run = run,
};
