/* SPDX-License-Identifier: GPL-2.0-only */
/* An INI file, however it was saved, as sections and entries that remember their lines. */
#ifndef KNEE_BASE_SHEET_H
#define KNEE_BASE_SHEET_H

#include <stdbool.h>
#include <stddef.h>

#define SHEET_MAX_BYTES (1U << 20)
#define SHEET_MAX_ENTRIES 10000

/* [kind label] */
struct sheet_section {
	char *kind;  /* in lower case */
	char *label; /* may be empty */
	int line;
};

struct sheet_entry {
	size_t section;
	char *key;   /* in lower case, with single spaces */
	char *value; /* UTF-8 without control characters */
	int line;
};

struct sheet {
	char *name; /* for messages */
	struct {
		struct sheet_section *items;
		size_t count;
	} sections;
	struct {
		struct sheet_entry *items;
		size_t count;
	} entries;
};

/* Both refuse a repeated key or section. Call sheet_free even if they fail. */
int sheet_read(struct sheet *sheet, const char *path);
int sheet_parse(struct sheet *sheet, const char *name, const char *bytes, size_t size);
void sheet_free(struct sheet *sheet);

/* Turns any text, in place, into a value that a file can hold. */
void sheet_make_value(char *text);
/* What to write on each side of such a value, so that it reads back the same. */
const char *sheet_quote_for(const char *value);

/* Puts "FILE:LINE" before the present error. Returns -1. */
int sheet_blame(const struct sheet *sheet, int line);

#endif
