// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/stop.h"
#include "cmd/filter_options.h"
#include "cmd/watch_hosts.h"
#include "kernel/host/host.h"
#include "kernel/host/netns.h"
#include "lab/registry.h"
#include "top/host_flows.h"

/* So that sampling and drawing take a twentieth of a core at most. */
#define REST_FACTOR 20
/* The hosts change places as their rates do, and must be read in between. */
#define HOSTS_PERIOD_NS NS_PER_S

static struct flow_filter filter;
static enum view_grouping grouping;
static struct host_names names;
static bool shows_hosts;

struct top {
	struct source source;
	struct host_flows host;
	bool traced;	   /* if not, only knee's controllers report flows */
	char caption[512]; /* what this kernel lacks */
	u64 period_ns, cost_ns;
	struct flow_samples flows;
	struct link_samples links;
	struct line_samples lines;
	struct host_samples hosts;
	u64 hosts_due_ns;
};

/* A lab that ends while we look is no error. */
static void add_lab_links(struct link_samples *links)
{
	struct lab_entries labs;

	registry_list(&labs);
	for (size_t i = 0; i < labs.count; i++) {
		struct text prefix = labs.count > 1 ? text_format("%d/", labs.items[i].pid) :
						      text_format("lab/");
		int netns = registry_open_node(&labs.items[i], LAB_NODE_ROUTER);

		if (netns < 0)
			continue;
		if (!netns_is_current(netns))
			(void)NETNS_CALL(netns, source_add_links(prefix.s, links));
		close(netns);
	}
	free(labs.items);
}

static int read_controllers_flows(struct top *top)
{
	size_t kept = 0;

	if (source_read_flows(&top->source, &top->flows))
		return -1;
	for (size_t i = 0; i < top->flows.count; i++)
		if (flow_filter_passes(&filter, &top->flows.items[i]))
			top->flows.items[kept++] = top->flows.items[i];
	top->flows.count = kept;
	return 0;
}

static int read_hosts(struct top *top)
{
	int status = hosts_read(&names, &top->hosts);

	top->hosts_due_ns = clock_now_ns() + HOSTS_PERIOD_NS;
	view_set_hosts(&top->hosts);
	return status;
}

static int sample(struct top *top, const struct view_heading *heading)
{
	int refreshed = source_refresh(&top->source);

	if (refreshed < 0 ||
	    (top->traced ? host_flows_read(&top->host, top->period_ns, &top->flows) :
			   read_controllers_flows(top)))
		return -1;
	if (refreshed) {
		top->links.count = 0;
		if (source_add_links("", &top->links))
			return -1;
		add_lab_links(&top->links);
	}
	/* A scan opens every map on the machine, so it is frequent only where there is a line. */
	if (refreshed || top->lines.count) {
		free(top->lines.items);
		top->lines = lines_read();
	}
	if (clock_now_ns() >= top->hosts_due_ns && read_hosts(top))
		return -1;
	view_set_lines(&top->lines);
	view_update(clock_now_ns(), &top->flows, refreshed ? &top->links : NULL, heading);
	return 0;
}

static const char *why_empty(const struct top *top)
{
	if (filter.count)
		return "No flow passes the filter yet.";
	if (top->traced)
		return "No TCP connection is open. Try `knee lab run` in another terminal.";
	return "No flow is sending with a knee controller. Start one with `knee exec`.";
}

static struct text tally(const struct top *top)
{
	u64 lost = top->traced ? all_flows_lost_closings(&top->host.all) : 0;
	struct text text = {};

	if (top->host.closed_count)
		text = text_format(", %llu closed", top->host.closed_count);
	if (lost)
		text_append(text.s, sizeof(text.s), ", %llu records lost", lost);
	return text;
}

/* Only the processor's time counts as its cost, since a slow terminal takes nothing from others. */
static int tick(struct top *top, const struct view_heading *heading)
{
	u64 before_ns;

	if (top->traced && host_flows_sweep(&top->host))
		return -1;
	before_ns = clock_used_ns();
	if (sample(top, heading))
		return -1;
	top->cost_ns = (3 * top->cost_ns + clock_used_ns() - before_ns) / 4;
	top->period_ns = max_u64(VIEW_PERIOD_NS, REST_FACTOR * top->cost_ns);
	return 0;
}

static int show(struct top *top)
{
	u64 tick_ns = 0;

	while (!stop_requested()) {
		struct text closings = tally(top);
		struct view_heading heading = { .title = "top",
						.caption = top->caption,
						.tally = closings.s,
						.if_empty = why_empty(top) };
		u64 now_ns = clock_now_ns();

		if (now_ns < tick_ns || view_is_paused()) {
			view_poll(&heading);
		} else {
			if (tick(top, &heading))
				return -1;
			tick_ns = now_ns + top->period_ns;
		}
		view_wait(view_is_paused() ? now_ns + NS_PER_S : tick_ns);
	}
	return 0;
}

static int trace(struct top *top)
{
	top->traced = !host_flows_open(&top->host, &top->source, &filter);
	if (top->traced) {
		if (top->host.all.tracing.lacks)
			text_append(top->caption, sizeof(top->caption), "Note: %s.",
				    top->host.all.tracing.lacks);
		return 0;
	}
	text_append(top->caption, sizeof(top->caption), "Only knee's own flows are shown: %s.",
		    error_text());
	host_flows_close(&top->host);
	return filter.needs_tracer ? -1 : 0;
}

static int run(void)
{
	static struct top top = { .period_ns = VIEW_PERIOD_NS };
	int status;

	stop_catch_signals();
	status = host_require_privilege() || host_names_refresh(&names) || view_open() ||
				 read_hosts(&top) || source_refresh(&top.source) < 0 ||
				 trace(&top) ?
			 -1 :
			 0;
	view_group(grouping);
	if (shows_hosts || grouping || filter.count)
		view_show_hosts(shows_hosts);
	top.source.next_scan_ns = 0;
	if (!status)
		status = show(&top);
	view_close();
	host_flows_close(&top.host);
	source_close(&top.source);
	free(top.flows.items);
	free(top.links.items);
	free(top.lines.items);
	hosts_free(&top.hosts);
	host_names_free(&names);
	return status;
}

static int take_grouping(const struct cli_option *option, const char *value)
{
	for (grouping = 0; grouping < VIEW_GROUPINGS; grouping++)
		if (!strcmp(value, view_grouping_names[grouping]))
			return 0;
	return fail_usage("'%.40s' is not a way to group; choose from process, peer, cc", value);
}

static const struct cli_option options[] = {
	{ "group", "KIND", "process, peer or cc", take_grouping },
	{ "hosts", NULL, "Begin with who is using the shaped links", cli_take_flag, &shows_hosts },
	NAMES_OPTION(names),
	FILTER_OPTIONS(&filter),
	{},
};

const struct command cmd_top = {
	.name = "top",
	.summary = "Show live who is using a shaped link, and what holds each TCP flow back",
	.options = options,
	.run = run,
};
