// SPDX-License-Identifier: GPL-2.0-only
/* For each direction of a line: its figures, any advice, and charts of its rate and its delay. */
#include <curses.h>
#include <math.h>
#include <string.h>

#include "base/units.h"
#include "top/canvas.h"
#include "top/screen.h"

#define ADVICE_LINES 2
#define LEAST_CHART_LINES 3

/* Each figure has the colour of its curve. Returns the column after it. */
static int draw_figure(const struct screen *screen, int line, int column, u32 pen, struct text text)
{
	screen_print(line, column, screen_pen(screen, pen), text.s);
	return column + (int)strlen(text.s) + 2;
}

static struct text format_delay(const struct line_report *report)
{
	if (line_is_heard(report))
		return text_format("delay %s", screen_format_ms((double)report->delay_ns / 1e6).s);
	return text_format("%s", report->signal == LINE_IDLE ? "idle" : "delay unheard");
}

static void draw_figures(const struct screen *screen, const struct line_sample *sample, int line)
{
	const struct line_report *report = &sample->report;
	struct text name =
		text_format("%s %s", sample->link.name, line_direction_name(sample->direction));
	int column = (int)fmax((double)strlen(name.s), (double)strlen(sample->link.name) + 5) + 3;

	screen_print(line, 1, A_BOLD, name.s);
	column = draw_figure(screen, line, column, PEN_GREEN,
			     text_format("%s rate %s", report->steered ? "auto" : "fixed",
					 units_brief((double)report->rate_bps).s));
	column = draw_figure(
		screen, line, column, PEN_CYAN,
		text_format("estimate %s", report->estimate_bps ?
						   units_brief((double)report->estimate_bps).s :
						   "-"));
	draw_figure(screen, line, column, PEN_YELLOW, format_delay(report));
}

static void draw_charts(const struct screen *screen, const struct track *track, int top, int lines)
{
	static const struct screen_curve rates[] = { { HISTORY_ESTIMATE_BPS, PEN_CYAN },
						     { HISTORY_RATE_BPS, PEN_GREEN } };
	static const struct screen_curve delay = { HISTORY_DELAY_MS, PEN_YELLOW };
	int delay_lines = lines < 4 ? 0 : (int)fmax(floor(lines * 0.4), 2);

	screen_draw_track(screen, track, rates, ARRAY_SIZE(rates), top, lines - delay_lines);
	if (delay_lines)
		screen_draw_track(screen, track, &delay, 1, top + lines - delay_lines, delay_lines);
}

/* A direction that has had no load in view gives its room to the others. */
static bool has_chart(const struct screen *screen, const struct line_track *line)
{
	return line->now.report.signal != LINE_IDLE ||
	       canvas_peak(&screen->history, &line->track, HISTORY_DELAY_MS, screen->span_ns) > 0;
}

int screen_draw_lines(const struct screen *screen, int top, int most_lines)
{
	const struct history *history = &screen->history;
	int count = (int)fmin((double)history->line_count, most_lines), line = top, charts = 0;
	int spare = most_lines - count, each;
	char advice[HISTORY_MAX_LINES][LINE_ADVICE_SIZE];

	for (int i = 0; i < count; i++) {
		line_advise(&history->lines[i].now, advice[i]);
		if (spare < ADVICE_LINES)
			*advice[i] = '\0';
		spare -= *advice[i] ? ADVICE_LINES : 0;
		charts += has_chart(screen, &history->lines[i]);
	}
	each = charts ? (spare - 1) / charts : 0;
	for (int i = 0; i < count; i++) {
		draw_figures(screen, &history->lines[i].now, line++);
		if (*advice[i])
			line += screen_print_wrapped(line, ADVICE_LINES,
						     screen_pen(screen, PEN_RED), advice[i]);
		if (each < LEAST_CHART_LINES || !has_chart(screen, &history->lines[i]))
			continue;
		draw_charts(screen, &history->lines[i].track, line, each);
		line += each;
		if (!--charts)
			screen_draw_time_axis(screen, line++);
	}
	return line - top;
}
