// SPDX-License-Identifier: GPL-2.0-only
#include "telemetry/format.h"

#include <strings.h>

#include "base/units.h"

/* The kernel's way to say that slow start has no threshold yet. */
#define NO_THRESHOLD 0x7fffffff

#define TEXT_LINE "%8s  %-21s %-21s %-13s %8s %8s %8s %6s %6s %7s  %s\n"

/* The fields of CSV and JSON Lines, in order: name, format, value, and the quotes that JSON needs.
 */
#define FIELDS(FIELD)                                                              \
	FIELD(src, "%s", sample_endpoint(s->ends.src, s->ends.src_port).s, "\"")   \
	FIELD(dst, "%s", sample_endpoint(s->ends.dst, s->ends.dst_port).s, "\"")   \
	FIELD(cc, "%s", s->cc, "\"")                                               \
	FIELD(cwnd, "%.7g", s->cwnd, "")                                           \
	FIELD(ssthresh, "%u", s->ssthresh, "")                                     \
	FIELD(rtt_ms, "%.3f", s->rtt_ms, "")                                       \
	FIELD(delivery_rate_bps, "%.0f", s->delivery_rate_bps, "")                 \
	FIELD(mark_rate, "%.5f", s->mark_rate, "")                                 \
	FIELD(retrans, "%u", s->retrans, "")                                       \
	FIELD(ecn, "%s", s->feedback == KNEE_FEEDBACK_NONE ? "false" : "true", "") \
	FIELD(feedback, "%s", sample_feedback_name(s->feedback), "\"")             \
	FIELD(state, "%s", sample_state_name(s->ca_state), "\"")                   \
	FIELD(in_flight, "%u", s->in_flight, "")                                   \
	FIELD(mss, "%u", s->mss, "")                                               \
	FIELD(bytes_acked, "%llu", s->bytes_acked, "")                             \
	FIELD(acked, "%llu", s->acked, "")                                         \
	FIELD(marked, "%llu", s->marked, "")                                       \
	FIELD(losses, "%u", s->losses, "")                                         \
	FIELD(flow, "%llu", s->id, "")                                             \
	FIELD(netns, "%u", s->netns, "")

#define AS_NAME(name, format, value, quote) "," #name
#define AS_CSV(name, format, value, quote) "," format
#define AS_JSON(name, format, value, quote) ",\"" #name "\":" quote format quote
#define AS_VALUE(name, format, value, quote) , (value)

int format_parse(const char *name, enum format *format)
{
	static const char *const names[] = { "text", "csv", "jsonl" };

	for (size_t i = 0; i < ARRAY_SIZE(names); i++) {
		if (!strcasecmp(name, names[i])) {
			*format = (enum format)i;
			return 0;
		}
	}
	return fail_usage("'%.40s' is not a format; choose from text, csv, jsonl", name);
}

void format_header(FILE *out, enum format format)
{
	if (format == FORMAT_CSV)
		fputs("time_s" FIELDS(AS_NAME) "\n", out);
	else if (format == FORMAT_TEXT)
		fprintf(out, TEXT_LINE, "time_s", "src", "dst", "cc", "cwnd", "ssthresh", "rtt_ms",
			"bit/s", "marks", "retrans", "ecn");
}

static void format_text(FILE *out, double time_s, const struct flow_sample *s)
{
	fprintf(out, TEXT_LINE, text_format("%.3f", time_s).s,
		sample_endpoint(s->ends.src, s->ends.src_port).s,
		sample_endpoint(s->ends.dst, s->ends.dst_port).s, s->cc,
		text_format(s->cwnd < 1 ? "%.4f" : "%.2f", s->cwnd).s,
		s->ssthresh >= NO_THRESHOLD ? "-" : text_format("%u", s->ssthresh).s,
		text_format("%.2f", s->rtt_ms).s, units_brief(s->delivery_rate_bps).s,
		text_format("%.1f%%", 100 * s->mark_rate).s, text_format("%u", s->retrans).s,
		sample_feedback_name(s->feedback));
}

void format_sample(FILE *out, enum format format, double time_s, const struct flow_sample *s)
{
	if (format == FORMAT_CSV)
		fprintf(out, "%.6f" FIELDS(AS_CSV) "\n", time_s FIELDS(AS_VALUE));
	else if (format == FORMAT_JSONL)
		fprintf(out, "{\"time_s\":%.6f" FIELDS(AS_JSON) "}\n", time_s FIELDS(AS_VALUE));
	else
		format_text(out, time_s, s);
}
