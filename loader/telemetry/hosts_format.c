// SPDX-License-Identifier: GPL-2.0-only
#include "telemetry/hosts_format.h"

#include "base/clock.h"
#include "base/line.h"
#include "base/units.h"

#define TEXT_LINE "%8s  %-9s %6s %6s %8s %8s %6s %6s  %s\n"

enum field {
	FIELD_TIME,
	FIELD_KIND,
	FIELD_INTERFACE,
	FIELD_SHARE,
	FIELD_HOST,
	FIELD_NAME,
	FIELD_PROTOCOL,
	FIELD_NEAR,
	FIELD_FAR,
	FIELD_DSCP,
	FIELD_DOWN,
	FIELD_UP,
	FIELD_WAIT,
	FIELD_RTT,
	FIELD_MARKED,
	FIELD_DROPPED,
	FIELDS,
};

static const char *const names[FIELDS] = { "time_s",  "kind",	"interface", "share",
					   "host",    "name",	"protocol",  "near",
					   "far",     "dscp",	"down_bps",  "up_bps",
					   "wait_ms", "rtt_ms", "marked",    "dropped" };

/* An empty cell has no value. */
struct row {
	struct text cells[FIELDS];
};

static bool is_text(enum field field)
{
	return field >= FIELD_KIND && field <= FIELD_FAR;
}

void hosts_format_header(FILE *out, enum format format)
{
	if (format == FORMAT_TEXT)
		fprintf(out, TEXT_LINE, "time_s", "interface", "down", "up", "wait_ms", "rtt_ms",
			"marks", "drops", "host or share, and its flows");
	for (enum field field = 0; format == FORMAT_CSV && field < FIELDS; field++)
		fprintf(out, "%s%c", names[field], field + 1 < FIELDS ? ',' : '\n');
}

/* The flow is NULL for the host's own line. */
static struct row row_of(double time_s, const struct host_sample *host,
			 const struct host_flow *flow)
{
	const struct link_use *use = flow ? &flow->use : &host->use;
	struct row row = { {
		[FIELD_TIME] = text_format("%.3f", time_s),
		[FIELD_KIND] = text_format("%s", flow ? "flow" : "host"),
		[FIELD_INTERFACE] = text_format("%s", host->interface),
		[FIELD_SHARE] = text_format("%s", host->share),
		[FIELD_NAME] = text_format("%s", host->name),
		[FIELD_DOWN] = text_format("%llu", use->rate_bps[LINE_DOWN]),
		[FIELD_UP] = text_format("%llu", use->rate_bps[LINE_UP]),
		[FIELD_WAIT] = text_format("%.2f", link_use_wait_ms(use)),
		[FIELD_MARKED] = text_format("%llu", use->marked),
		[FIELD_DROPPED] = text_format("%llu", use->dropped),
	} };

	if (sample_is_address(host->address))
		row.cells[FIELD_HOST] = sample_endpoint(host->address, 0);
	if (!flow)
		return row;
	row.cells[FIELD_PROTOCOL] = host_flow_protocol(flow);
	row.cells[FIELD_NEAR] = sample_endpoint(flow->ends.src, flow->ends.src_port);
	row.cells[FIELD_FAR] = sample_endpoint(flow->ends.dst, flow->ends.dst_port);
	row.cells[FIELD_DSCP] = text_format("%u", flow->dscp);
	if (flow->rtt_ns)
		row.cells[FIELD_RTT] = text_format("%.2f", 1e3 * clock_seconds(flow->rtt_ns));
	return row;
}

static void put_text(FILE *out, const struct text *cells, const struct link_use *use,
		     struct text label)
{
	fprintf(out, TEXT_LINE, cells[FIELD_TIME].s, cells[FIELD_INTERFACE].s,
		units_brief((double)use->rate_bps[LINE_DOWN]).s,
		units_brief((double)use->rate_bps[LINE_UP]).s, cells[FIELD_WAIT].s,
		*cells[FIELD_RTT].s ? cells[FIELD_RTT].s : "-", cells[FIELD_MARKED].s,
		cells[FIELD_DROPPED].s, label.s);
}

static void put_fields(FILE *out, const struct text *cells, bool json)
{
	char line[LINE_SIZE], *at = line_text(line, json ? "{" : "");

	for (enum field field = 0; field < FIELDS; field++) {
		const char *cell = cells[field].s;

		at = line_text(at, field ? "," : "");
		if (json)
			at = line_text(line_json_text(at, names[field]), ":");
		if (*cell && is_text(field))
			at = (json ? line_json_text : line_csv_text)(at, cell);
		else
			at = line_text(at, *cell || !json ? cell : "null");
	}
	fwrite(line, 1, (size_t)(line_text(at, json ? "}\n" : "\n") - line), out);
}

void hosts_format_sample(FILE *out, enum format format, double time_s,
			 const struct host_sample *host)
{
	for (size_t i = 0; i <= host->flows.count; i++) {
		const struct host_flow *flow = i ? &host->flows.items[i - 1] : NULL;
		struct row row = row_of(time_s, host, flow);

		if (format != FORMAT_TEXT)
			put_fields(out, row.cells, format == FORMAT_JSONL);
		else if (flow)
			put_text(out, row.cells, &flow->use,
				 text_format("  %s %s %s", row.cells[FIELD_PROTOCOL].s,
					     row.cells[FIELD_NEAR].s, row.cells[FIELD_FAR].s));
		else
			put_text(out, row.cells, &host->use, host_label(host));
	}
}
