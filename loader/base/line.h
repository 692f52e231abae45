/* SPDX-License-Identifier: GPL-2.0-only */
/* One line of output, built without printf, which would take most of the time of a busy `watch`. */
#ifndef KNEE_BASE_LINE_H
#define KNEE_BASE_LINE_H

#include <string.h>

#include "knee/types.h"

#define LINE_SIZE 1024

/* Each function appends at `at`, and returns the new end. None adds a NUL. */
static inline char *line_text(char *at, const char *text)
{
	return mempcpy(at, text, strlen(text));
}

char *line_count(char *at, u64 value);
/* As "%.*f", with up to 9 places, for a value from 0 that has at most 18 digits then. */
char *line_fixed(char *at, double value, int places);
/* As "%.7g". */
char *line_seven_figures(char *at, double value);

#endif
