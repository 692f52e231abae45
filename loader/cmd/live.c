// SPDX-License-Identifier: GPL-2.0-only
#include "cmd/live.h"

#include <math.h>
#include <stdlib.h>

#include "base/clock.h"
#include "telemetry/format.h"
#include "top/view.h"

/* With more flows than this, the summary has a row for each group. */
#define MOST_FLOW_ROWS 16
#define ROW "%-14s %-14s %9s %9s %7s %7s %7s %7s\n"

static int view_ready(void *context, const struct topology *topology, const struct summary *summary)
{
	struct live *live = context;

	if (!live->viewing && view_open())
		return -1;
	live->viewing = true;
	view_reset();
	return 0;
}

static int view_moment(void *context, const struct summary *summary, const struct moment *moment)
{
	const struct scenario *scenario = summary->scenario;
	u64 total_ns = scenario->warmup_ns + scenario->duration_ns;
	struct text link = scenario_describe_link(scenario);
	struct text progress =
		text_format("%s %.0fs left",
			    moment->elapsed_ns < scenario->warmup_ns ? "warm-up," : "measuring,",
			    ceil(clock_seconds(excess_u64(total_ns, moment->elapsed_ns))));
	struct live *live = context;
	struct view_heading heading = {
		.title = live->title ? live->title : link.s,
		.caption = live->caption,
		.progress = progress.s,
		.done = (double)moment->elapsed_ns / (double)total_ns,
		.if_empty = "No flow is sending.",
	};

	run_flow_samples(summary, moment, &live->flows);
	run_link_samples(summary, moment, &live->links);
	view_update(clock_now_ns(), &live->flows, &live->links, &heading);
	return 0;
}

struct run_observer live_view(struct live *live)
{
	return (struct run_observer){ view_ready, view_moment, live };
}

static int stream_ready(void *context, const struct topology *topology,
			const struct summary *summary)
{
	struct live *live = context;

	live->next_line_ns = 0;
	format_header(stdout, FORMAT_TEXT);
	return 0;
}

static int stream_moment(void *context, const struct summary *summary, const struct moment *moment)
{
	struct live *live = context;

	if (moment->elapsed_ns < live->next_line_ns)
		return 0;
	live->next_line_ns = clock_next_tick(0, live->stream_period_ns, moment->elapsed_ns);
	run_flow_samples(summary, moment, &live->flows);
	for (size_t i = 0; i < live->flows.count; i++)
		format_sample(stdout, FORMAT_TEXT, clock_seconds(moment->elapsed_ns),
			      &live->flows.items[i]);
	fflush(stdout);
	return 0;
}

struct run_observer live_stream(struct live *live, u64 period_ns)
{
	live->stream_period_ns = period_ns;
	return (struct run_observer){ stream_ready, stream_moment, live };
}

void live_close(struct live *live)
{
	view_close();
	free(live->flows.items);
	free(live->links.items);
	*live = (struct live){};
}

static struct text figure(const char *format, double value)
{
	return isnan(value) ? text_format("-") : text_format(format, value);
}

/* The mean of some flows that follow each other, and the extremes of their windows. */
static void print_flows(const char *label, const struct flow_summary *flows, size_t count)
{
	double rtt_ms = 0, goodput_bps = 0, mark_rate = 0, mean = 0, least = NAN, most = NAN,
	       active = 0;
	bool ecn = false;

	for (const struct flow_summary *flow = flows; flow < flows + count; flow++) {
		if (!flow->samples)
			continue;
		active++;
		ecn |= flow->ecn;
		rtt_ms += flow->rtt_ms;
		goodput_bps += flow->goodput_bps;
		mark_rate += isnan(flow->mark_rate) ? 0 : flow->mark_rate;
		mean += flow->cwnd_mean;
		least = fmin(least, flow->cwnd_min);
		most = fmax(most, flow->cwnd_max);
	}
	printf(ROW, label, flows->planned->group->cc, figure("%.1f ms", rtt_ms / active).s,
	       active > 0 ? units_brief(goodput_bps / active).s : "-",
	       ecn || active == 0 ? figure("%.1f%%", 100 * mark_rate / active).s : "no ECN",
	       figure("%.2f", least).s, figure("%.2f", mean / active).s, figure("%.2f", most).s);
}

static void print_link(const struct summary *summary, size_t index)
{
	const struct link_summary *link = &summary->links[index];

	if (summary->scenario->router_count > 1)
		printf("router %zu: ", index + 1);
	printf("utilization %s, marked %s, dropped %s, queue %s mean and %s at p99\n",
	       figure("%.1f%%", 100 * link->utilization).s,
	       figure("%.1f%%", 100 * link->mark_rate).s, figure("%.2f%%", 100 * link->drop_rate).s,
	       figure("%.2f ms", link->delay_mean_ms).s, figure("%.2f ms", link->delay_p99_ms).s);
}

void live_print_summary(const struct summary *summary)
{
	const struct plan *plan = &summary->plan;

	printf("%s; %.1f s measured\n", scenario_describe_link(summary->scenario).s,
	       summary->measured_s);
	for (size_t i = 0; i < summary->scenario->router_count; i++)
		print_link(summary, i);
	printf("goodput %sbit/s in all, Jain's index %s\n\n",
	       units_brief(summary_goodput_bps(summary)).s, figure("%.4f", summary->jain).s);
	printf(ROW, "FLOW", "CC", "RTT", "BIT/S", "MARKS", "CWND MIN", "MEAN", "MAX");
	for (size_t i = 0, count; i < plan->count; i += count) {
		const struct group *group = plan->items[i].group;
		struct text label = text_format("%zu", i + 1);

		count = plan->count > MOST_FLOW_ROWS ? group->count : 1;
		if (count > 1)
			text_append(label.s, sizeof(label.s), "-%zu", i + count);
		if (plan->items[i].reverse)
			text_append(label.s, sizeof(label.s), " back");
		print_flows(label.s, &summary->flows[i], count);
	}
}
