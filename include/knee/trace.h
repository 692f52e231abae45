/* SPDX-License-Identifier: GPL-2.0-only */
/* What the programs in bpf/trace share with the one process that loaded them. */
#ifndef KNEE_TRACE_H
#define KNEE_TRACE_H

#include "knee/limit.h"
#include "knee/layout.h"

#define TRACE_SECTION ".data.kneetrace"
#define TRACE_SETTINGS_SECTION ".rodata.trace"
#define TRACE_COMM_SIZE 16
#define TRACE_MAX_CONTROLLERS 256

struct trace_settings {
	u32 pid_namespace; /* the reader's inode number, or 0 in the machine's first */
};

struct trace_control {
	u64 period_ns; /* an ACK gives a record if the flow has had none for so long */
	u64 lost_acks; /* with a period of 0 */
	u64 lost_closings;
	u32 report_all; /* a sweep reports the flows that have not changed too */
};

enum trace_cause {
	TRACE_CHANGE,
	TRACE_ACK,
	TRACE_CLOSING,
};

enum trace_ending {
	TRACE_OPEN,
	TRACE_FIN,
	TRACE_RESET,   /* by the peer */
	TRACE_ABORTED, /* by this end */
	TRACE_TIMEOUT,
	TRACE_REFUSED,
	TRACE_UNREACHABLE,
};

/* The process that last opened, read or wrote the socket. */
struct trace_owner {
	char comm[TRACE_COMM_SIZE];
	u64 cgroup_id;
	u32 tgid; /* in the machine's first PID namespace */
	u32 pid;  /* in the reader's; 0 if it has none there */
};

/* Its size tells it from a controller's event in the same ring. */
struct trace_record {
	struct knee_flow flow; /* its id is the socket's cookie */
	struct trace_owner owner;
	struct limit_times limits;
	char cc[KNEE_NAME_SIZE];
	u64 netns_cookie;
	u64 start_ns; /* 0 if that was before the tracing began */
	u64 bytes_received;
	u32 min_rtt_us;
	u32 mean_rtt_us;
	u32 rwnd_bytes;
	u32 sndbuf_bytes;
	u8 flags_acked; /* the SYN and the FIN, which the kernel counts in bytes_acked */
	u8 cause;
	u8 ending;
};

/* The upper bounds of a histogram of round trips, for a microsecond of `us`. */
#define TRACE_RTT_BOUNDS 16
#define TRACE_RTT_BOUNDS_IN(us)                                                               \
	{                                                                                     \
		50 * (us), 100 * (us), 250 * (us), 500 * (us), 1000 * (us), 2500 * (us),      \
			5000 * (us), 10000 * (us), 25000 * (us), 50000 * (us), 100000 * (us), \
			250000 * (us), 500000 * (us), 1000000 * (us), 2500000 * (us),         \
			5000000 * (us)                                                        \
	}

/* All that one controller's connections have done. */
struct trace_totals {
	u64 sightings; /* a sweep adds one for each open connection */
	u64 flows;
	u64 bytes_acked;
	u64 acked; /* segments */
	u64 marked;
	u64 retrans;
	u64 losses;
	/* A sweep adds to these for each connection that has data outstanding. */
	u64 limited[LIMIT_KINDS];
	u64 rtts[TRACE_RTT_BOUNDS + 1];
	u64 rtt_sum_us;
};

#endif
