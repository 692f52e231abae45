// SPDX-License-Identifier: GPL-2.0-only
#include "telemetry/format.h"

#include <strings.h>

#include "base/line.h"
#include "base/units.h"

/* The kernel's way to say that slow start has no threshold yet. */
#define NO_THRESHOLD 0x7fffffff

#define TEXT_LINE "%8s  %-21s %-21s %-13s %8s %8s %8s %6s %6s %7s  %s\n"

/* The fields of CSV and JSON Lines after the time: name, how to write it at `at`, and the quotes
 * that JSON needs. */
#define FIELDS(FIELD)                                                                       \
	FIELD(src, sample_put_endpoint(at, s->ends.src, s->ends.src_port), "\"")            \
	FIELD(dst, sample_put_endpoint(at, s->ends.dst, s->ends.dst_port), "\"")            \
	FIELD(cc, line_text(at, s->cc), "\"")                                               \
	FIELD(cwnd, line_seven_figures(at, s->cwnd), "")                                    \
	FIELD(ssthresh, line_count(at, s->ssthresh), "")                                    \
	FIELD(rtt_ms, line_fixed(at, s->rtt_ms, 3), "")                                     \
	FIELD(delivery_rate_bps, line_fixed(at, s->delivery_rate_bps, 0), "")               \
	FIELD(mark_rate, line_fixed(at, s->mark_rate, 5), "")                               \
	FIELD(retrans, line_count(at, s->retrans), "")                                      \
	FIELD(ecn, line_text(at, s->feedback == KNEE_FEEDBACK_NONE ? "false" : "true"), "") \
	FIELD(feedback, line_text(at, sample_feedback_name(s->feedback)), "\"")             \
	FIELD(state, line_text(at, sample_state_name(s->ca_state)), "\"")                   \
	FIELD(in_flight, line_count(at, s->in_flight), "")                                  \
	FIELD(mss, line_count(at, s->mss), "")                                              \
	FIELD(bytes_acked, line_count(at, s->bytes_acked), "")                              \
	FIELD(acked, line_count(at, s->acked), "")                                          \
	FIELD(marked, line_count(at, s->marked), "")                                        \
	FIELD(losses, line_count(at, s->losses), "")                                        \
	FIELD(flow, line_count(at, s->id), "")                                              \
	FIELD(netns, line_count(at, s->netns), "")

#define AS_NAME(name, put, quote) "," #name
#define AS_CSV(name, put, quote) \
	*at++ = ',';             \
	at = (put);
#define AS_JSON(name, put, quote)                    \
	at = line_text(at, ",\"" #name "\":" quote); \
	at = line_text(put, quote);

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

static char *put_csv(char *at, double time_s, const struct flow_sample *s)
{
	at = line_fixed(at, time_s, 6);
	FIELDS(AS_CSV)
	return line_text(at, "\n");
}

static char *put_json(char *at, double time_s, const struct flow_sample *s)
{
	at = line_fixed(line_text(at, "{\"time_s\":"), time_s, 6);
	FIELDS(AS_JSON)
	return line_text(at, "}\n");
}

void format_sample(FILE *out, enum format format, double time_s, const struct flow_sample *s)
{
	char line[LINE_SIZE];

	if (format == FORMAT_TEXT)
		format_text(out, time_s, s);
	else
		fwrite_unlocked(
			line, 1,
			(size_t)((format == FORMAT_CSV ? put_csv : put_json)(line, time_s, s) -
				 line),
			out);
}
