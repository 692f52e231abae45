// SPDX-License-Identifier: GPL-2.0-only
/* The chart of cwnd over time, with its axes. */
#include <curses.h>
#include <math.h>

#include "base/units.h"
#include "top/canvas.h"
#include "top/screen.h"

#define LABEL_WIDTH 6
#define SELECTED_PEN 0x80

static struct text axis_label(double value)
{
	return value >= 10000 ? units_brief(value) : text_format("%.4g", value);
}

static void draw_value_axis(const struct screen *screen, const struct canvas *canvas, int top)
{
	int divisions = canvas->rows >= 12 ? 4 : 2;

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

static void draw_time_axis(const struct screen *screen, const struct canvas *canvas, int line)
{
	double span_s = (double)canvas->span_ns / 1e9;

	for (int column = LABEL_WIDTH; column < COLS - 1; column++)
		screen_print(line, column, A_DIM,
			     screen->unicode ? (column == LABEL_WIDTH ? "└" : "─") :
					       (column == LABEL_WIDTH ? "+" : "-"));
	screen_print(line, LABEL_WIDTH + 1, A_NORMAL, text_format(" -%gs ", span_s).s);
	screen_print(line, LABEL_WIDTH + canvas->columns / 2 - 2, A_NORMAL,
		     text_format(" -%gs ", span_s / 2).s);
	screen_print(line, -2, A_NORMAL, " now");
}

static void draw_cells(const struct screen *screen, const struct canvas *canvas, int top,
		       bool several)
{
	for (int row = 0; row < canvas->rows; row++) {
		for (int column = 0; column < canvas->columns; column++) {
			struct cell cell = canvas->cells[row * canvas->columns + column];
			wchar_t glyph = screen->unicode ? canvas_braille(cell.dots) :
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

static void draw_chart_title(const struct screen *screen, int line, size_t curves)
{
	const struct flow_sample *flow = &screen->rows[screen->selected_row]->now;

	screen_print(line, 1, A_BOLD, "cwnd, segments");
	if (curves > 1)
		screen_print(line, 17, A_DIM, text_format("%zu flows", curves).s);
	else
		screen_print(line, 17, A_DIM,
			     text_format("%s > %s",
					 sample_endpoint(flow->ends.src, flow->ends.src_port).s,
					 sample_endpoint(flow->ends.dst, flow->ends.dst_port).s)
				     .s);
}

void screen_draw_chart(const struct screen *screen, int top, int lines)
{
	const struct history *history = &screen->history;
	const struct track *selected = screen->rows[screen->selected_row];
	bool all = screen_shows_all(screen);
	size_t first = all ? screen->first_row : screen->selected_row;
	size_t end = min_u64(first + (all ? screen->page : 1), history->track_count);
	struct canvas canvas;
	double peak = 0;

	if (lines < 3)
		return;
	for (size_t i = first; i < end; i++)
		peak = fmax(peak, canvas_peak(history, screen->rows[i], screen->span_ns));
	canvas_open(&canvas, COLS - LABEL_WIDTH - 2, lines - 2, screen->span_ns,
		    canvas_round_up(peak));
	for (size_t i = first; i < end; i++)
		if (screen->rows[i] != selected)
			canvas_plot(&canvas, history, screen->rows[i],
				    (u8)(screen->rows[i]->colour % SCREEN_PENS));
	canvas_plot(&canvas, history, selected,
		    (u8)(selected->colour % SCREEN_PENS | SELECTED_PEN));

	draw_chart_title(screen, top, end - first);
	draw_value_axis(screen, &canvas, top + 1);
	draw_cells(screen, &canvas, top + 1, end - first > 1);
	draw_time_axis(screen, &canvas, top + lines - 1);
	canvas_close(&canvas);
}
