// SPDX-License-Identifier: GPL-2.0-only
#include "top/host_view.h"

#include "base/memory.h"
#include "telemetry/sample.h"

/* More than a neighbour's multicasts. */
#define LEAST_NOTED_BPS 8000

void host_view_take(struct host_view *view, const struct host_samples *samples)
{
	view->samples = samples;
	view->selected = view->key ? min_u64(view->selected, excess_u64(samples->count, 1)) : 0;
	LIST_EACH(host, *samples) {
		if (host->key == view->key)
			view->selected = (size_t)(host - samples->items);
		view->shown |=
			!view->chosen && link_use_bps(&host->use) >= LEAST_NOTED_BPS &&
			(*host->share || (sample_is_address(host->address) && !host->is_own));
	}
	if (samples->count && samples->items[view->selected].key == view->key)
		return;
	view->opened = false;
	host_view_move(view, (long)view->selected);
}

void host_view_choose(struct host_view *view, bool shown)
{
	view->shown = shown && view->samples;
	view->chosen = true;
}

long host_view_row(const struct host_view *view)
{
	return (long)(view->opened ? view->first_flow : view->selected);
}

/* The first row stays the heaviest host's, whichever that is. */
void host_view_move(struct host_view *view, long row)
{
	size_t at = row < 0 ? 0 : (size_t)row;

	if (view->opened) {
		view->first_flow = at;
		return;
	}
	view->selected = min_u64(at, excess_u64(view->samples->count, 1));
	view->key = view->selected ? view->samples->items[view->selected].key : 0;
}

void host_view_open(struct host_view *view, bool opened)
{
	view->opened = opened && view->samples->count;
	view->first_flow = 0;
	if (view->opened)
		view->key = view->samples->items[view->selected].key;
}
