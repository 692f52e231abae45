// SPDX-License-Identifier: GPL-2.0-only
/* Dividing the screen, and the parts of it that are only words. */
#include <curses.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "knee/fixed.h"
#include "top/screen.h"

#define LEAST_COLUMNS 40
#define LEAST_LINES 10
#define MOST_CAPTION_LINES 3
#define SENTENCE_LINES 2
#define MOST_SENTENCE_LINES 4
#define SHORT_TABLE_LINES 2
#define SHORT_HOSTS_LINES 4
#define PROGRESS_WIDTH 10
#define TITLE_COLUMN 7

static const char *const help[] = {
	"Keys",
	"  up down, j k   select a flow; also PgUp, PgDn, Home and End",
	"  Enter, Esc     open the selected flow or group; go back",
	"  w, b           who is using the link; group by process, peer or controller",
	"  s, S, r        sort by the next column or the last; reverse",
	"  a              chart the table's flows, or only the selected one",
	"  + -, l         chart less time, or more; chart the line, or the flows",
	"  space, p, q    pause the view while traffic goes on; quit",
	"",
	"Figures",
	"  cwnd           the window in segments; it may be a fraction",
	"  rate           bit/s over the last 2 s, in the direction of the arrow",
	"  marks, retr    the share of segments marked; those sent again, in all",
	"  limit          what held the flow back most in the last second:",
	"                 the app, cwnd, the receiver's window (rwnd), the send",
	"                 buffer (sndbuf), or the peer if it mostly receives",
	"  queue, wait    a flow's RTT above its least; the time in a link's queue",
	"  load           the traffic on a link, as a share of its rate",
	"  share          a source's part of that rate, under the marker fair",
	"  estimate       what a line itself carries; its delay is the wait at the ISP",
};

static void fill_line(int line, unsigned int attributes)
{
	mvhline(line, 0, ' ' | attributes, COLS);
}

static void draw_title(const struct screen *screen, const struct view_heading *heading)
{
	size_t flows = screen->history.track_count + screen->idle.count;
	struct text right = text_format("%s", screen->paused ? " PAUSED " : "");
	struct text title = text_format("%s", heading->title ? heading->title : "");
	size_t room, closed = 0;

	for (size_t i = 0; i < screen->history.track_count; i++)
		closed += screen->history.tracks[i].now.trace.ending != TRACE_OPEN;
	flows -= closed;
	if (screen->opened_group)
		text_append(title.s, sizeof(title.s), ": %s", screen->opened_name.s);
	if (heading->progress)
		text_append(right.s, sizeof(right.s), " %s %*s ", heading->progress, PROGRESS_WIDTH,
			    "");
	else if (screen->hosts.shown)
		text_append(right.s, sizeof(right.s), " %zu using the link ",
			    screen->hosts.samples->count);
	else
		text_append(right.s, sizeof(right.s), " %zu flow%s%s ", flows,
			    flows == 1 ? "" : "s", heading->tally ? heading->tally : "");
	room = excess_u64((u32)COLS, TITLE_COLUMN + strlen(right.s));
	if (strlen(title.s) > room)
		title = text_format("%.*s...", (int)excess_u64(room, 3), title.s);

	fill_line(0, A_REVERSE);
	screen_print(0, 1, A_REVERSE | A_BOLD, "knee");
	screen_print(0, TITLE_COLUMN, A_REVERSE, title.s);
	screen_print(0, -1, A_REVERSE, right.s);
	if (heading->progress)
		screen_bar(screen, 0, COLS - PROGRESS_WIDTH - 1, PROGRESS_WIDTH, heading->done,
			   A_NORMAL);
}

/* A link's sources follow it, on the lines that the links leave of `spare_lines`. */
static int draw_links(const struct screen *screen, int top, int most_lines, int spare_lines)
{
	const struct history *history = &screen->history;
	int count = (int)history->gauge_count, shown = count > most_lines ? most_lines - 1 : count;
	int line = top;

	for (int i = 0; i < shown; i++) {
		const struct link_sample *link = &history->gauges[i].now;
		int sources =
			(int)fmin((double)link->source_count,
				  ceil((double)(spare_lines - (line - top - i)) / (shown - i)));

		screen_draw_link(screen, line++, &history->gauges[i]);
		for (int n = 0; n < sources; n++)
			screen_draw_source(screen, line++, link, &link->sources[n]);
	}
	if (shown < count)
		screen_print(line++, 1, A_DIM,
			     text_format("and %d more links, in a taller window", count - shown).s);
	return line - top;
}

static void draw_hosts_footer(const struct host_view *hosts)
{
	screen_print(LINES - 1, 1, A_DIM,
		     hosts->opened ? "q quit  ? help  Esc back  j/k scroll  space pause" :
				     "q quit  ? help  Enter open  w TCP flows  l charts");
	if (hosts->samples->count)
		screen_print(
			LINES - 1, -2, A_DIM,
			text_format("  %zu of %zu", hosts->selected + 1, hosts->samples->count).s);
}

