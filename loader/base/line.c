// SPDX-License-Identifier: GPL-2.0-only
#include "base/line.h"

#include <stdio.h>

static const u64 powers[] = { 1,       10,	 100,	    1000,	10000,	    100000,
			      1000000, 10000000, 100000000, 1000000000, 10000000000 };

/* Exactly so many digits. */
static char *put_digits(char *at, u64 value, int count)
{
	char *end = at + count;

	for (; count >= 2; count -= 2, value /= 100) {
		u32 pair = (u32)(value % 100);

		at[count - 2] = (char)('0' + pair / 10);
		at[count - 1] = (char)('0' + pair % 10);
	}
	if (count)
		*at = (char)('0' + value % 10);
	return end;
}

char *line_count(char *at, u64 value)
{
	int count = 1;

	if (value < 10) {
		*at = (char)('0' + value);
		return at + 1;
	}
	if (value >= powers[10])
		return put_digits(line_count(at, value / powers[10]), value % powers[10], 10);
	while (value >= powers[count])
		count++;
	return put_digits(at, value, count);
}

char *line_fixed(char *at, double value, int places)
{
	u64 scaled = (u64)(s64)(value * (double)powers[places] + 0.5);

	at = line_count(at, scaled / powers[places]);
	if (!places)
		return at;
	*at = '.';
	return put_digits(at + 1, scaled % powers[places], places);
}

char *line_seven_figures(char *at, double value)
{
	int places = 9;

	if (!(value >= 0.001 && value < 999999))
		return at + snprintf(at, 32, "%.7g", value);
	while (value * (double)powers[places] >= 1e7)
		places--;
	for (at = line_fixed(at, value, places); at[-1] == '0';)
		at--;
	return at - (at[-1] == '.');
}
