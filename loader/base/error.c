// SPDX-License-Identifier: GPL-2.0-only
#include "base/error.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/text.h"

static _Thread_local struct {
	char text[1024];
	bool usage;
	int holds;
} last;

void error_set(bool usage, int code, const char *format, ...)
{
	va_list args;

	if (last.holds)
		return;
	va_start(args, format);
	vsnprintf(last.text, sizeof(last.text), format, args);
	va_end(args);
	if (code)
		text_append(last.text, sizeof(last.text), ": %s", strerror(abs(code)));
	last.usage = usage;
}

void error_prefix(const char *format, ...)
{
	char joined[sizeof(last.text)];
	va_list args;

	if (last.holds)
		return;
	va_start(args, format);
	vsnprintf(joined, sizeof(joined), format, args);
	va_end(args);
	text_append(joined, sizeof(joined), ": %s", last.text);
	memcpy(last.text, joined, sizeof(joined));
}

const char *error_text(void)
{
	text_make_printable(last.text);
	return last.text;
}

bool error_is_usage(void)
{
	return last.usage;
}

void error_hold(bool hold)
{
	last.holds += hold ? 1 : -1;
}
