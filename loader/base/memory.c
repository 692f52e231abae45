// SPDX-License-Identifier: GPL-2.0-only
#include "base/memory.h"

#include <err.h>
#include <stdlib.h>
#include <string.h>

static void *checked(void *block)
{
	if (!block)
		errx(1, "out of memory");
	return block;
}

void *memory_zeroed(size_t count, size_t size)
{
	return checked(calloc(count ? count : 1, size));
}

void *memory_resize(void *block, size_t count, size_t size)
{
	return checked(reallocarray(block, count ? count : 1, size));
}

void *memory_grow(void *items, size_t count, size_t size)
{
	/* The room is always the next power of two, so it need not be stored. */
	if (!(count & (count - 1)))
		items = memory_resize(items, count ? 2 * count : 1, size);
	memset((char *)items + count * size, 0, size);
	return items;
}

char *memory_copy_text(const char *text)
{
	return checked(strdup(text));
}

unsigned long long memory_hash(const void *bytes, size_t size)
{
	unsigned long long hash = 0xcbf29ce484222325ULL;

	for (size_t i = 0; i < size; i++)
		hash = (hash ^ ((const unsigned char *)bytes)[i]) * 0x100000001b3ULL;
	return hash;
}
