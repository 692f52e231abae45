/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The map that a line's listener shares with its process, and where other commands read what that
 * has found. They know it by its name and size, so a new meaning needs a new size.
 */
#ifndef KNEE_LINE_STATE_H
#define KNEE_LINE_STATE_H

#include "knee/layout.h"
#include "knee/line/timing.h"

#define LINE_SECTION ".data.line"
/* A segment of this size carries load. ACKs and calls are shorter. */
#define LINE_BULK_BYTES 512U
#define LINE_MOST_PINGED 8

/* By which a direction's delay is known. */
enum line_signal {
	LINE_IDLE,	/* there is no load to hear */
	LINE_TCP,	/* its round trips */
	LINE_SHORTFALL, /* of downloads that have no timestamps */
	LINE_PING,
	LINE_UNHEARD,
	LINE_SIGNALS,
};

/* Bytes on the line. Each count is a part of the one before it. */
struct line_counts {
	u64 all;
	u64 bulk;
	u64 tcp;
	u64 timed;
};

struct line_report {
	u64 rate_bps;	  /* the shaper's; 0 if there is none */
	u64 estimate_bps; /* of the line; 0 until it has had a queue */
	u64 load_bps;
	u64 delay_ns;
	u32 signal;
	bool steered;
	bool queued; /* the line has a queue, because the fixed rate is above its own */
};

struct ping_hosts {
	u32 count;
	u32 addresses[LINE_MOST_PINGED][4]; /* IPv4 is mapped */
};

/* A flow's least round trip of late, from this machine to the far end. */
struct line_round_trip {
	u64 flow_hash;
	u64 time_ns;
	u64 rtt_ns;
};

struct line_state {
	u64 salt;
	u32 header_bytes[LINE_DIRECTIONS];
	u32 overhead_bytes[LINE_DIRECTIONS], framing[LINE_DIRECTIONS];
	struct line_counts counts[LINE_DIRECTIONS];

	/* The program reads none of these. */
	u32 netns, ifindex, pid;
	u32 arrival_ifindex; /* the same, except in the lab */
	u32 stop;	     /* another process asks it to */
	u32 steers_cake;
	struct ping_hosts pinged;
	u64 alive_ns;
	struct line_report reports[LINE_DIRECTIONS];
	struct line_round_trip round_trips[TIMING_FLOWS];
};

KNEE_INLINE u64 line_end_hash(u64 salt, const u32 address[4], u16 port)
{
	return hash_mix(hash_mix(salt + port, (u64)address[0] << 32 | address[1]),
			(u64)address[2] << 32 | address[3]);
}

/* The same for both directions, and never 0. */
KNEE_INLINE u64 line_flow_hash(u64 salt, const struct knee_endpoints *ends)
{
	return (line_end_hash(salt, ends->src, ends->src_port) +
		line_end_hash(salt, ends->dst, ends->dst_port)) |
	       1;
}

#endif
