// SPDX-License-Identifier: GPL-2.0-only
#include "base/text.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

struct text text_format(const char *format, ...)
{
	struct text text;
	va_list args;

	va_start(args, format);
	vsnprintf(text.s, sizeof(text.s), format, args);
	va_end(args);
	return text;
}

void text_copy(char *buffer, size_t size, const char *text)
{
	size_t length = strnlen(text, size - 1);

	memmove(buffer, text, length);
	buffer[length] = '\0';
}

void text_append(char *buffer, size_t size, const char *format, ...)
{
	size_t used = strlen(buffer);
	va_list args;

	va_start(args, format);
	vsnprintf(buffer + used, size - used, format, args);
	va_end(args);
}

void text_list(char *buffer, size_t size, const char *item)
{
	text_append(buffer, size, "%s%s", *buffer ? ", " : "", item);
}

bool text_starts_with(const char *text, const char *prefix)
{
	return !strncmp(text, prefix, strlen(prefix));
}

bool text_has_word(const char *list, const char *word)
{
	while (*list) {
		size_t length = strcspn(list, " ");

		if (length && length == strlen(word) && !strncasecmp(list, word, length))
			return true;
		list += length + (list[length] == ' ');
	}
	return false;
}

char *text_trim(char *text)
{
	size_t length = strlen(text);

	while (length && text[length - 1] == ' ')
		text[--length] = '\0';
	return text + strspn(text, " ");
}

/* The length of the printable character at `at`, or 0. */
static size_t printable_length(const unsigned char *at)
{
	size_t length = *at < 0xe0 ? 2 : *at < 0xf0 ? 3 : 4;

	if (*at < 0x80)
		return *at >= ' ' && *at != 0x7f;
	/* Overlong forms, the C1 controls, surrogates, and what lies beyond Unicode. */
	if (*at < 0xc2 || *at > 0xf4 || ((*at == 0xc2 || *at == 0xe0) && at[1] < 0xa0) ||
	    (*at == 0xed && at[1] >= 0xa0) || (*at == 0xf0 && at[1] < 0x90) ||
	    (*at == 0xf4 && at[1] >= 0x90))
		return 0;
	for (size_t i = 1; i < length; i++)
		if ((at[i] & 0xc0) != 0x80)
			return 0;
	return length;
}

void text_make_printable(char *text)
{
	while (*text) {
		size_t length = printable_length((const unsigned char *)text);

		if (length)
			text += length;
		else
			*text++ = '?';
	}
}

char *text_next_item(char **list)
{
	char *item = *list, *comma = item;

	if (!item)
		return NULL;
	/* A comma between digits is left for units_parse to refuse: it may be a decimal one. */
	while ((comma = strchr(comma, ',')) && comma > item && comma[1] &&
	       strchr("0123456789", comma[-1]) && strchr("0123456789", comma[1]))
		comma++;
	*list = comma ? comma + 1 : NULL;
	if (comma)
		*comma = '\0';
	return text_trim(item);
}

struct text text_figure(const char *format, double value)
{
	return isfinite(value) ? text_format(format, value) : text_format("-");
}
