/* SPDX-License-Identifier: GPL-2.0-only */
/* The pieces of Prometheus's text format. */
#ifndef KNEE_TELEMETRY_EXPOSITION_H
#define KNEE_TELEMETRY_EXPOSITION_H

#include <stdio.h>

#include "base/text.h"
#include "knee/queue_stats.h"

struct family {
	const char *name; /* a counter's ends in _total */
	const char *help;
};

/* A u64 at that place in a struct. */
struct figure {
	size_t offset;
	struct family family;
};

static inline u64 figure_in(const struct figure *figure, const void *row)
{
	return *(const u64 *)((const char *)row + figure->offset);
}

/* With no type, its name tells a counter from a gauge. */
void exposition_header(FILE *out, const struct family *family, const char *type);
/* As name="value", for a value of any bytes. */
struct text exposition_label(const char *name, const char *value);
/* The counts are not cumulative, and there is one more of them than of bounds. */
void exposition_histogram(FILE *out, const char *name, struct text labels, const double *bounds,
			  size_t bound_count, const u64 *counts, double sum);
/* The same from the buckets of knee/queue_stats.h, with one for each octave. */
void exposition_waits(FILE *out, const char *name, struct text labels,
		      const u64 waits[KNEE_WAIT_BUCKETS], double sum_s);

#endif
