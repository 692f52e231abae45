// SPDX-License-Identifier: GPL-2.0-only
/* The terminal's life cycle, and the keys. */
#include <curses.h>
#include <langinfo.h>
#include <limits.h>
#include <locale.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/stop.h"
#include "knee/fixed.h"
#include "top/screen.h"

#define DRAW_PERIOD_NS (90 * NS_PER_MS)
#define ESCAPE 0x1b
#define ESCAPE_WAIT_MS 50

static const u64 spans_s[] = { 2, 5, 10, 20, 30, 60 };

static struct screen screen;
static SCREEN *terminal;
static u64 drawn_ns;

bool view_is_possible(void)
{
	const char *name = getenv("TERM");

	return isatty(STDIN_FILENO) && isatty(STDOUT_FILENO) && name && *name &&
	       strcmp(name, "dumb") != 0;
}

static void start_colours(void)
{
	static const short colours[SCREEN_PENS] = { COLOR_CYAN,	 COLOR_YELLOW, COLOR_MAGENTA,
						    COLOR_GREEN, COLOR_RED,    COLOR_BLUE };
	const char *refusal = getenv("NO_COLOR");

	screen.colour = has_colors() && !(refusal && *refusal) && start_color() == OK;
	if (!screen.colour)
		return;
	use_default_colors();
	for (int i = 0; i < SCREEN_PENS; i++)
		init_pair((short)(i + 1), colours[i], -1);
}

int view_open(void)
{
	if (!view_is_possible())
		return fail(
			"the live view needs a terminal; `knee watch` streams the same as text");
	/* Only the character set: numbers keep their decimal point. */
	setlocale(LC_CTYPE, "");
	/* Over ssh or sudo the terminal's own entry may be missing, and nearly all speak this one.
	 */
	terminal = newterm(NULL, stdout, stdin);
	if (!terminal)
		terminal = newterm("xterm", stdout, stdin);
	if (!terminal)
		return fail(
			"no description of this terminal is installed; set TERM, or install ncurses-base");
	screen.unicode = !strcmp(nl_langinfo(CODESET), "UTF-8");
	screen.braille = screen.unicode && !strstr(termname(), "linux");
	screen.span_ns = 10 * NS_PER_S;
	start_colours();
	cbreak();
	noecho();
	nodelay(stdscr, TRUE);
	keypad(stdscr, TRUE);
	set_escdelay(ESCAPE_WAIT_MS);
	curs_set(0);
	return 0;
}

void view_reset(void)
{
	history_free(&screen.history);
	screen.selected_id = screen.selected_row = screen.first_row = 0;
	screen.row_count = screen.groups.count = screen.opened_group = 0;
	screen.idle = (struct view_idle){};
	screen.hosts = (struct host_view){};
	screen.paused = screen.detail = false;
}

void view_close(void)
{
	if (terminal) {
		endwin();
		delscreen(terminal);
	}
	terminal = NULL;
	view_reset();
	free(screen.rows);
	free(screen.groups.items);
	screen.rows = NULL;
	screen.groups.items = NULL;
}

void view_set_idle(struct view_idle idle)
{
	screen.idle = idle;
}

void view_set_hosts(const struct host_samples *hosts)
{
	screen.hosts.chosen |= screen.detail;
	host_view_take(&screen.hosts, hosts);
}

void view_show_hosts(bool shown)
{
	host_view_choose(&screen.hosts, shown);
}

bool view_is_paused(void)
{
	return screen.paused;
}

u64 view_opened_flow(void)
{
	return screen.detail ? screen.selected_id : 0;
}

static void list_from_top(void)
{
	screen.selected_id = screen.selected_row = 0;
	screen.detail = false;
	screen_arrange(&screen);
}

void view_group(enum view_grouping grouping)
{
	screen.grouping = grouping;
	screen.opened_group = 0;
	list_from_top();
}

static void open_selected(void)
{
	if (!screen_table_rows(&screen))
		return;
	screen_select(&screen, (long)screen.selected_row);
	if (!screen_lists_groups(&screen)) {
		screen.detail = !screen.detail;
		return;
	}
	screen.opened_group = screen.selected_id;
	screen.opened_name = screen.groups.items[screen.selected_row].name;
	list_from_top();
}

static void go_back(void)
{
	if (screen.detail)
		screen.detail = false;
	else
		view_group(screen.opened_group ? screen.grouping : VIEW_UNGROUPED);
}

