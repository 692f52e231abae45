/* SPDX-License-Identifier: GPL-2.0-only */
/* What all TCP connections have done, for each controller, the kernel's own included. */
#ifndef KNEE_TELEMETRY_TCP_TOTALS_H
#define KNEE_TELEMETRY_TCP_TOTALS_H

#include "kernel/bpf/tracing.h"

struct tcp_totals {
	struct tracing tracing;
	struct tcp_totals_row {
		char name[KNEE_NAME_SIZE];
		u64 open_flows;
		u64 limited_flows[LIMIT_KINDS];
		struct trace_totals totals;
	} * items;
	size_t count;
};

/* Counting begins here. A second call does nothing. */
int tcp_totals_open(struct tcp_totals *totals);
void tcp_totals_close(struct tcp_totals *totals);
/* Brings the rows up to date. There are none unless it is open. */
int tcp_totals_take(struct tcp_totals *totals);

#endif
