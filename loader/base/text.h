/* SPDX-License-Identifier: GPL-2.0-only */
/* Strings in fixed buffers. Whatever does not fit is cut off. */
#ifndef KNEE_BASE_TEXT_H
#define KNEE_BASE_TEXT_H

#include <stdbool.h>
#include <stddef.h>

#include "base/error.h"

/* Small enough to return by value: text_format(...).s lives to the end of the statement. */
struct text {
	char s[128];
};

struct text text_format(const char *format, ...) PRINTF_LIKE(1);
/* One number, or "-" where there is none. */
struct text text_figure(const char *format, double value);
void text_copy(char *buffer, size_t size, const char *text);
void text_append(char *buffer, size_t size, const char *format, ...) PRINTF_LIKE(3);
/* Adds one item to a list that reads "a, b, c". */
void text_list(char *buffer, size_t size, const char *item);
bool text_starts_with(const char *text, const char *prefix);
/* Whether a list that spaces divide holds a word, in either case. */
bool text_has_word(const char *list, const char *word);
/* Cuts the spaces off in place, and returns where the text now begins. */
char *text_trim(char *text);
/* Cuts the next item off a list that ", " divides. NULL at its end. */
char *text_next_item(char **list);
/* Replaces each control character and each byte that is not UTF-8 with '?'. */
void text_make_printable(char *text);

#endif
