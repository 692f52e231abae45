/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Where the marker `fair` keeps its sources and flows: hash tables of a fixed size, in sets of
 * eight entries.
 *
 * A newcomer takes the entry of its set that has been idle longest, if that has nothing queued.
 * Failing that, a source shares an entry with a stranger, but a flow only with its own source's
 * flows, in an entry that each source has for them. While that has packets queued, the source's new
 * flows all join it, since they may be the same flows. So a flood of flows crowds only its source.
 */
#ifndef KNEE_MARK_FAIR_TABLE_H
#define KNEE_MARK_FAIR_TABLE_H

#include "knee/mark/fair.h"

/* Powers of two, so that an index can be masked. The first flows are the sources' own. */
#ifndef FAIR_SOURCES
#define FAIR_SOURCES 256U
#define FAIR_FLOWS 1024U
#endif
#define FAIR_WAYS 8U
/* The verifier is quicker with functions that stand apart, but the kernel then keeps a program
 * twice, and 3 KB for each. */
#ifndef FAIR_APART
#define FAIR_APART KNEE_GLOBAL
#endif

struct fair_entry {
	u64 hash; /* 0 until it is first used */
	u64 seen_ns;
};

struct fair_table {
	struct fair_entry sources[FAIR_SOURCES];
	struct fair_entry flows[FAIR_FLOWS];
	struct flow_signal signals[FAIR_FLOWS];
};

enum fair_finding {
	FAIR_FOUND,
	FAIR_NEW, /* the entry that it may take, if that has nothing queued */
	FAIR_SHARED,
};

struct fair_bucket {
	u32 index;
	u32 finding;
};

/* The verifier needs the mask, even where the compiler can tell that it does nothing. */
KNEE_INLINE u64 fair_index(u64 index, u32 count)
{
	__asm__ volatile("" : "+r"(index));
	return index & (count - 1);
}

#define FAIR_AT(array, index) (&(array)[fair_index(index, ARRAY_SIZE(array))])
/* What a step has left in memory is read afresh, so the verifier takes that step's paths for one.
 */
#define FAIR_STEP_DONE() __asm__ volatile("" ::: "memory")

/* The earlier of two times. It has no branch: in a loop, the verifier would follow each. */
KNEE_INLINE u64 fair_earlier(u64 a_ns, u64 b_ns)
{
	s64 mask = (s64)(a_ns - b_ns);

	__asm__("" : "+r"(mask));
	mask >>= 63;
	__asm__("" : "+r"(mask));
	return b_ns + ((a_ns - b_ns) & (u64)mask);
}

/* Searches the entries from `first` to `count`. */
KNEE_INLINE struct fair_bucket fair_search(const struct fair_entry *entries, u32 first, u32 count,
					   u64 hash, u64 now_ns)
{
	u32 set = first + (u32)((hash >> 32) * ((count - first) / FAIR_WAYS) >> 32) * FAIR_WAYS;
	const struct fair_entry *ways =
		&entries[fair_index(set / FAIR_WAYS, count / FAIR_WAYS) * FAIR_WAYS];
	u64 oldest = 1ULL << 62;

	for (u32 way = 0; way < FAIR_WAYS; way++)
		if (ways[way].hash == (hash | 1))
			return (struct fair_bucket){ set + way, FAIR_FOUND };
	for (u32 way = 0; way < FAIR_WAYS; way++)
		oldest = fair_earlier(oldest, ways[way].seen_ns / FAIR_WAYS * FAIR_WAYS + way);
	if (oldest >= FAIR_WAYS && now_ns < oldest + FLOW_SIGNAL_INTERVAL_NS)
		return (struct fair_bucket){ set, FAIR_SHARED };
	return (struct fair_bucket){ set + (u32)oldest % FAIR_WAYS, FAIR_NEW };
}

KNEE_INLINE struct fair_bucket fair_search_source(const struct fair_table *table,
						  const struct fair_packet *packet)
{
	return fair_search(table->sources, 0, FAIR_SOURCES, packet->source_hash, packet->now_ns);
}

KNEE_INLINE struct fair_bucket fair_search_flow(const struct fair_table *table,
						const struct fair_packet *packet)
{
	return fair_search(table->flows, FAIR_SOURCES, FAIR_FLOWS, packet->flow_hash,
			   packet->now_ns);
}

/* `busy` says that the entry offered to a newcomer has packets queued. */
KNEE_INLINE void fair_take_source(struct fair_table *table, const struct fair_packet *packet,
				  struct fair_bucket *source, bool busy)
{
	struct fair_entry *entry;

	if (source->finding == FAIR_SHARED || (source->finding == FAIR_NEW && busy))
		*source = (struct fair_bucket){ source->index / FAIR_WAYS * FAIR_WAYS +
							(u32)(packet->source_hash >> 1) % FAIR_WAYS,
						FAIR_SHARED };
	entry = FAIR_AT(table->sources, source->index);
	entry->seen_ns = packet->now_ns;
	if (source->finding != FAIR_NEW)
		return;
	entry->hash = packet->source_hash | 1;
	flow_signal_start(FAIR_AT(table->signals, source->index), packet->now_ns);
}

/* Here `busy` says that of the source's own entry too. */
KNEE_INLINE void fair_take_flow(struct fair_table *table, const struct fair_packet *packet,
				struct fair_bucket *flow, u32 source, bool busy)
{
	struct fair_entry *entry;

	if (flow->finding == FAIR_SHARED || (flow->finding == FAIR_NEW && busy))
		*flow = (struct fair_bucket){ source, FAIR_SHARED };
	entry = FAIR_AT(table->flows, flow->index);
	entry->seen_ns = packet->now_ns;
	if (flow->finding != FAIR_NEW)
		return;
	entry->hash = packet->flow_hash | 1;
	flow_signal_start(FAIR_AT(table->signals, flow->index), packet->now_ns);
}

#endif
