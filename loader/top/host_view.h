/* SPDX-License-Identifier: GPL-2.0-only */
/* Whether the screen shows who is using the links, and which host is selected. */
#ifndef KNEE_TOP_HOST_VIEW_H
#define KNEE_TOP_HOST_VIEW_H

#include "telemetry/hosts.h"

struct host_view {
	const struct host_samples *samples; /* NULL in a run of the lab */
	bool shown;
	bool chosen; /* by the user, so that it no longer comes by itself */
	bool opened; /* the selected host has the table */
	bool charts; /* the lines' charts have most of the screen */
	u64 key;     /* of the selected host; 0 for whichever is first */
	size_t selected;
	size_t first, first_flow, page; /* as last drawn */
};

/* It comes by itself once the link carries a share, or another machine's traffic. */
void host_view_take(struct host_view *view, const struct host_samples *samples);
void host_view_choose(struct host_view *view, bool shown);
/* The row that keys move: a host's, or the first flow's of the one that is opened. */
long host_view_row(const struct host_view *view);
void host_view_move(struct host_view *view, long row);
void host_view_open(struct host_view *view, bool opened);

#endif
