/* SPDX-License-Identifier: GPL-2.0-only */
/* A cgroup and those above it, as the hashes of knee/rules.h. */
#ifndef KNEE_CGROUP_ANCESTRY_H
#define KNEE_CGROUP_ANCESTRY_H

#include "cc/tcp.h"
#include "knee/rules.h"

/* Its own come first, and zeros follow the last. */
struct ancestry {
	u64 names[RULES_MAX_DEPTH];
	u64 paths[RULES_MAX_DEPTH];
};

/* Paths begin below the cgroup with that id. */
KNEE_INLINE void read_ancestry(const struct cgroup *cgroup, u64 root_id, struct ancestry *ancestry)
{
	u64 path = 0;

	for (int i = 0; i < RULES_MAX_DEPTH && cgroup && BPF_CORE_READ(cgroup, kn, id) != root_id;
	     i++) {
		u64 words[RULES_NAME_WORDS] = {};

		bpf_probe_read_kernel_str(words, sizeof(words), BPF_CORE_READ(cgroup, kn, name));
		ancestry->names[i] = rules_hash_name(words);
		cgroup = BPF_CORE_READ(cgroup, self.parent, cgroup);
	}
	for (int i = RULES_MAX_DEPTH - 1; i >= 0; i--) {
		/* A name's hash is odd, so this keeps the path at 0 down to the first name. */
		path = rules_hash_path(path, ancestry->names[i]) * (ancestry->names[i] & 1);
		ancestry->paths[i] = path;
	}
}

#endif
