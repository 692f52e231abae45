/* SPDX-License-Identifier: GPL-2.0-only */
/* Allocation that cannot fail. The kernel holds all lasting state, so dying here loses nothing. */
#ifndef KNEE_BASE_MEMORY_H
#define KNEE_BASE_MEMORY_H

#include <stddef.h>

void *memory_zeroed(size_t count, size_t size);
void *memory_resize(void *block, size_t count, size_t size);

char *memory_copy_text(const char *text);

/* FNV-1a: it tells contents apart, and is no defence against a forger. */
unsigned long long memory_hash(const void *bytes, size_t size);
/* Room for one more item in an array that only this function has grown. */
void *memory_grow(void *items, size_t count, size_t size);

/* Adds a zeroed item to a struct with `items` and `count`, and points at it. */
#define LIST_ADD(list)                                                                      \
	((list)->items = memory_grow((list)->items, (list)->count, sizeof(*(list)->items)), \
	 &(list)->items[(list)->count++])

/* An empty list has no items, and C forbids adding even 0 to a null pointer. */
#define LIST_EACH(item, list)                                        \
	for (const __typeof__(*(list).items) *(item) = (list).items; \
	     (item) && (item) < (list).items + (list).count; (item)++)

#endif
