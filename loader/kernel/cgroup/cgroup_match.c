// SPDX-License-Identifier: GPL-2.0-only
#include "kernel/cgroup/cgroup_match.h"

#include <string.h>

#include "base/text.h"

#define MOUNT_POINT "/sys/fs/cgroup/"

static u64 hash_part(const char *name, size_t length)
{
	u64 words[RULES_NAME_WORDS] = {};

	memcpy(words, name, min_u64(length, sizeof(words) - 1));
	return rules_hash_name(words);
}

/* Returns the path's hash, or `wanted` once that is the hash of a cgroup on the way. */
static u64 hash_path(const char *path, u64 wanted)
{
	u64 hash = 0;

	if (text_starts_with(path, MOUNT_POINT))
		path += strlen(MOUNT_POINT);
	while (*(path += strspn(path, "/"))) {
		u64 name = hash_part(path, strcspn(path, "/"));

		hash = rules_hash_path(hash, name);
		if (name == wanted || hash == wanted)
			return wanted;
		path += strcspn(path, "/");
	}
	return hash;
}

int cgroup_match_unit(const char *name, struct rule_cgroup *match)
{
	if (!*name || strpbrk(name, "/*?, "))
		return fail_usage("'%.40s' is not one unit's name, such as nginx.service", name);
	*match = (struct rule_cgroup){ .is_unit = true };
	text_append(match->name, sizeof(match->name), "%s%s", name,
		    strchr(name, '.') ? "" : ".service");
	match->hash = hash_part(match->name, strlen(match->name));
	return 0;
}

int cgroup_match_path(const char *path, struct rule_cgroup *match)
{
	*match = (struct rule_cgroup){ hash_path(path, 0) };
	text_copy(match->name, sizeof(match->name), path);
	return match->hash ? 0 : fail_usage("name a cgroup below the root, such as /system.slice");
}

/* systemd puts a service into system.slice, unless its unit says otherwise. */
bool cgroup_match_holds(const struct rule_cgroup *outer, const struct rule_cgroup *inner)
{
	const char *kind = strrchr(inner->name, '.');
	const char *path = !inner->is_unit		     ? inner->name :
			   kind && !strcmp(kind, ".service") ? "system.slice" :
							       "";

	return outer->hash &&
	       (outer->hash == inner->hash || hash_path(path, outer->hash) == outer->hash);
}
