// SPDX-License-Identifier: GPL-2.0-only
/* Charts over time, with their axes. */
#include <curses.h>
#include <math.h>

#include "base/units.h"
#include "top/canvas.h"
#include "top/screen.h"

#define LABEL_WIDTH 6
#define PLOT_COLUMNS (COLS - LABEL_WIDTH - 2)
#define SELECTED_PEN 0x80

static struct text axis_label(double value)
{
	return value >= 10000 ? units_brief(value) : text_format("%.4g", value);
}

static void draw_value_axis(const struct screen *screen, const struct canvas *canvas, int top)
{
	int divisions = canvas->rows >= 12 ? 4 : canvas->rows >= 5 ? 2 : 1;

	for (int row = 0; row < canvas->rows; row++)
		screen_print(top + row, LABEL_WIDTH, A_DIM, screen->unicode ? "│" : "|");
	for (int i = 0; i <= divisions; i++) {
		int row = top + (4 * canvas->rows - 1) * (divisions - i) / divisions / 4;

		screen_print(
			row, 0, A_NORMAL,
			text_format("%*s", LABEL_WIDTH, axis_label(canvas->top * i / divisions).s)
				.s);
		screen_print(row, LABEL_WIDTH, A_DIM, screen->unicode ? "┤" : "+");
	}
}

void screen_draw_time_axis(const struct screen *screen, int line)
{
	double span_s = (double)screen->span_ns / 1e9;

	for (int column = LABEL_WIDTH; column < COLS - 1; column++)
		screen_print(line, column, A_DIM,
			     screen->unicode ? (column == LABEL_WIDTH ? "└" : "─") :
					       (column == LABEL_WIDTH ? "+" : "-"));
	screen_print(line, LABEL_WIDTH + 1, A_NORMAL, text_format(" -%gs ", span_s).s);
	screen_print(line, LABEL_WIDTH + PLOT_COLUMNS / 2 - 2, A_NORMAL,
		     text_format(" -%gs ", span_s / 2).s);
	screen_print(line, -2, A_NORMAL, " now");
}

static void draw_cells(const struct screen *screen, const struct canvas *canvas, int top,
		       bool several)
{
	for (int row = 0; row < canvas->rows; row++) {
		for (int column = 0; column < canvas->columns; column++) {
			struct cell cell = canvas->cells[row * canvas->columns + column];
			wchar_t glyph = screen->braille ? canvas_braille(cell.dots) :
							  canvas_ascii(cell.dots);
			unsigned int weight = cell.pen & SELECTED_PEN	 ? A_BOLD :
					      several && !screen->colour ? A_DIM :
									   A_NORMAL;

			if (!cell.dots)
				continue;
			attrset((int)(screen_pen(screen, cell.pen & (SELECTED_PEN - 1U)) | weight));
			mvaddnwstr(top + row, LABEL_WIDTH + 1 + column, &glyph, 1);
		}
	}
	attrset(A_NORMAL);
}

/* The rows from `first` to `end`, of which the selected one is drawn last. */
static void draw_curves(const struct screen *screen, enum history_measure measure, size_t first,
			size_t end, int top, int lines)
{
	const struct history *history = &screen->history;
	const struct track *selected = screen->rows[screen->selected_row].track;
	struct canvas canvas;
	double peak = selected ? canvas_peak(history, selected, measure, screen->span_ns) : 0;

	for (size_t i = first; i < end; i++)
		if (screen->rows[i].track)
			peak = fmax(peak, canvas_peak(history, screen->rows[i].track, measure,
						      screen->span_ns));
	canvas_open(&canvas, PLOT_COLUMNS, lines, screen->span_ns, canvas_round_up(peak));
	for (size_t i = first; i < end; i++) {
		const struct track *track = screen->rows[i].track;

		if (track && track != selected)
			canvas_plot(&canvas, history, track, measure,
				    (u8)(track->colour % SCREEN_PENS));
	}
	if (selected)
		canvas_plot(&canvas, history, selected, measure,
			    (u8)(selected->colour % SCREEN_PENS | SELECTED_PEN));
	draw_value_axis(screen, &canvas, top);
	draw_cells(screen, &canvas, top, end - first > 1);
	canvas_close(&canvas);
}

void screen_draw_track(const struct screen *screen, const struct track *track,
		       const struct screen_curve *curves, size_t count, int top, int lines)
{
	struct canvas canvas;
	double peak = 0;

	for (size_t i = 0; i < count; i++)
		peak = fmax(peak, canvas_peak(&screen->history, track, curves[i].measure,
					      screen->span_ns));
	canvas_open(&canvas, PLOT_COLUMNS, lines, screen->span_ns, canvas_round_up(peak));
	for (size_t i = 0; i < count; i++)
		canvas_plot(&canvas, &screen->history, track, curves[i].measure, curves[i].pen);
	draw_value_axis(screen, &canvas, top);
	draw_cells(screen, &canvas, top, false);
	canvas_close(&canvas);
}

void screen_draw_measure(const struct screen *screen, enum history_measure measure, int top,
			 int lines)
{
	draw_curves(screen, measure, 0, 0, top, lines);
}

void screen_draw_events(const struct screen *screen, enum history_event event, int line)
{
	const struct track *track = screen->rows[screen->selected_row].track;
	struct canvas canvas;

	screen_print(line, 0, A_NORMAL, event == HISTORY_MARK ? " marks" : "losses");
	screen_print(line, LABEL_WIDTH, A_DIM, screen->unicode ? "│" : "|");
	canvas_open(&canvas, PLOT_COLUMNS, 1, screen->span_ns, 1);
	if (track)
		canvas_plot_events(&canvas, &screen->history, track, event);
	for (int column = 0; column < canvas.columns; column++)
		if (canvas.cells[column].dots)
			screen_print(
				line, LABEL_WIDTH + 1 + column,
				screen_pen(screen, event == HISTORY_MARK ? PEN_YELLOW : PEN_RED),
				event == HISTORY_MARK ? "'" : "x");
	canvas_close(&canvas);
}

void screen_draw_chart(const struct screen *screen, int top, int lines)
{
	const struct flow_sample *flow = screen->rows[screen->selected_row].flow;
	size_t first = screen->first_row, end = first, curves = 0;

	if (lines < 3)
		return;
	if (screen_shows_all(screen))
		end = min_u64(first + screen->page, screen->curves == CURVES_AUTO &&
								    screen->sort == SORT_FLOW &&
								    !screen->reversed ?
							    screen->sending_count :
							    screen->row_count);
	for (size_t i = first; i < end; i++)
		curves += screen->rows[i].track && screen->rows[i].track->curve;
	screen_print(top, 1, A_BOLD, "cwnd, segments");
	screen_print(top, 17, A_DIM,
		     curves > 1 ? text_format("%zu flows", curves).s :
				  screen_format_ends(&flow->ends, sizeof(struct text)).s);
	draw_curves(screen, HISTORY_CWND, first, max_u64(first, end), top + 1, lines - 2);
	screen_draw_time_axis(screen, top + lines - 1);
}
