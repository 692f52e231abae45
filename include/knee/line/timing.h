/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Round trips of the TCP connections that cross a line, by this machine's clock alone.
 *
 * A segment that leaves is timed until one arrives that answers it. Data is answered by an ACK or a
 * SACK that covers it, which needs no option. A bare ACK is answered by the first data that echoes
 * its timestamp (RFC 7323). A retransmission voids all that is being timed (Karn and Partridge).
 * An answer can be late but never early, so the least of several samples is the truest.
 *
 * The two directions may run at once, so each field of a flow has one writer.
 */
#ifndef KNEE_LINE_TIMING_H
#define KNEE_LINE_TIMING_H

#include "knee/fixed.h"

#define TIMING_FLOWS 128U
/* Segments that a flow may have timed at once. Half of them span a round trip, which may double. */
#define TIMING_STAMPS 16U
#define TIMING_LEAST_GAP_NS (4 * NS_PER_MS)
#define TIMING_LONGEST_NS (4 * NS_PER_S)

enum line_direction {
	LINE_UP,
	LINE_DOWN,
	LINE_DIRECTIONS,
};

struct timing_segment {
	u64 now_ns;
	u64 line_bytes; /* all that has gone its way, with itself */
	u32 bytes;	/* on the line */
	u32 seq;
	u32 length; /* of its data, with a SYN as one byte */
	u32 acked;  /* the highest byte that it acknowledges, in any way */
	u32 tsval, tsecr;
	bool has_ack, has_timestamp;
};

struct timing_stamp {
	u64 time_ns;
	u64 line_bytes;
	u32 answer; /* the least `acked` or `tsecr` that answers it */
	u32 is_data;
};

struct timing_flow {
	/* Written as segments leave. */
	u64 hash;
	u64 left_ns, stamped_ns;
	u32 sent_end, tsval;
	u32 stamped, voided; /* counts of stamps, which wrap */
	struct timing_stamp stamps[TIMING_STAMPS];
	/* Written as they arrive. */
	u32 answered;
	u32 gap_ns;
	u32 bytes[LINE_DIRECTIONS]; /* each by its own direction; they wrap */
};

struct timing_sample {
	u64 flow_hash;
	u64 time_ns; /* of the answer */
	u64 line_bytes[LINE_DIRECTIONS];
	u32 flow_bytes[LINE_DIRECTIONS];
	u32 rtt_ns;
	u32 tsval; /* the answer's */
	u16 slot;
	bool of_data, has_timestamp;
};

KNEE_INLINE bool timing_after(u32 a, u32 b)
{
	return (s32)(a - b) > 0;
}

KNEE_INLINE void timing_start(struct timing_flow *flow, u64 hash,
			      const struct timing_segment *first)
{
	flow->hash = hash;
	flow->stamped_ns = flow->gap_ns = 0;
	flow->sent_end = first->seq;
	flow->tsval = first->tsval - 1;
	flow->voided = flow->stamped;
}

/* The number of the oldest stamp that awaits its answer. */
KNEE_INLINE u32 timing_oldest(const struct timing_flow *flow)
{
	return timing_after(flow->voided, flow->answered) ? flow->voided : flow->answered;
}

KNEE_INLINE void timing_on_departure(struct timing_flow *flow, const struct timing_segment *segment)
{
	bool new_timestamp = segment->has_timestamp && segment->tsval != flow->tsval;
	u32 end = segment->seq + segment->length;

	flow->left_ns = segment->now_ns;
	flow->bytes[LINE_UP] += segment->bytes;
	flow->tsval = segment->tsval;
	if (segment->length && !timing_after(end, flow->sent_end)) {
		flow->voided = flow->stamped;
		return;
	}
	if (segment->length)
		flow->sent_end = end;
	if (segment->now_ns > flow->stamped_ns + TIMING_LONGEST_NS)
		flow->voided = flow->stamped;
	if (!(segment->length || new_timestamp) ||
	    flow->stamped - timing_oldest(flow) >= TIMING_STAMPS ||
	    segment->now_ns < flow->stamped_ns + max_u64(flow->gap_ns, TIMING_LEAST_GAP_NS))
		return;
	flow->stamps[flow->stamped % TIMING_STAMPS] =
		(struct timing_stamp){ segment->now_ns, segment->line_bytes,
				       segment->length ? end : segment->tsval, !!segment->length };
	flow->stamped_ns = segment->now_ns;
	__asm__ volatile("" ::: "memory");
	flow->stamped++;
}

KNEE_INLINE bool timing_answers(const struct timing_segment *segment,
				const struct timing_stamp *stamp)
{
	if (stamp->is_data)
		return segment->has_ack && !timing_after(stamp->answer, segment->acked);
	return segment->has_timestamp && !timing_after(stamp->answer, segment->tsecr);
}

/* Returns whether it has filled in the sample, from the newest stamp that the segment answers. A
 * gap is an eighth of the round trip, or less after an answer that was very late. */
KNEE_INLINE bool timing_on_arrival(struct timing_flow *flow, const struct timing_segment *segment,
				   struct timing_sample *sample)
{
	u32 oldest = timing_oldest(flow), waiting = flow->stamped - oldest, count = 0;
	const struct timing_stamp *stamp;
	u64 rtt_ns;

	flow->bytes[LINE_DOWN] += segment->bytes;
	while (count < TIMING_STAMPS && count < waiting &&
	       timing_answers(segment, &flow->stamps[(oldest + count) % TIMING_STAMPS]))
		count++;
	if (!count)
		return false;
	stamp = &flow->stamps[(oldest + count - 1) % TIMING_STAMPS];
	rtt_ns = segment->now_ns - stamp->time_ns;
	*sample = (struct timing_sample){ flow->hash,
					  segment->now_ns,
					  { stamp->line_bytes, segment->line_bytes },
					  { flow->bytes[LINE_UP], flow->bytes[LINE_DOWN] },
					  (u32)rtt_ns,
					  segment->tsval,
					  .of_data = stamp->is_data,
					  .has_timestamp = segment->has_timestamp };
	flow->answered = oldest + count;
	if (rtt_ns > TIMING_LONGEST_NS || !(sample->of_data || segment->length))
		return false;
	flow->gap_ns = (u32)min_u64(rtt_ns / (TIMING_STAMPS / 2),
				    2 * (u64)flow->gap_ns + TIMING_LEAST_GAP_NS);
	return true;
}

#endif
