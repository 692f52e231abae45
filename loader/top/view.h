/* SPDX-License-Identifier: GPL-2.0-only */
/* The full-screen view, for `knee top` and for a run on a terminal. There is one at a time. */
#ifndef KNEE_TOP_VIEW_H
#define KNEE_TOP_VIEW_H

#include "telemetry/hosts.h"
#include "telemetry/lines.h"
#include "telemetry/sample.h"

#define VIEW_PERIOD_NS (50 * NS_PER_MS)

/* What the caller says above the chart. All may be NULL. */
struct view_heading {
	const char *title;
	const char *caption; /* wrapped to the screen */
	const char *tally;   /* follows the number of flows */
	const char *progress;
	double done;	      /* from 0 to 1, if there is progress */
	const char *if_empty; /* shown in place of the chart while there are no flows */
};

/* Flows that have no history. They must stay as they are until the next view_update. */
struct view_idle {
	const struct flow_sample *const *items;
	size_t count;
};

enum view_grouping {
	VIEW_UNGROUPED,
	VIEW_BY_PROCESS,
	VIEW_BY_PEER,
	VIEW_BY_CC,
	VIEW_GROUPINGS,
};

extern const char *const view_grouping_names[VIEW_GROUPINGS];

/* Whether stdin and stdout are a terminal that can address its cursor. */
bool view_is_possible(void);
int view_open(void);
void view_close(void);
/* Forgets all flows, for the next run. */
void view_reset(void);

void view_group(enum view_grouping grouping);
/* Call these just before view_update, and none while the view is paused. */
void view_set_idle(struct view_idle idle);
void view_set_lines(const struct line_samples *lines);
/* These too must stay as they are until the next call. */
void view_set_hosts(const struct host_samples *hosts);
/* In place of its own choice between the hosts and the flows. */
void view_show_hosts(bool shown);
bool view_is_paused(void);
/* The id of the flow that has the whole screen, or 0. */
u64 view_opened_flow(void);

/* The links may be NULL, to keep the last. Takes keys and draws; `q` calls stop_request. */
void view_update(u64 now_ns, const struct flow_samples *flows, const struct link_samples *links,
		 const struct view_heading *heading);
/* Until a key is pressed, the screen is resized, or that time. */
void view_wait(u64 until_ns);
/* Takes keys, and draws if there were any. */
void view_poll(const struct view_heading *heading);

#endif
