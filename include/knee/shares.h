/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Shares: named sources of fair's, each with a weight and perhaps a limit. All of a namespace's
 * shaped links have the one table, and so have the programs on cgroups that say whose a flow is.
 * A marker takes over the table of another only if its size is the same.
 */
#ifndef KNEE_SHARES_H
#define KNEE_SHARES_H

#include "knee/layout.h"
#include "knee/rules.h"
#include "knee/slots.h"

#define SHARES_MAX KNEE_SHARE_SLOTS
#define SHARES_MAX_ADDRESSES 128U
#define SHARE_NAME_SIZE 32
/* A weight is so many packets in each turn, and others wait for them. */
#define SHARE_MAX_WEIGHT 100U
/* Of one share with `each`, so many addresses can have a backlog and still have a slot each. */
#define SHARE_MAX_HOSTS 256U

#define SHARES_MAP "knee_shares"
#define SHARE_OWNERS_MAP "knee_owners"

/* These three have no padding, so that two sets can be compared as bytes. */
struct share {
	u64 limit_bps[2];	   /* up and down; 0 for none */
	struct rule_cgroup cgroup; /* its hash is 0 for addresses, and the id for a `knee nice` */
	u32 id;	     /* 0 in a free place. It stays with the name, and is never used again */
	u32 link_id; /* `knee nice`: of the program on its cgroup, which goes with the command */
	u32 weight;
	u32 first_slot, slots;
	u8 owner; /* enum knee_owner */
	bool background;
	bool each;     /* of its addresses is a source of its own */
	bool one_host; /* is behind each of its sources */
	char name[SHARE_NAME_SIZE];
};

struct share_address {
	struct prefix prefix;
	u32 place; /* of its share among the items */
};

struct shares {
	struct share items[SHARES_MAX];
	struct share_address addresses[SHARES_MAX_ADDRESSES];
	u32 address_count;
	u16 count;
	u16 cgroup_count;
};

/* The loader writes the set that is not in force, and then counts up the generation. */
struct shares_table {
	u64 salt;
	u64 root_id; /* of the cgroup at which paths begin */
	u32 generation;
	u32 last_id;
	u32 netns;
	struct shares sets[2];
};

/* A value of knee_owners: a flow's socket was last seen in a cgroup of this share's. */
struct share_owner {
	u64 seen_ns;
	u32 place, id;
};

#define SHARE_OWNERS 16384
/* After so long without a packet, another program may have the flow's ports. */
#define SHARE_OWNER_KEEP_NS (10 * NS_PER_S)

/* The key of knee_owners. The source is this side's end, as its socket has it. */
KNEE_INLINE u64 share_owner_key(u64 salt, const struct knee_endpoints *ends, u8 protocol)
{
	u64 hash = hash_mix(salt, (u64)protocol << 32 | (u64)ends->src_port << 16 | ends->dst_port);

	for (int i = 0; i < 4; i++)
		hash = hash_mix(hash, (u64)ends->src[i] << 32 | ends->dst[i]);
	return hash;
}

/* These two return a share's place, or SHARES_MAX. */
KNEE_INLINE u32 shares_find_address(const struct shares *shares, const u32 address[4])
{
	for (u32 i = 0; i < SHARES_MAX_ADDRESSES && i < shares->address_count; i++)
		if (prefix_holds(&shares->addresses[i].prefix, address))
			return shares->addresses[i].place;
	return SHARES_MAX;
}

/* By the hashes of one cgroup's name and of its path. */
KNEE_INLINE u32 shares_find_cgroup(const struct shares *shares, u64 name, u64 path)
{
	for (u32 i = 0; i < SHARES_MAX; i++)
		if (shares->items[i].cgroup.hash == name || shares->items[i].cgroup.hash == path)
			return i;
	return SHARES_MAX;
}

#endif
