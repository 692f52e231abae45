// SPDX-License-Identifier: GPL-2.0-only
/*
 * Notes which flows belong to a share's cgroups, as their packets leave and reach their sockets.
 * It passes every packet.
 *
 * The shaper cannot tell for itself. What arrives has no socket yet, and what a container sends
 * loses its socket when it is routed.
 */
#include "cgroup/ancestry.h"
#include "packet.h"
#include "shares_maps.h"

#define KNOWN_CGROUPS 1024
/* At which a `knee nice` or the root of a cgroup namespace is looked for. */
#define MOST_LEVELS 32
#define MOST_LOOPS (1U << 23) /* the kernel's limit */
#define PASS 1

char knee_licence[] SEC("license") = "GPL";

struct verdict {
	u32 generation;
	u32 place;
};

/* By a cgroup's id. */
struct {
	__uint(type, BPF_MAP_TYPE_LRU_HASH);
	__uint(max_entries, KNOWN_CGROUPS);
	__type(key, u64);
	__type(value, struct verdict);
} knee_verdicts SEC(".maps");

KNEE_GLOBAL u32 find_share(u32 generation, u64 name, u64 path)
{
	const struct shares_table *table = shares_table();

	return table ? shares_find_cgroup(&table->sets[generation & 1], name, path) : SHARES_MAX;
}

struct climb {
	const struct cgroup *cgroup;
	int level;
};

static long climb_to_level(u32 step, struct climb *climb)
{
	const struct cgroup *cgroup = climb->cgroup;

	if (BPF_CORE_READ(cgroup, level) <= climb->level)
		return 1;
	climb->cgroup = BPF_CORE_READ(cgroup, self.parent, cgroup);
	return 0;
}

/* The outermost cgroup that has a share decides, so nothing that a container makes within its own
 * takes it out of its share. The context is the kernel's own sk_buff. */
KNEE_GLOBAL u32 judge_by_names(struct __sk_buff *skb, u32 generation, u64 root_id, int root_level)
{
	struct climb climb = { BPF_CORE_READ((const struct sk_buff *)skb, sk, sk_cgrp_data.cgroup),
			       root_level + RULES_MAX_DEPTH };
	struct ancestry ancestry = {};
	u32 place = SHARES_MAX;

	bpf_loop(MOST_LOOPS, climb_to_level, &climb, 0);
	read_ancestry(climb.cgroup, root_id, &ancestry);
	for (int i = RULES_MAX_DEPTH - 1; i >= 0 && place >= SHARES_MAX; i--)
		if (ancestry.names[i])
			place = find_share(generation, ancestry.names[i], ancestry.paths[i]);
	return place;
}

/* A `knee nice` has its cgroup's id for a hash, and the innermost goes before all other shares. */
KNEE_GLOBAL u32 judge(struct __sk_buff *skb, u32 generation, u64 root_id)
{
	int level;

	for (level = MOST_LEVELS; level > 0; level--) {
		u64 id = bpf_skb_ancestor_cgroup_id(skb, level);
		u32 place = id ? find_share(generation, id, id) : SHARES_MAX;

		if (place < SHARES_MAX)
			return place;
		if (id && id == root_id)
			break;
	}
	return judge_by_names(skb, generation, root_id, level);
}

KNEE_GLOBAL int note(struct __sk_buff *skb, u64 salt, u32 place, u32 id, u32 arriving)
{
	struct share_owner now = { bpf_ktime_get_ns(), place, id }, *owner;
	struct knee_endpoints ends = {};
	struct packet packet = {};
	u8 protocol;
	u64 key;

	if (!packet_read(skb, 0, &packet))
		return 0;
	protocol = packet_ends_outward(skb, &packet, arriving, &ends);
	key = share_owner_key(salt, &ends, protocol);
	owner = bpf_map_lookup_elem(&knee_owners, &key);
	if (owner)
		*owner = now;
	else
		bpf_map_update_elem(&knee_owners, &key, &now, BPF_ANY);
	return 0;
}

KNEE_INLINE int see(struct __sk_buff *skb, bool arriving)
{
	const struct shares_table *table = shares_table();
	u64 cgroup_id = bpf_skb_cgroup_id(skb);
	const struct verdict *known = bpf_map_lookup_elem(&knee_verdicts, &cgroup_id);
	struct verdict verdict;
	u64 place;

	if (!table)
		return PASS;
	verdict.generation = shares_generation(table);
	if (known && known->generation == verdict.generation) {
		place = known->place;
	} else {
		place = verdict.place = judge(skb, verdict.generation, table->root_id);
		bpf_map_update_elem(&knee_verdicts, &cgroup_id, &verdict, BPF_ANY);
	}
	barrier_var(place);
	if (place < SHARES_MAX)
		note(skb, table->salt, (u32)place,
		     table->sets[verdict.generation & 1].items[place].id, arriving);
	return PASS;
}

SEC("cgroup_skb/egress")
int knee_owner_out(struct __sk_buff *skb)
{
	return see(skb, false);
}

SEC("cgroup_skb/ingress")
int knee_owner_in(struct __sk_buff *skb)
{
	return see(skb, true);
}
