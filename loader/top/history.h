/* SPDX-License-Identifier: GPL-2.0-only */
/* What the live view remembers: each active flow's recent figures, and smoothed rates. */
#ifndef KNEE_TOP_HISTORY_H
#define KNEE_TOP_HISTORY_H

#include "telemetry/lines.h"
#include "telemetry/sample.h"

/* A minute, at the usual twenty samples a second. */
#define HISTORY_POINTS 1200
/* At 19 KB each, this many curves bound the memory. A selected flow gets one anyway. */
#define HISTORY_MAX_CURVES 512

enum history_measure {
	HISTORY_CWND,
	HISTORY_RTT_MS,
	HISTORY_RATE_BPS,
	HISTORY_MEASURES,
	/* A line's track has these in their places. */
	HISTORY_ESTIMATE_BPS = HISTORY_CWND,
	HISTORY_DELAY_MS = HISTORY_RTT_MS,
};

enum history_event {
	HISTORY_MARK = 1,
	HISTORY_LOSS = 2,
};

struct history_point {
	float values[HISTORY_MEASURES];
	u8 events; /* since the point before */
};

struct track {
	struct flow_sample now;
	double rate_bps, received_bps;
	double latest_bps; /* of both, less smoothed */
	double acked_per_s, marked_per_s, retrans_per_s;
	u64 sent_ns;	/* when data was last acknowledged */
	u64 first_tick; /* of the curve */
	u64 first_ns;
	u32 colour;		     /* the order of its arrival */
	struct history_point *curve; /* by tick modulo HISTORY_POINTS, or NULL */
};

struct gauge {
	struct link_sample now;
	u64 first_ns, sampled_ns;
	double load_bps, queue_bytes;
	double packets_per_s, marked_per_s;
};

/* More than any screen can chart. */
#define HISTORY_MAX_LINES 8

/* Of the track, only the curve is used. */
struct line_track {
	struct line_sample now;
	struct track track;
};

struct history {
	u64 ticks; /* so far */
	u64 times_ns[HISTORY_POINTS];
	struct track *tracks; /* in the order of their ids */
	size_t track_count;
	size_t curve_count;
	u32 arrivals;
	struct gauge *gauges;
	size_t gauge_count;
	struct line_track lines[HISTORY_MAX_LINES];
	size_t line_count;
};

/* The flows must be in the order of their ids. */
void history_add_flows(struct history *history, u64 now_ns, const struct flow_samples *flows);
void history_add_links(struct history *history, u64 now_ns, const struct link_samples *links);
/* Just before history_add_flows, which makes the tick. */
void history_add_lines(struct history *history, const struct line_samples *lines);
void history_keep_curve(struct history *history, struct track *track);
void history_free(struct history *history);

u64 history_now_ns(const struct history *history);
/* The share of the last few seconds' segments that were marked. */
double history_mark_rate(const struct track *track);
/* Whether more has come in of late than has gone out. */
bool history_is_receiving(const struct track *track);

#endif
