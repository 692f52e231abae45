// SPDX-License-Identifier: GPL-2.0-only
#include "telemetry/tcp_totals.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"

int tcp_totals_open(struct tcp_totals *totals)
{
	if (totals->tracing.object || !tracing_open_totals(&totals->tracing))
		return 0;
	tracing_close(&totals->tracing);
	return -1;
}

void tcp_totals_close(struct tcp_totals *totals)
{
	tracing_close(&totals->tracing);
	free(totals->items);
	*totals = (struct tcp_totals){};
}

static struct tcp_totals_row *row_of(struct tcp_totals *totals, const char *name)
{
	struct tcp_totals_row *row;

	for (size_t i = 0; i < totals->count; i++)
		if (!strncmp(totals->items[i].name, name, KNEE_NAME_SIZE - 1))
			return &totals->items[i];
	row = LIST_ADD(totals);
	text_copy(row->name, sizeof(row->name), name);
	return row;
}

int tcp_totals_take(struct tcp_totals *totals)
{
	char(*names)[KNEE_NAME_SIZE] = NULL;
	struct trace_totals *read = NULL;
	long count =
		totals->tracing.object ? tracing_read_totals(&totals->tracing, &names, &read) : 0;

	for (long i = 0; i < count; i++) {
		struct tcp_totals_row *row = row_of(totals, names[i]);

		row->open_flows = read[i].sightings - row->totals.sightings;
		for (enum limit limit = 0; limit < LIMIT_KINDS; limit++)
			row->limited_flows[limit] =
				read[i].limited[limit] - row->totals.limited[limit];
		row->totals = read[i];
	}
	free(names);
	free(read);
	return count < 0 ? -1 : 0;
}
