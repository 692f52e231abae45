/* SPDX-License-Identifier: GPL-2.0-only */
/* What the daemon has to say. A problem that lasts is said once, and again only if it returns. */
#ifndef KNEE_DAEMON_JOURNAL_H
#define KNEE_DAEMON_JOURNAL_H

#include <stddef.h>

#include "base/error.h"

struct journal_lines {
	char **items;
	size_t count;
};

struct journal {
	void (*say)(const char *line);
	struct journal_lines standing; /* the problems of the last pass */
	struct journal_lines found;    /* those of this one, so far */
};

void journal_note(const struct journal *journal, const char *format, ...) PRINTF_LIKE(2);
/* The present error is a problem. */
void journal_problem(struct journal *journal);
/* Returns how many problems the pass had. */
size_t journal_end_pass(struct journal *journal);
void journal_free(struct journal *journal);

#endif
