/* SPDX-License-Identifier: GPL-2.0-only */
/* Columns of numbers from a CSV file, found by their names. */
#ifndef KNEE_RESULTS_TABLE_H
#define KNEE_RESULTS_TABLE_H

#include <stddef.h>

struct table {
	size_t columns;
	size_t rows;
	double *cells; /* row by row; NAN where a cell is empty */
};

/* The names end at NULL. A last line without its end, as a killed run leaves, is left out. */
int table_read(struct table *table, const char *path, const char *const *names);
void table_free(struct table *table);

static inline const double *table_row(const struct table *table, size_t row)
{
	return table->cells + row * table->columns;
}

static inline size_t table_bytes(const struct table *table)
{
	return table->rows * table->columns * sizeof(*table->cells);
}

#endif
