// SPDX-License-Identifier: GPL-2.0-only
#include "top/history.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/clock.h"
#include "base/memory.h"
#include "knee/fixed.h"

/* Long enough to calm a flow of a few packets a second, short enough to follow a change. */
#define FLOW_MEMORY_NS (2 * NS_PER_S)
#define CHART_MEMORY_NS (400 * NS_PER_MS)
#define LINK_MEMORY_NS NS_PER_S

/* The weight of the last step in a moving average, which begins as a plain mean. */
static double weight_of(u64 step_ns, u64 age_ns, u64 memory_ns)
{
	return (double)step_ns / (double)max_u64(min_u64(age_ns, memory_ns), max_u64(step_ns, 1));
}

static void follow_rate(double *per_s, u64 from, u64 to, u64 step_ns, double weight)
{
	if (step_ns)
		*per_s += ((double)excess_u64(to, from) / clock_seconds(step_ns) - *per_s) * weight;
}

u64 history_now_ns(const struct history *history)
{
	return history->ticks ? history->times_ns[(history->ticks - 1) % HISTORY_POINTS] : 0;
}

void history_keep_curve(struct history *history, struct track *track)
{
	if (track->curve)
		return;
	track->curve = memory_zeroed(HISTORY_POINTS, sizeof(*track->curve));
	track->first_tick = history->ticks;
	history->curve_count++;
}

static void forget(struct history *history, struct track *track)
{
	history->curve_count -= track->curve != NULL;
	free(track->curve);
}

static u64 bits_both_ways(const struct flow_sample *sample)
{
	return 8 * (sample->bytes_acked + sample->trace.bytes_received);
}

/* Returns what has happened since the last sample. */
static u8 follow_flow(struct track *track, const struct flow_sample *sample, u64 now_ns,
		      u64 step_ns)
{
	const struct flow_sample *last = &track->now;
	double weight = weight_of(step_ns, now_ns - track->first_ns, FLOW_MEMORY_NS);
	u8 events = (sample->marked > last->marked ? HISTORY_MARK : 0) |
		    (sample->retrans > last->retrans ? HISTORY_LOSS : 0);

	follow_rate(&track->rate_bps, 8 * last->bytes_acked, 8 * sample->bytes_acked, step_ns,
		    weight);
	follow_rate(&track->received_bps, 8 * last->trace.bytes_received,
		    8 * sample->trace.bytes_received, step_ns, weight);
	follow_rate(&track->latest_bps, bits_both_ways(last), bits_both_ways(sample), step_ns,
		    weight_of(step_ns, now_ns - track->first_ns, CHART_MEMORY_NS));
	follow_rate(&track->acked_per_s, last->acked, sample->acked, step_ns, weight);
	follow_rate(&track->marked_per_s, last->marked, sample->marked, step_ns, weight);
	follow_rate(&track->retrans_per_s, last->retrans, sample->retrans, step_ns, weight);
	if (sample->bytes_acked != last->bytes_acked)
		track->sent_ns = now_ns;
	track->now = *sample;
	return events;
}

/* A closed flow shows its mean rate, and its curve ends. */
static void add_point(struct history *history, struct track *track, u8 events)
{
	const struct flow_sample *now = &track->now;
	double seconds = now->trace.start_ns ? fmax(sample_duration_s(now), 1e-6) : 0;
	struct history_point point = { { NAN, NAN, NAN } };

	if (!now->trace.ending) {
		point = (struct history_point){
			{ (float)now->cwnd, (float)now->rtt_ms, (float)track->latest_bps }, events
		};
		if (history->curve_count < HISTORY_MAX_CURVES && track->sent_ns)
			history_keep_curve(history, track);
	} else if (seconds > 0) {
		track->rate_bps = 8 * (double)now->bytes_acked / seconds;
		track->received_bps = 8 * (double)now->trace.bytes_received / seconds;
	}
	if (track->curve)
		track->curve[history->ticks % HISTORY_POINTS] = point;
}

