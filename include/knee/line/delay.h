/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * From the round trips of many flows to the delay in each direction of their line.
 *
 * Excess.  A flow's round trip, less its least so far. A new flow begins with the line's present
 *          delay, or it would hide a queue that was there before it.
 * Split.   An answer's arrival time less its timestamp is its time on the way down, plus a
 *          constant. The excess of that is the delay down, and the rest is the delay up. It is held
 *          between 0 and the round trip's excess, by moving the constant. So the remote clock only
 *          divides a delay that ours has measured, and its drift or its lies cannot make one. A
 *          clock that strays further than any crystal is no longer read.
 * Witness. Each flow gives its least delay in a round. The line's is the least of those, apart from
 *          the flows that together carry under a tenth of the bytes. So a queue counts only if
 *          nearly all bytes met it, and a line that lets small flows go first cannot hide one.
 *
 * A delay is negative when a flow has just found a new least.
 */
#ifndef KNEE_LINE_DELAY_H
#define KNEE_LINE_DELAY_H

#include "knee/line/timing.h"

#define DELAY_IGNORED_PARTS 10U
/* Clocks count milliseconds or microseconds. This tick lies between the two. */
#define DELAY_MIDDLE_TICK_NS 32000
/* A clock may stray by this, and by one part in so many: four times what NTP slews it by. */
#define DELAY_MOST_STRAY_NS (20 * (s64)NS_PER_MS)
#define DELAY_STRAY_PARTS 500

/* What one packet tells of the line. */
struct delay_witness {
	s64 delay_ns;
	u64 time_ns;	/* when it was through the line, plus a constant */
	u64 line_bytes; /* that were through by then */
	u64 rtt_ns;	/* without any queue */
	bool split;	/* the delay is known to be this direction's */
};

struct delay_part {
	struct delay_witness least; /* in this round */
	u32 bytes;		    /* the flow's, in this round; 0 if it has no witness */
	u32 counted_bytes;
	s64 lowered_ns; /* by which its least has fallen in this round */
};

struct delay_flow {
	u64 hash;
	s64 least_rtt_ns, constant_ns;
	u64 first_ns;
	s64 ticks; /* since then */
	s64 strayed_ns;
	bool false_clock;
	u32 tsval;
	struct delay_part parts[LINE_DIRECTIONS];
};

struct delay_table {
	struct delay_flow flows[TIMING_FLOWS];
	u64 present_ns[LINE_DIRECTIONS];
	u32 samples[LINE_DIRECTIONS]; /* in this round */
};

KNEE_INLINE s64 delay_min(s64 a, s64 b)
{
	return a < b ? a : b;
}

KNEE_INLINE s64 delay_max(s64 a, s64 b)
{
	return a > b ? a : b;
}

KNEE_INLINE void delay_flow_start(const struct delay_table *table, struct delay_flow *flow,
				  const struct timing_sample *sample)
{
	u64 down_ns = min_u64(table->present_ns[LINE_DOWN], sample->rtt_ns);

	*flow = (struct delay_flow){
		sample->flow_hash,
		(s64)excess_u64(sample->rtt_ns, table->present_ns[LINE_UP] + down_ns),
		-(s64)down_ns,
		sample->time_ns,
		.tsval = sample->tsval,
	};
	for (int i = 0; i < LINE_DIRECTIONS; i++)
		flow->parts[i].counted_bytes = sample->flow_bytes[i];
}

/* The delay down, of a round trip with that excess. */
KNEE_INLINE s64 delay_split(struct delay_flow *flow, const struct timing_sample *sample,
			    s64 excess_ns)
{
	s64 span_ns = (s64)(sample->time_ns - flow->first_ns), tick_ns, down_ns, held_ns;

	flow->ticks += (s32)(sample->tsval - flow->tsval);
	flow->tsval = sample->tsval;
	tick_ns = flow->ticks > span_ns / DELAY_MIDDLE_TICK_NS + 1 ? NS_PER_US : NS_PER_MS;
	down_ns = span_ns - flow->ticks * tick_ns - flow->constant_ns;
	held_ns = delay_min(delay_max(down_ns, delay_min(excess_ns, 0)), delay_max(excess_ns, 0));
	flow->constant_ns += down_ns - delay_max(held_ns, 0);
	flow->strayed_ns += down_ns - held_ns;
	flow->false_clock = delay_max(flow->strayed_ns, -flow->strayed_ns) >
			    DELAY_MOST_STRAY_NS + span_ns / DELAY_STRAY_PARTS;
	return held_ns;
}

