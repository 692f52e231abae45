/* SPDX-License-Identifier: GPL-2.0-only */
/* What this kernel allows, found by trying each thing in a namespace that is thrown away. */
#ifndef KNEE_KERNEL_PROBE_H
#define KNEE_KERNEL_PROBE_H

#include <stdbool.h>

enum probe_outcome {
	PROBE_OK,
	PROBE_ADVICE, /* knee works, but the user should know */
	PROBE_MISSING,
	PROBE_UNTRIED,
};

/* The detail says what was found, and the remedy if one is needed. */
typedef void probe_report(const char *feature, enum probe_outcome outcome, const char *detail);

/* Returns whether nothing is missing. */
bool probe_all(probe_report *report);

#endif
