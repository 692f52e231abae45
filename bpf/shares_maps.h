/* SPDX-License-Identifier: GPL-2.0-only */
/* The two maps of knee/shares.h. The loader gives all of a namespace's programs the same ones. */
#ifndef KNEE_BPF_SHARES_MAPS_H
#define KNEE_BPF_SHARES_MAPS_H

#include <linux/bpf.h>
#include <bpf/bpf_helpers.h>

#include "knee/shares.h"

struct {
	__uint(type, BPF_MAP_TYPE_ARRAY);
	__uint(map_flags, BPF_F_MMAPABLE);
	__uint(max_entries, 1);
	__type(key, u32);
	__type(value, struct shares_table);
} knee_shares SEC(".maps");

struct {
	__uint(type, BPF_MAP_TYPE_LRU_HASH);
	__uint(max_entries, SHARE_OWNERS);
	__type(key, u64);
	__type(value, struct share_owner);
} knee_owners SEC(".maps");

/* NULL only for the verifier. */
KNEE_INLINE const struct shares_table *shares_table(void)
{
	return bpf_map_lookup_elem(&knee_shares, &(u32){ 0 });
}

KNEE_INLINE u32 shares_generation(const struct shares_table *table)
{
	return *(const volatile u32 *)&table->generation;
}

#endif
