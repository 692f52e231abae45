/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * DECbit's promise for traffic that nobody controls: max-min shares among sources, and then among
 * each source's flows.
 *
 * Each flow has a queue of its own under a round robin. With `--shape` the queues are real
 * (fair_queues.h), and otherwise they are modelled (fair_model.h). Either way a packet finds a
 * backlog and a wait in its flow's queue, and this file says what becomes of it:
 *
 *   dropped    if the link would send `buffer` in that wait, and OVERFLOW packets are ahead of it.
 *              An ECT packet has twice as much of both, so that marks have time to work
 *   signalled  when flow_signal.h says so: by a mark, or by a drop if it cannot be marked
 *   marked     if it is ECT(1), would wait longer than `l4s_target`, and more than FLOOR packets
 *              are ahead of it (RFC 9331)
 *
 * The first rule gives each flow the same part of the buffer as it has of the link.
 */
#ifndef KNEE_MARK_FAIR_H
#define KNEE_MARK_FAIR_H

#include "knee/mark/arrival.h"
#include "knee/mark/flow_signal.h"

/* However small its share, a flow needs a few packets to take a signal without a timeout. */
#define FAIR_OVERFLOW_PACKETS 8U
#define FAIR_LONGEST_WAIT_NS (1ULL << 44)

enum fair_source_kind {
	FAIR_SOURCE_ADDRESS,
	FAIR_SOURCE_DESTINATION,
	FAIR_SOURCE_PAIR,
	FAIR_SOURCE_OFF,
};

/* Where code points count. On an ingress, strangers have set them. */
enum fair_dscp_use {
	FAIR_DSCP_ON_EGRESS,
	FAIR_DSCP_ON,
	FAIR_DSCP_OFF,
};

/* Its own counters, in segments. */
enum {
	FAIR_COUNT_SPARSE,
	FAIR_COUNT_SHARED,
	FAIR_COUNT_UNRESPONSIVE,
	FAIR_COUNT_OVERFLOW,
};

struct fair_params {
	struct knee_link_params link;
	u64 buffer_bytes; /* at most 2^30 */
	u64 size_bytes;
	u64 source;
	u64 flows;
	u64 target_ns; /* 100 us to 1 s */
	u64 l4s_target_ns;
	u64 dscp;
};

struct fair_packet {
	u64 now_ns;
	u64 source_hash;
	u64 flow_hash;
	u32 bytes;
	u32 segments;
	u8 ecn;
	bool understood; /* if not, it is never signalled */
	u8 dscp;
};

enum fair_action {
	FAIR_PASS,
	FAIR_MARK,
	FAIR_DROP_NOT_ECT,
	FAIR_DROP_UNRESPONSIVE,
	FAIR_DROP_OVERFLOW,
};

KNEE_INLINE bool fair_overflows(const struct fair_params *p, u32 backlog_bytes, u64 wait_ns)
{
	return backlog_bytes >= min_u64(FAIR_OVERFLOW_PACKETS * p->size_bytes, p->buffer_bytes) &&
	       q32_mul(wait_ns, arrival_bytes_per_ns_q32(p->link.rate_bps)) >= p->buffer_bytes;
}

/* The wait is at most FAIR_LONGEST_WAIT_NS. */
KNEE_INLINE enum fair_action fair_judge(struct flow_signal *signal, const struct fair_params *p,
					const struct fair_packet *packet, u32 backlog_bytes,
					u64 wait_ns)
{
	struct flow_queue queue = { packet->now_ns, wait_ns, backlog_bytes, packet->segments };
	bool due = flow_signal_on_arrival(signal, &queue, p->target_ns, (u32)p->size_bytes);
	bool ect = packet->ecn != KNEE_NOT_ECT;

	if (fair_overflows(p, backlog_bytes >> ect, wait_ns >> ect))
		return ect ? FAIR_DROP_UNRESPONSIVE : FAIR_DROP_OVERFLOW;
	if (!ect)
		return due && packet->understood && p->link.non_ect == KNEE_NON_ECT_DROP ?
			       FAIR_DROP_NOT_ECT :
			       FAIR_PASS;
	if (packet->ecn == KNEE_ECT_1 && wait_ns > p->l4s_target_ns &&
	    backlog_bytes > FLOW_SIGNAL_FLOOR_PACKETS * p->size_bytes)
		return FAIR_MARK;
	return due ? FAIR_MARK : FAIR_PASS;
}

#endif
