// SPDX-License-Identifier: GPL-2.0-only
/* The table of who is using the shaped links: each host or share, with its heaviest flows. */
#include <curses.h>
#include <math.h>
#include <string.h>

#include "base/clock.h"
#include "base/memory.h"
#include "base/units.h"
#include "top/screen.h"

#define RATES "%5s %5s"
#define DETAILS " %7s %7s %5s %5s"
#define RATES_WIDTH 11
#define DETAILS_WIDTH 28
#define LEAST_LABEL_WIDTH 26
#define MOST_LABEL_WIDTH 70
#define BAR_WIDTH 6
/* A name gives way to the bar, but only down to this. */
#define LEAST_NAME_BYTES 12
/* Under each host, where all fit. Enter shows the rest. */
#define FLOWS_WANTED 3

static bool has_details(void)
{
	return COLS - SCREEN_GUTTER - RATES_WIDTH - DETAILS_WIDTH - 2 >= LEAST_LABEL_WIDTH;
}

static int label_width(void)
{
	return (int)fmin(COLS - SCREEN_GUTTER - RATES_WIDTH - (has_details() ? DETAILS_WIDTH : 0) -
				 2,
			 MOST_LABEL_WIDTH);
}

static void draw_row(int line, unsigned int attributes, const char *label, struct text figures)
{
	if (!has_details())
		figures.s[RATES_WIDTH] = '\0';
	mvhline(line, SCREEN_GUTTER, ' ' | attributes, label_width() + 1);
	screen_print_within(line, SCREEN_GUTTER, label_width(), attributes, label);
	screen_print(line, SCREEN_GUTTER + label_width() + 1, attributes, figures.s);
}

static struct text format_use(const struct link_use *use, const char *rtt)
{
	return text_format(RATES DETAILS, units_brief((double)use->rate_bps[LINE_DOWN]).s,
			   units_brief((double)use->rate_bps[LINE_UP]).s,
			   screen_format_ms(link_use_wait_ms(use)).s, rtt,
			   units_brief((double)use->marked).s, units_brief((double)use->dropped).s);
}

/* The tracer knows it for a TCP connection that ends on this machine. */
static const char *process_of(const struct screen *screen, const struct host_flow *flow)
{
	for (size_t i = 0; i < screen->history.track_count; i++) {
		const struct flow_sample *sample = &screen->history.tracks[i].now;

		if (!memcmp(&sample->ends, &flow->ends, sizeof(flow->ends)))
			return sample->trace.comm;
	}
	return "";
}

/* The arrow is the way that most of it goes. It gives up this side's end, and then the front of the
 * far one. */
static struct text format_flow(const struct screen *screen, const struct host_sample *host,
			       const struct host_flow *flow)
{
	const struct knee_endpoints *ends = &flow->ends;
	const char *process = process_of(screen, flow);
	char arrow = flow->use.rate_bps[LINE_DOWN] > flow->use.rate_bps[LINE_UP] ? '<' : '>';
	struct text kind = text_format("  %s", *process ? process : host_flow_protocol(flow).s);
	struct text far = sample_endpoint(ends->dst, ends->dst_port), near = {}, text;
	size_t width = (size_t)label_width();

	if (!sample_is_address(host->address) && !*process)
		near = text_format(" %s", sample_endpoint(ends->src, 0).s);
	else if (ends->src_port)
		near = text_format(" :%u", ends->src_port);
	text = text_format("%s%s %c %s", kind.s, near.s, arrow, far.s);
	if (strlen(text.s) > width && !sample_is_address(host->address))
		text = text_format("%s%s %c :%u", kind.s, near.s, arrow, ends->dst_port);
	if (strlen(text.s) > width)
		text = text_format("%s %c %s", kind.s, arrow, far.s);
	if (strlen(text.s) > width && strlen(text.s) - width < strlen(far.s))
		text = text_format("%s %c ~%s", kind.s, arrow, far.s + strlen(text.s) - width + 1);
	return text;
}

static void draw_flow(const struct screen *screen, int line, const struct host_sample *host,
		      size_t index)
{
	const struct host_flow *flow = &host->flows.items[index];

	draw_row(line, A_NORMAL, format_flow(screen, host, flow).s,
		 format_use(&flow->use,
			    flow->rtt_ns ? screen_format_ms(1e3 * clock_seconds(flow->rtt_ns)).s :
					   "-"));
}

/* A name is a stranger's text, so it gives way before the address does. */
static struct text fit_label(const struct host_sample *host, size_t width, size_t least_name_bytes)
{
	struct host_sample shown = *host;
	size_t name_bytes = min_u64(strlen(host->name), HOST_LABEL_NAME_BYTES);
	size_t kept = excess_u64(name_bytes, excess_u64(strlen(host_label(host).s), width));