static void zoom(int steps)
{
	int at = 0;

	while (spans_s[at] * NS_PER_S < screen.span_ns)
		at++;
	if (at + steps >= 0 && at + steps < (int)ARRAY_SIZE(spans_s))
		screen.span_ns = spans_s[at + steps] * NS_PER_S;
}

/* A new order begins at its top. */
static void sort_by(int sort, bool reversed)
{
	screen.sort = (enum screen_sort)(sort % SORT_KINDS);
	screen.reversed = reversed;
	list_from_top();
}

static bool take_movement(int key)
{
	struct host_view *hosts = &screen.hosts;
	long row = hosts->shown ? host_view_row(hosts) : (long)screen.selected_row;
	long page = (long)(hosts->shown ? hosts->page : screen.page);

	if (key == KEY_UP || key == 'k')
		row--;
	else if (key == KEY_DOWN || key == 'j')
		row++;
	else if (key == KEY_PPAGE)
		row -= page;
	else if (key == KEY_NPAGE)
		row += page;
	else if (key == KEY_HOME || key == 'g')
		row = 0;
	else if (key == KEY_END || key == 'G')
		row = INT_MAX;
	else
		return false;
	if (hosts->shown)
		host_view_move(hosts, row);
	else
		screen_select(&screen, row);
	return true;
}

static bool is_enter(int key)
{
	return key == '\n' || key == KEY_ENTER;
}

static bool is_back(int key)
{
	return key == ESCAPE || key == KEY_BACKSPACE || key == KEY_LEFT;
}

static bool take_hosts_key(int key)
{
	struct host_view *hosts = &screen.hosts;

	if (key == 'w')
		host_view_choose(hosts, !hosts->shown);
	else if (hosts->shown && (is_enter(key) || is_back(key)))
		host_view_open(hosts, is_enter(key) && !hosts->opened);
	else if (hosts->shown && key == 'l')
		hosts->charts = !hosts->charts;
	else
		return false;
	return true;
}

static void take_key(int key)
{
	if (key == KEY_RESIZE)
		return;
	if (screen.help) {
		screen.help = false;
		return;
	}
	if (take_movement(key) || take_hosts_key(key))
		return;
	if (key == 'q' || key == 'Q')
		stop_request();
	else if (key == '?' || key == 'h' || key == KEY_F(1))
		screen.help = true;
	else if (is_enter(key))
		open_selected();
	else if (is_back(key))
		go_back();
	else if (key == 'b')
		view_group((screen.grouping + 1) % VIEW_GROUPINGS);
	else if (key == ' ' || key == 'p')
		screen.paused = !screen.paused;
	else if (key == 's' || key == 'S')
		sort_by((int)screen.sort + (key == 's' ? 1 : SORT_KINDS - 1), false);
	else if (key == 'r')
		sort_by((int)screen.sort, !screen.reversed);
	else if (key == 'l')
		screen.charts_flows = !screen.charts_flows;
	else if (key == 'a')
		screen.curves = screen_shows_all(&screen) ? CURVES_SELECTED : CURVES_ALL;
	else if (key == '+' || key == '=' || key == '-')
		zoom(key == '-' ? 1 : -1);
	else if (key == ('L' & 0x1f))
		clearok(stdscr, TRUE);
}

void view_poll(const struct view_heading *heading)
{
	bool due = clock_now_ns() - drawn_ns >= DRAW_PERIOD_NS;
	int key;

	while ((key = getch()) != ERR) {
		take_key(key);
		due = true;
	}
	if (!due)
		return;
	drawn_ns = clock_now_ns();
	screen_draw(&screen, heading);
}

void view_set_lines(const struct line_samples *lines)
{
	history_add_lines(&screen.history, lines);
}

void view_update(u64 now_ns, const struct flow_samples *flows, const struct link_samples *links,
		 const struct view_heading *heading)
{
	if (!screen.paused) {
		history_add_flows(&screen.history, now_ns, flows);
		if (links)
			history_add_links(&screen.history, now_ns, links);
		screen_arrange(&screen);
	}
	view_poll(heading);
}

void view_wait(u64 until_ns)
{
	struct timespec timeout = clock_timespec(excess_u64(until_ns, clock_now_ns()));
	struct pollfd input = { .fd = STDIN_FILENO, .events = POLLIN };

	if (ppoll(&input, 1, &timeout, NULL) > 0 && input.revents & (POLLHUP | POLLERR))
		stop_request();
}
