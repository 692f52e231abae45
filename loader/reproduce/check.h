/* SPDX-License-Identifier: GPL-2.0-only */
/* Published figures beside measured ones, each with its tolerance and its verdict. */
#ifndef KNEE_REPRODUCE_CHECK_H
#define KNEE_REPRODUCE_CHECK_H

#include "results/record.h"

enum verdict {
	VERDICT_SHOWN, /* for comparison only */
	VERDICT_PASS,
	VERDICT_MISS,
	VERDICT_DISTURBED, /* neither: the machine spoilt the run */
};

enum bound {
	WITHIN, /* of the published figure, by the amount */
	WITHIN_SHARE,
	WITHIN_FACTOR,
	AT_MOST, /* the amount */
	AT_LEAST,
	UNBOUND,
};

struct check {
	struct text label;
	double published; /* NAN if the source gives no figure */
	double measured;
	double low, high;
	struct text tolerance;
	enum verdict verdict;
};

struct checks {
	struct check *items;
	size_t count;
};

/* The run is the one that the figure comes from. A figure that is NAN misses. */
void check_add(struct checks *checks, const struct record *run, const char *label, double published,
	       double measured, enum bound bound, double amount);
const char *check_verdict_name(enum verdict verdict);
/* Four figures. */
struct text check_number(double value);

#endif