static void draw_footer(const struct screen *screen)
{
	size_t count = screen_table_rows(screen);
	const char *keys = screen->help ? "any key goes back" :
			   screen->detail || screen->opened_group ?
					  "q quit  ? help  Esc back  j/k select  space pause" :
			   screen->hosts.samples && screen->hosts.samples->link_count ?
					  "q quit  ? help  Enter open  b group  s sort  w who" :
					  "q quit  ? help  Enter open  b group  s sort";

	screen_print(LINES - 1, 1, A_DIM, keys);
	if (count && !screen->help)
		screen_print(LINES - 1, -2, A_DIM,
			     text_format("  %zu of %zu, by %s%s", screen->selected_row + 1, count,
					 screen_lists_groups(screen) ?
						 view_grouping_names[screen->grouping] :
						 screen_sort_names[screen->sort],
					 screen->reversed && !screen_lists_groups(screen) ?
						 ", reversed" :
						 "")
				     .s);
}

struct diagnosis screen_diagnose(const struct screen *screen, const struct row *row)
{
	bool shaped = screen->history.line_count ||
		      (screen->hosts.samples && screen->hosts.samples->link_count);

	return diagnosis_of(row->flow, row->track, shaped);
}

/* A line loses about a word to its wrapping. */
int screen_diagnosis_lines(const struct diagnosis *diagnosis)
{
	double lines = ceil((double)strlen(diagnosis->s) / (fmin(COLS, 120) - 8));

	return (int)fmin(fmax(lines, SENTENCE_LINES), MOST_SENTENCE_LINES);
}

/* The table takes what it needs, up to two fifths; the chart has the rest. */
static void draw_flows(struct screen *screen, int top, int lines)
{
	const struct row *selected = &screen->rows[screen->selected_row];
	int table_lines = (int)fmin((double)screen->row_count + 1, fmax(floor(lines * 0.4), 2));
	struct diagnosis diagnosis = screen_diagnose(screen, selected);
	int sentence_lines = *diagnosis.s && lines >= 16 ? screen_diagnosis_lines(&diagnosis) : 0;

	lines -= sentence_lines;
	screen_print_wrapped(top + lines, sentence_lines, A_NORMAL, diagnosis.s);
	screen_draw_table(screen, top + lines - table_lines, table_lines);
	screen_draw_chart(screen, top, lines - table_lines);
}

/* Lines have the chart's place, unless the user has given it to the flows. */
static int lines_room(const struct screen *screen, int left)
{
	if (screen->charts_flows)
		return (int)fmin((double)screen->history.line_count, floor(left / 4.0));
	return screen->row_count ? left - (int)fmax(SHORT_TABLE_LINES, floor(left / 6.0)) : left;
}

/* The lines' charts have what the table can spare, and each line at least room for its advice. */
static void draw_hosts(struct screen *screen, int top)
{
	int table_lines =
		screen->hosts.charts ? SHORT_HOSTS_LINES : screen_hosts_want_lines(screen);
	int left;

	top += draw_links(screen, top, LINES < 16 ? 2 : LINES / 6, 0);
	left = LINES - 1 - top;
	top += screen_draw_lines(screen, top,
				 (int)fmax(left - fmax(table_lines, SHORT_HOSTS_LINES),
					   fmin((double)screen->history.line_count + SENTENCE_LINES,
						floor(left / 4.0))));
	screen_draw_hosts(screen, top, LINES - 1 - top);
}

static void draw_body(struct screen *screen, const struct view_heading *heading)
{
	int top = 1, left;

	if (screen->hosts.shown) {
		draw_hosts(screen, top);
		return;
	}
	if (screen->detail) {
		screen_draw_detail(screen, top, LINES - 2);
		return;
	}
	top += screen_print_wrapped(top, LINES < 20 ? 0 : MOST_CAPTION_LINES, A_NORMAL,
				    heading->caption);
	top += draw_links(screen, top, LINES < 16 ? 2 : LINES / 6,
			  screen->row_count || screen->history.line_count ? LINES / 6 : LINES / 2);
	left = LINES - 1 - top;
	top += screen_draw_lines(screen, top, lines_room(screen, left));
	left = LINES - 1 - top;
	if (!screen->row_count && left < 3)
		return;
	if (!screen->row_count)
		screen_print_wrapped(top + left / 2 - 1, 3, A_NORMAL, heading->if_empty);
	else if (screen_lists_groups(screen))
		screen_draw_groups(screen, top, left);
	else
		draw_flows(screen, top, left);
}

void screen_draw(struct screen *screen, const struct view_heading *heading)
{
	erase();
	if (COLS < LEAST_COLUMNS || LINES < LEAST_LINES) {
		screen_print(0, 0, A_NORMAL,
			     text_format("needs %dx%d", LEAST_COLUMNS, LEAST_LINES).s);
	} else {
		draw_title(screen, heading);
		for (int i = 0; screen->help && i < (int)ARRAY_SIZE(help) && i + 3 < LINES; i++)
			screen_print(i + 2, 1, help[i][0] == ' ' ? A_NORMAL : A_BOLD, help[i]);
		if (!screen->help)
			draw_body(screen, heading);
		if (screen->hosts.shown && !screen->help)
			draw_hosts_footer(&screen->hosts);
		else
			draw_footer(screen);
	}
	refresh();
}
