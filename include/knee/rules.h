/* SPDX-License-Identifier: GPL-2.0-only */
/* The daemon's rules, which give controllers to sockets. A change of them loads a new program. */
#ifndef KNEE_RULES_H
#define KNEE_RULES_H

#include "knee/description.h"
#include "knee/fixed.h"
#include "knee/prefix.h"

#define RULES_SECTION ".rodata.rules"
#define RULES_MAX 64
#define RULES_MAX_DEPTH 16
/* A cgroup is known by so many words of its name, since its id changes when its service restarts.
 */
#define RULES_NAME_WORDS 12

struct rule {
	char controller[KNEE_NAME_SIZE]; /* as the kernel names it */
	struct prefix destination;	 /* all zeros for any */
	u64 cgroup;			 /* the hash of a name or of a path; 0 for any */
	u16 first_port, last_port;
	bool has_destination;
	bool ask_for_ecn; /* where the controller cannot do that by itself */
};

/* The name is for people; a program goes by the hash. */
struct rule_cgroup {
	u64 hash;
	char name[119];
	bool is_unit;
};

struct rules {
	struct rule items[RULES_MAX];
	u64 root_id; /* of the cgroup that the program is attached to */
	u32 count;
	u32 netns;			       /* a rule that names no cgroup holds only there */
	bool by_cgroup;			       /* whether any names one */
	struct rule_cgroup cgroups[RULES_MAX]; /* last, since some builds have none */
};

/* Never 0. The name is padded with zeros. */
KNEE_INLINE u64 rules_hash_name(const u64 words[RULES_NAME_WORDS])
{
	u64 hash = 0;

	for (int i = 0; i < RULES_NAME_WORDS; i++)
		hash = hash_mix(hash, words[i]);
	return hash | 1;
}

/* The root's is 0. */
KNEE_INLINE u64 rules_hash_path(u64 parent, u64 name)
{
	return hash_mix(parent, name) | 1;
}

#endif
