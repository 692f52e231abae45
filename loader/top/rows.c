// SPDX-License-Identifier: GPL-2.0-only
/* The order of the flow table, and its selection. */
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "top/screen.h"

/* More curves than this are a thicket. */
#define MOST_CURVES_BY_DEFAULT 3

const char *const screen_sort_names[SORT_KINDS] = { "flow", "cc",    "cwnd",   "rtt",
						    "rate", "marks", "retrans" };

static double sort_value(const struct track *track, enum screen_sort sort)
{
	switch (sort) {
	case SORT_CWND:
		return track->now.cwnd;
	case SORT_RTT:
		return track->now.rtt_ms;
	case SORT_RATE:
		return track->rate_bps;
	case SORT_MARKS:
		return history_mark_rate(track);
	case SORT_RETRANS:
		return track->now.retrans;
	default:
		return 0;
	}
}

/* Numbers come largest first, and ties in the order of the flows' ids. */
static int compare(const void *a, const void *b, void *context)
{
	const struct track *left = *(struct track *const *)a, *right = *(struct track *const *)b;
	const struct screen *screen = context;
	double x = sort_value(left, screen->sort), y = sort_value(right, screen->sort);
	int order =
		screen->sort == SORT_CC ? strcmp(left->now.cc, right->now.cc) : (x < y) - (x > y);

	if (!order)
		order = (left > right) - (left < right);
	return screen->reversed ? -order : order;
}

void screen_arrange(struct screen *screen)
{
	size_t count = screen->history.track_count;

	screen->rows = memory_resize(screen->rows, count, sizeof(struct track *));
	for (size_t i = 0; i < count; i++)
		screen->rows[i] = &screen->history.tracks[i];
	qsort_r(screen->rows, count, sizeof(struct track *), compare, screen);

	for (size_t i = 0; i < count; i++)
		if (screen->rows[i]->now.id == screen->selected_id)
			screen->selected_row = i;
	screen_select(screen, (long)screen->selected_row);
}

void screen_select(struct screen *screen, long row)
{
	long last = (long)screen->history.track_count - 1;

	screen->selected_row = (size_t)(row < 0 || last < 0 ? 0 : row > last ? last : row);
	if (last < 0)
		return;
	screen->selected_id = screen->rows[screen->selected_row]->now.id;
	history_keep_curve(&screen->history, screen->rows[screen->selected_row]);
}

bool screen_shows_all(const struct screen *screen)
{
	if (screen->curves != CURVES_AUTO)
		return screen->curves == CURVES_ALL;
	return screen->colour && screen->history.track_count <= MOST_CURVES_BY_DEFAULT;
}
