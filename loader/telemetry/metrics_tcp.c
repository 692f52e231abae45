// SPDX-License-Identifier: GPL-2.0-only
/* The metrics of all TCP connections, by their controllers. */
#include "base/memory.h"
#include "telemetry/exposition.h"
#include "telemetry/metrics.h"
#include "telemetry/sample.h"

/* clang-format off */
#define IN_ROW(member) offsetof(struct tcp_totals_row, member)
static const struct figure tcp_figures[] = {
	{ IN_ROW(open_flows), { "knee_tcp_flows", "Open connections that have had data acknowledged, under any controller." } },
	{ IN_ROW(totals.flows), { "knee_tcp_flows_started_total", "Connections that have had data acknowledged." } },
	{ IN_ROW(totals.bytes_acked), { "knee_tcp_acked_bytes_total", "Their data that was acknowledged." } },
	{ IN_ROW(totals.acked), { "knee_tcp_acked_segments_total", "Their segments that were acknowledged." } },
	{ IN_ROW(totals.marked), { "knee_tcp_marked_segments_total", "Those of them that the kernel took to be marked." } },
	{ IN_ROW(totals.retrans), { "knee_tcp_retransmitted_segments_total", "Segments sent again." } },
	{ IN_ROW(totals.losses), { "knee_tcp_losses_total", "Episodes of recovery from loss." } },
};

static const struct family limited = { "knee_tcp_limited_flows", "Connections that have data outstanding, by what holds each back at the scrape." };
static const struct family round_trips = { "knee_tcp_rtt_seconds", "The smoothed round trip of each of those, observed at each scrape." };
/* clang-format on */

int metrics_write_tcp_totals(struct tcp_totals *totals, FILE *out)
{
	static const double bounds_s[TRACE_RTT_BOUNDS] = TRACE_RTT_BOUNDS_IN(1e-6);

	if (tcp_totals_take(totals))
		return -1;
	for (size_t i = 0; i < ARRAY_SIZE(tcp_figures); i++) {
		exposition_header(out, &tcp_figures[i].family, NULL);
		LIST_EACH(row, *totals)
			fprintf(out, "%s{%s} %llu\n", tcp_figures[i].family.name,
				exposition_label("cc", row->name).s,
				figure_in(&tcp_figures[i], row));
	}
	exposition_header(out, &limited, NULL);
	LIST_EACH(row, *totals)
		for (enum limit limit = 0; limit < LIMIT_KINDS; limit++)
			fprintf(out, "%s{%s,%s} %llu\n", limited.name,
				exposition_label("cc", row->name).s,
				exposition_label("limit", sample_limit_name(limit)).s,
				row->limited_flows[limit]);
	exposition_header(out, &round_trips, "histogram");
	LIST_EACH(row, *totals)
		exposition_histogram(out, round_trips.name, exposition_label("cc", row->name),
				     bounds_s, TRACE_RTT_BOUNDS, row->totals.rtts,
				     (double)row->totals.rtt_sum_us / 1e6);
	return 0;
}
