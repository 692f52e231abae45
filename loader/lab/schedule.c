// SPDX-License-Identifier: GPL-2.0-only
#include "lab/schedule.h"

#include <stdlib.h>

#include "base/memory.h"
#include "knee/fixed.h"

static bool earlier(const struct schedule_entry *a, const struct schedule_entry *b)
{
	return a->due_ns != b->due_ns ? a->due_ns < b->due_ns : a->order < b->order;
}

void schedule_add(struct schedule *schedule, u64 due_ns, void *item)
{
	struct schedule_entry entry = { due_ns, schedule->added++, item };
	size_t at = schedule->count++;

	if (at == schedule->room) {
		schedule->room = 2 * at + 64;
		schedule->heap = memory_resize(schedule->heap, schedule->room, sizeof(entry));
	}
	for (; at && earlier(&entry, &schedule->heap[(at - 1) / 2]); at = (at - 1) / 2)
		schedule->heap[at] = schedule->heap[(at - 1) / 2];
	schedule->heap[at] = entry;
}

u64 schedule_next_ns(const struct schedule *schedule, u64 otherwise_ns)
{
	return schedule->count ? min_u64(schedule->heap[0].due_ns, otherwise_ns) : otherwise_ns;
}

void *schedule_take(struct schedule *schedule, u64 now_ns)
{
	struct schedule_entry *heap = schedule->heap, last;
	size_t at = 0, child;
	void *item;

	if (!schedule->count || heap[0].due_ns > now_ns)
		return NULL;
	item = heap[0].item;
	last = heap[--schedule->count];
	for (; (child = 2 * at + 1) < schedule->count; at = child) {
		if (child + 1 < schedule->count && earlier(&heap[child + 1], &heap[child]))
			child++;
		if (!earlier(&heap[child], &last))
			break;
		heap[at] = heap[child];
	}
	heap[at] = last;
	return item;
}

void schedule_free(struct schedule *schedule)
{
	free(schedule->heap);
	*schedule = (struct schedule){};
}