KNEE_INLINE void delay_note(struct delay_table *table, struct delay_flow *flow,
			    const struct timing_sample *sample, enum line_direction direction,
			    struct delay_witness witness)
{
	struct delay_part *part = &flow->parts[direction];

	part->lowered_ns += delay_min(witness.delay_ns, 0);
	witness.delay_ns = witness.delay_ns < 0 ? part->lowered_ns : witness.delay_ns;
	witness.line_bytes = sample->line_bytes[direction];
	witness.rtt_ns = (u64)flow->least_rtt_ns;
	witness.split = sample->has_timestamp && !flow->false_clock;
	if (!part->bytes || witness.delay_ns <= part->least.delay_ns)
		part->least = witness;
	part->bytes = max_u32(part->bytes + sample->flow_bytes[direction] - part->counted_bytes, 1);
	part->counted_bytes = sample->flow_bytes[direction];
	table->samples[direction]++;
}

/* Data that answers an ACK may have waited for its application, so it tells nothing of the way up.
 */
KNEE_INLINE void delay_on_sample(struct delay_table *table, const struct timing_sample *sample)
{
	struct delay_flow *flow = &table->flows[sample->slot % TIMING_FLOWS];
	s64 excess_ns, down_ns = 0, up_ns;

	if (flow->hash != sample->flow_hash)
		delay_flow_start(table, flow, sample);
	excess_ns = sample->rtt_ns - flow->least_rtt_ns;
	flow->least_rtt_ns += delay_min(excess_ns, 0);
	if (sample->has_timestamp && !flow->false_clock)
		down_ns = delay_split(flow, sample, excess_ns);
	if (flow->false_clock)
		down_ns = sample->of_data ? 0 : excess_ns;
	if (!sample->of_data || (sample->has_timestamp && !flow->false_clock))
		delay_note(table, flow, sample, LINE_DOWN,
			   (struct delay_witness){ down_ns, sample->time_ns });
	up_ns = excess_ns - down_ns;
	if (sample->of_data)
		delay_note(table, flow, sample, LINE_UP,
			   (struct delay_witness){ up_ns, sample->time_ns - sample->rtt_ns +
								  (u64)delay_max(up_ns, 0) });
}

KNEE_INLINE struct delay_part *delay_least_part(struct delay_table *table,
						enum line_direction direction)
{
	struct delay_part *least = NULL;

	for (u32 i = 0; i < TIMING_FLOWS; i++) {
		struct delay_part *part = &table->flows[i].parts[direction];

		if (part->bytes && (!least || part->least.delay_ns < least->least.delay_ns))
			least = part;
	}
	return least;
}

/* Ends one direction's round. Returns whether any flow was heard in it. */
KNEE_INLINE bool delay_end_round(struct delay_table *table, enum line_direction direction,
				 struct delay_witness *witness)
{
	u64 all_bytes = 0, passed_bytes = 0;
	struct delay_part *part;

	for (u32 i = 0; i < TIMING_FLOWS; i++)
		all_bytes += table->flows[i].parts[direction].bytes;
	while (passed_bytes * DELAY_IGNORED_PARTS < all_bytes &&
	       (part = delay_least_part(table, direction))) {
		*witness = part->least;
		passed_bytes += part->bytes;
		part->bytes = 0;
	}
	for (u32 i = 0; i < TIMING_FLOWS; i++) {
		table->flows[i].parts[direction].bytes = 0;
		table->flows[i].parts[direction].lowered_ns = 0;
	}
	table->samples[direction] = 0;
	table->present_ns[direction] =
		all_bytes && witness->delay_ns > 0 ? (u64)witness->delay_ns : 0;
	return all_bytes;
}

#endif
