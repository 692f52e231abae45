// SPDX-License-Identifier: GPL-2.0-only
#include "telemetry/exposition.h"

#include <string.h>

#include "base/clock.h"

#define OCTAVES (KNEE_WAIT_BUCKETS >> KNEE_WAIT_BITS)

void exposition_header(FILE *out, const struct family *family, const char *type)
{
	if (!type)
		type = strstr(family->name, "_total") ? "counter" : "gauge";
	fprintf(out, "# HELP %s %s\n# TYPE %s %s\n", family->name, family->help, family->name,
		type);
}

struct text exposition_label(const char *name, const char *value)
{
	struct text safe = text_format("%s", value), text = text_format("%s=\"", name);

	text_make_printable(safe.s);
	for (const char *at = safe.s; *at; at++)
		text_append(text.s, sizeof(text.s), strchr("\"\\", *at) ? "\\%c" : "%c", *at);
	text_append(text.s, sizeof(text.s), "\"");
	return text;
}

void exposition_histogram(FILE *out, const char *name, struct text labels, const double *bounds,
			  size_t bound_count, const u64 *counts, double sum)
{
	u64 count = 0;

	for (size_t i = 0; i <= bound_count; i++) {
		count += counts[i];
		fprintf(out, "%s_bucket{%s,le=\"%s\"} %llu\n", name, labels.s,
			i < bound_count ? text_format("%g", bounds[i]).s : "+Inf", count);
	}
	fprintf(out, "%s_sum{%s} %.17g\n%s_count{%s} %llu\n", name, labels.s, sum, name, labels.s,
		count);
}

void exposition_waits(FILE *out, const char *name, struct text labels,
		      const u64 waits[KNEE_WAIT_BUCKETS], double sum_s)
{
	double bounds[OCTAVES];
	u64 counts[OCTAVES] = {};

	for (u32 i = 0; i < KNEE_WAIT_BUCKETS; i++) {
		counts[i >> KNEE_WAIT_BITS] += waits[i];
		bounds[i >> KNEE_WAIT_BITS] = clock_seconds(knee_wait_ceiling_ns(i));
	}
	exposition_histogram(out, name, labels, bounds, OCTAVES - 1, counts, sum_s);
}
