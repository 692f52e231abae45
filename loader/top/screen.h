/* SPDX-License-Identifier: GPL-2.0-only */
/* The state that the view's keys change and its drawing reads. */
#ifndef KNEE_TOP_SCREEN_H
#define KNEE_TOP_SCREEN_H

#include "top/diagnosis.h"
#include "top/host_view.h"
#include "top/view.h"

enum {
	PEN_CYAN,
	PEN_YELLOW,
	PEN_MAGENTA,
	PEN_GREEN,
	PEN_RED,
	PEN_BLUE,
	SCREEN_PENS,
};

/* Columns to the left of the table, for the selection's arrow and the curve's colour. */
#define SCREEN_GUTTER 3

/* Above keep-alives and keystrokes. */
#define SCREEN_LEAST_SENDING_BPS 8000

enum screen_sort {
	SORT_FLOW,
	SORT_CC,
	SORT_CWND,
	SORT_RTT,
	SORT_RATE,
	SORT_MARKS,
	SORT_RETRANS,
	SORT_KINDS,
};

enum screen_curves {
	CURVES_AUTO, /* a few flows in colour are drawn together, and otherwise one */
	CURVES_SELECTED,
	CURVES_ALL,
};

struct row {
	const struct flow_sample *flow;
	struct track *track; /* NULL for an idle flow */
};

struct group {
	u64 key;
	struct text name;
	size_t flows, sending;
	double sent_bps, received_bps;
	double rtt_sum_ms; /* of those that are sending */
	u64 retrans;
	struct limit_times limits; /* counts those that are sending, by their chief limit */
};

struct screen {
	struct history history;
	struct host_view hosts;
	struct view_idle idle;
	struct row *rows; /* the flows as sorted */
	size_t row_count;
	size_t sending_count;
	struct {
		struct group *items;
		size_t count;
	} groups;
	enum view_grouping grouping;
	u64 opened_group; /* its key while only its flows are listed, and else 0 */
	struct text opened_name;
	bool detail;	 /* the selected flow has the screen */
	u64 selected_id; /* of a flow, or a group's key; 0: whichever is first */
	size_t selected_row;
	size_t first_row;
	size_t page; /* rows in the table, as last drawn */
	enum screen_sort sort;
	bool reversed;
	enum screen_curves curves;
	u64 span_ns;
	bool charts_flows; /* even where there is a line to chart */
	bool paused;
	bool help;
	bool colour;
	bool unicode;
	bool braille; /* the Linux console's fonts have none */
};

struct screen_curve {
	enum history_measure measure;
	u8 pen;
};

extern const char *const screen_sort_names[SORT_KINDS];

/* Sorts the rows, and finds the selected flow among them. */
void screen_arrange(struct screen *screen);
void screen_select(struct screen *screen, long row);
bool screen_shows_all(const struct screen *screen);
/* Whether the table lists groups, and how many rows it has. */
bool screen_lists_groups(const struct screen *screen);
size_t screen_table_rows(const struct screen *screen);
bool screen_is_sending(const struct screen *screen, const struct row *row);

/* Never 0. */
u64 screen_group_key(enum view_grouping grouping, const struct flow_sample *flow);
/* Sums the rows up, with the busiest group first. */
void screen_make_groups(struct screen *screen);

void screen_draw(struct screen *screen, const struct view_heading *heading);
struct diagnosis screen_diagnose(const struct screen *screen, const struct row *row);
int screen_diagnosis_lines(const struct diagnosis *diagnosis);
/* Each draws within the lines from `top`. */
void screen_draw_chart(const struct screen *screen, int top, int lines);
void screen_draw_table(struct screen *screen, int top, int lines);
void screen_draw_groups(struct screen *screen, int top, int lines);
void screen_draw_detail(const struct screen *screen, int top, int lines);
void screen_draw_hosts(struct screen *screen, int top, int lines);
int screen_hosts_want_lines(const struct screen *screen);
/* Some of a track's measures, on one scale. */
void screen_draw_track(const struct screen *screen, const struct track *track,
		       const struct screen_curve *curves, size_t count, int top, int lines);
/* The directions of the lines that knee listens to. Returns the lines of the screen that it took.
 */
int screen_draw_lines(const struct screen *screen, int top, int most_lines);
/* These two are of the selected flow. */
void screen_draw_measure(const struct screen *screen, enum history_measure measure, int top,
			 int lines);
void screen_draw_events(const struct screen *screen, enum history_event event, int line);
void screen_draw_time_axis(const struct screen *screen, int line);
/* Scrolls a table of so many lines, with its heading, to show the selection. */
void screen_scroll(struct screen *screen, int lines);
void screen_draw_link(const struct screen *screen, int line, const struct gauge *gauge);
void screen_draw_source(const struct screen *screen, int line, const struct link_sample *link,
			const struct source_sample *source);

/* Cut at the screen's edge. A column below 0 counts from the right, and ends the text there. */
void screen_print(int line, int column, unsigned int attributes, const char *text);
/* The same, cut to a width. */
void screen_print_within(int line, int column, int width, unsigned int attributes,
			 const char *text);
/* Returns the lines that it took. */
int screen_print_wrapped(int top, int most_lines, unsigned int attributes, const char *text);
struct text screen_format_ms(double ms);
/* Gives up the destination's address, then its port, then the front of the source's address. */
struct text screen_format_ends(const struct knee_endpoints *ends, size_t width);
unsigned int screen_pen(const struct screen *screen, u32 colour);
/* "####------", in the best glyphs that the terminal has. */
void screen_bar(const struct screen *screen, int line, int column, int width, double share,
		unsigned int attributes);

#endif