	shown.name[max_u64(kept, least_name_bytes)] = '\0';
	return host_label(&shown);
}

/* The bar is the host's part of all the traffic. */
static void draw_host(const struct screen *screen, int line, const struct host_sample *host,
		      bool selected)
{
	size_t width = (size_t)label_width(), beside_bar = excess_u64(width, BAR_WIDTH + 1);
	struct text label = fit_label(host, beside_bar, LEAST_NAME_BYTES);
	bool has_bar = strlen(label.s) <= beside_bar;
	u64 all_bps = 0;

	LIST_EACH(other, *screen->hosts.samples)
		all_bps += link_use_bps(&other->use);
	screen_print(line, 0, A_BOLD, selected ? ">" : "");
	draw_row(line, selected ? A_REVERSE : A_BOLD,
		 (has_bar ? label : fit_label(host, width, 0)).s, format_use(&host->use, ""));
	if (has_bar)
		screen_bar(screen, line, SCREEN_GUTTER + (int)width - BAR_WIDTH, BAR_WIDTH,
			   (double)link_use_bps(&host->use) / (double)all_bps,
			   screen_pen(screen, PEN_GREEN));
}

static void describe(int line, const struct host_sample *host)
{
	struct text text = text_format("%zu flow%s on %s", host->flows.count,
				       host->flows.count == 1 ? "" : "s", host->interface);

	if (*host->share)
		text_append(text.s, sizeof(text.s), "; %s", host->plan.s);
	if (host->is_own)
		text_append(text.s, sizeof(text.s), "; this machine");
	screen_print(line, 1, A_NORMAL, text.s);
}

/* With so many flows under each of the hosts from `first` to `end`. */
static size_t count_lines(const struct host_samples *hosts, size_t first, size_t end, size_t flows)
{
	size_t lines = 0;

	for (size_t i = first; i < end; i++)
		lines += 1 + min_u64(hosts->items[i].flows.count, flows);
	return lines;
}

int screen_hosts_want_lines(const struct screen *screen)
{
	const struct host_samples *hosts = screen->hosts.samples;

	return screen->hosts.opened ? LINES :
				      2 + (int)count_lines(hosts, 0, hosts->count, FLOWS_WANTED);
}

static void draw_opened(struct screen *screen, int top, size_t room)
{
	struct host_view *view = &screen->hosts;
	const struct host_sample *host = &view->samples->items[view->selected];

	view->page = room - 1;
	view->first_flow = min_u64(view->first_flow, excess_u64(host->flows.count, view->page));
	draw_host(screen, top, host, true);
	for (size_t i = 0; i < view->page && view->first_flow + i < host->flows.count; i++)
		draw_flow(screen, top + 1 + (int)i, host, view->first_flow + i);
}

static void draw_all(struct screen *screen, int top, size_t room)
{
	struct host_view *view = &screen->hosts;
	const struct host_samples *hosts = view->samples;
	size_t flows = 1;
	int end = top + (int)room;

	while (flows < room && count_lines(hosts, 0, hosts->count, flows + 1) <= room)
		flows++;
	view->page = max_u64(room / 2, 1);
	view->first = min_u64(view->first, view->selected);
	while (view->first && count_lines(hosts, view->first - 1, hosts->count, flows) <= room)
		view->first--;
	while (view->first < view->selected &&
	       count_lines(hosts, view->first, view->selected + 1, flows) > room)
		view->first++;
	for (size_t i = view->first; i < hosts->count && top < end; i++) {
		draw_host(screen, top++, &hosts->items[i], i == view->selected);
		for (size_t n = 0; n < flows && n < hosts->items[i].flows.count && top < end; n++)
			draw_flow(screen, top++, &hosts->items[i], n);
	}
}

void screen_draw_hosts(struct screen *screen, int top, int lines)
{
	const struct host_view *view = &screen->hosts;

	if (lines < 3)
		return;
	if (!view->samples->count) {
		screen_print_wrapped(
			top + lines / 2, 2, A_NORMAL,
			view->samples->link_count ?
				"Nobody is using the link." :
				"No link is shaped. `knee shape` on the one that faces the Internet shows who uses it.");
		return;
	}
	draw_row(top, A_BOLD, "HOST OR [SHARE], AND FLOWS",
		 text_format(RATES DETAILS, "DOWN", "UP", "WAIT", "RTT", "MARKS", "DROPS"));
	(view->opened ? draw_opened : draw_all)(screen, top + 1, (size_t)lines - 2);
	describe(top + lines - 1, &view->samples->items[view->selected]);
}
