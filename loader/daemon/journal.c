// SPDX-License-Identifier: GPL-2.0-only
#include "daemon/journal.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"

void journal_note(const struct journal *journal, const char *format, ...)
{
	char line[1200];
	va_list args;

	va_start(args, format);
	vsnprintf(line, sizeof(line), format, args);
	va_end(args);
	journal->say(line);
}

void journal_problem(struct journal *journal)
{
	const char *problem = error_text();

	*LIST_ADD(&journal->found) = memory_copy_text(problem);
	for (size_t i = 0; i < journal->standing.count; i++)
		if (!strcmp(journal->standing.items[i], problem))
			return;
	journal->say(problem);
}

size_t journal_end_pass(struct journal *journal)
{
	for (size_t i = 0; i < journal->standing.count; i++)
		free(journal->standing.items[i]);
	free((void *)journal->standing.items);
	journal->standing = journal->found;
	journal->found = (struct journal_lines){};
	return journal->standing.count;
}

void journal_free(struct journal *journal)
{
	while (journal_end_pass(journal))
		continue;
}
