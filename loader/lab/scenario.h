/* SPDX-License-Identifier: GPL-2.0-only */
/* An experiment: a chain of routers, the flows that cross it, and how long to measure. */
#ifndef KNEE_LAB_SCENARIO_H
#define KNEE_LAB_SCENARIO_H

#include "algo/settings.h"

#define SCENARIO_MAX_ROUTERS 8
#define SCENARIO_MAX_GROUPS 64
#define SCENARIO_MAX_FLOWS 4000 /* one u32 table sorts them for netem, and holds 4095 */
#define SCENARIO_MAX_RATE_STEPS 32
#define SCENARIO_NAME_SIZE 128

#define SCENARIO_MAX_RTT_NS (10 * NS_PER_S)
#define SCENARIO_MAX_TIME_NS (NS_PER_S * 86400 * 7)
#define SCENARIO_MAX_RATE_BPS 100000000000ULL

/* IP, TCP and its timestamps; and those with Ethernet's header, as the shaper counts a packet. */
#define SCENARIO_IP_OVERHEAD 52
#define SCENARIO_WIRE_OVERHEAD 66

/* A value that nobody has given, to be derived by scenario_resolve. */
#define SCENARIO_UNSET (~0ULL)

struct rate_step {
	u64 at_ns;
	u64 rate_bps;
};

struct router {
	u64 rate_bps;
	u64 buffer_bytes;
	u64 delay_ns; /* added to the round trip of each flow that crosses it */
	u64 loss_q32;
	u64 loss_even;
	bool marker_chosen;		/* if not, the flows' controller picks its own */
	const struct algorithm *marker; /* NULL: drop-tail */
	struct settings settings;
	struct rate_step steps[SCENARIO_MAX_RATE_STEPS];
	size_t step_count;
};

/* Flows that are alike. */
struct group {
	char name[SCENARIO_NAME_SIZE];
	char cc[KNEE_NAME_SIZE]; /* as the kernel names it */
	char receiver[KNEE_NAME_SIZE];
	u64 count;
	u64 rtt_ns;
	u64 rtt_spread_ns; /* each flow's is longer by a random part of this */
	u64 source;	   /* flows with the same number share an address; 0: each has its own */
	u64 entry;	   /* the first and the last router crossed, from 1 */
	u64 exit;
	u64 reverse;
	u64 start_ns;
	u64 start_spread_ns;
	u64 stop_ns;	/* 0: never */
	u64 size_bytes; /* 0: endless */
	struct settings settings;
};

struct scenario {
	char name[SCENARIO_NAME_SIZE];
	char receiver[KNEE_NAME_SIZE]; /* empty: each flow's own controller */
	u64 rtt_ns;
	u64 mss;
	u64 warmup_ns;
	u64 duration_ns;
	u64 seed;
	struct settings settings;
	struct router routers[SCENARIO_MAX_ROUTERS];
	size_t router_count;
	struct group groups[SCENARIO_MAX_GROUPS];
	size_t group_count;
};

/* Kelly's link with full-sized segments, and no flows. Free it with free. */
struct scenario *scenario_new(void);
/* Each is NULL at its limit. */
struct router *scenario_add_router(struct scenario *scenario);
struct group *scenario_add_group(struct scenario *scenario);

/* COUNT:CC[@RTT] */
int scenario_add_flows(struct scenario *scenario, const char *text);
int scenario_parse_cc(const char *text, char cc[KNEE_NAME_SIZE]);
int scenario_parse_marker(const char *text, struct router *router);

/*
 * Derives what was left unset, and checks the whole. A scenario without flows is a bare link, for
 * `lab up`: it may carry any controller, in both directions.
 */
int scenario_resolve(struct scenario *scenario);

/* NULL if the name is that of one of the kernel's own controllers. */
const struct algorithm *scenario_algorithm(const char *cc);
size_t scenario_flow_count(const struct scenario *scenario);
bool scenario_is_two_way(const struct scenario *scenario);
/* The index of the slowest router. */
size_t scenario_bottleneck(const struct scenario *scenario);
/* "30mbit, 100ms, 128kb buffer, vq" */
struct text scenario_describe_link(const struct scenario *scenario);

#endif