void history_add_flows(struct history *history, u64 now_ns, const struct flow_samples *flows)
{
	struct track *tracks = memory_zeroed(flows->count, sizeof(*tracks));
	u64 step_ns = now_ns - history_now_ns(history);
	size_t old = 0;

	if (!history->track_count)
		history->arrivals = 0;
	for (size_t i = 0; i < flows->count; i++) {
		const struct flow_sample *sample = &flows->items[i];
		struct track *track = &tracks[i];
		u8 events = 0;

		while (old < history->track_count && history->tracks[old].now.id < sample->id)
			forget(history, &history->tracks[old++]);
		if (old < history->track_count && history->tracks[old].now.id == sample->id) {
			*track = history->tracks[old++];
			events = follow_flow(track, sample, now_ns, step_ns);
		} else {
			*track = (struct track){
				.now = *sample,
				.first_ns = now_ns,
				.sent_ns =
					sample->in_flight || !sample_is_traced(sample) ? now_ns : 0,
				.colour = history->arrivals++
			};
		}
		add_point(history, track, events);
	}
	while (old < history->track_count)
		forget(history, &history->tracks[old++]);
	free(history->tracks);
	history->tracks = tracks;
	history->track_count = flows->count;
	history->times_ns[history->ticks++ % HISTORY_POINTS] = now_ns;
}

static void follow_link(struct gauge *gauge, const struct link_sample *sample, u64 now_ns)
{
	u64 step_ns = now_ns - gauge->sampled_ns;
	double weight = weight_of(step_ns, now_ns - gauge->first_ns, LINK_MEMORY_NS);

	follow_rate(&gauge->load_bps, 8 * gauge->now.bytes, 8 * sample->bytes, step_ns, weight);
	follow_rate(&gauge->packets_per_s, gauge->now.packets, sample->packets, step_ns, weight);
	follow_rate(&gauge->marked_per_s, gauge->now.marked, sample->marked, step_ns, weight);
	gauge->queue_bytes += ((double)sample->queue_bytes - gauge->queue_bytes) * weight;
	gauge->now = *sample;
	gauge->sampled_ns = now_ns;
}

void history_add_links(struct history *history, u64 now_ns, const struct link_samples *links)
{
	struct gauge *gauges = memory_zeroed(links->count, sizeof(*gauges));

	for (size_t i = 0; i < links->count; i++) {
		const struct link_sample *sample = &links->items[i];

		gauges[i] =
			(struct gauge){ .now = *sample, .first_ns = now_ns, .sampled_ns = now_ns };
		for (size_t old = 0; old < history->gauge_count; old++) {
			if (strcmp(history->gauges[old].now.name, sample->name) != 0)
				continue;
			gauges[i] = history->gauges[old];
			follow_link(&gauges[i], sample, now_ns);
		}
	}
	free(history->gauges);
	history->gauges = gauges;
	history->gauge_count = links->count;
}

static void follow_line(struct history *history, struct line_track *line,
			const struct line_sample *sample)
{
	const struct line_report *report = &sample->report;
	float *values;

	history_keep_curve(history, &line->track);
	if (line->now.link.index != sample->link.index || line->now.direction != sample->direction)
		line->track.first_tick = history->ticks;
	line->now = *sample;
	values = line->track.curve[history->ticks % HISTORY_POINTS].values;
	/* Until the line has been full, the rate is only a ceiling, and would flatten the chart. */
	values[HISTORY_RATE_BPS] =
		report->steered && !report->estimate_bps ? 0 : (float)report->rate_bps;
	values[HISTORY_ESTIMATE_BPS] = (float)report->estimate_bps;
	values[HISTORY_DELAY_MS] = line_is_heard(report) ? (float)report->delay_ns / 1e6F : 0;
}

void history_add_lines(struct history *history, const struct line_samples *lines)
{
	history->line_count = min_u64(lines->count, HISTORY_MAX_LINES);
	for (size_t i = 0; i < HISTORY_MAX_LINES; i++)
		if (i < history->line_count)
			follow_line(history, &history->lines[i], &lines->items[i]);
		else
			history->lines[i].now.link.index = 0;
}

void history_free(struct history *history)
{
	for (size_t i = 0; i < history->track_count; i++)
		forget(history, &history->tracks[i]);
	for (size_t i = 0; i < HISTORY_MAX_LINES; i++)
		forget(history, &history->lines[i].track);
	free(history->tracks);
	free(history->gauges);
	memset(history, 0, sizeof(*history));
}

double history_mark_rate(const struct track *track)
{
	return track->acked_per_s > 0 ? track->marked_per_s / track->acked_per_s : 0;
}

bool history_is_receiving(const struct track *track)
{
	return track->received_bps > track->rate_bps;
}
