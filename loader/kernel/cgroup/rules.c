// SPDX-License-Identifier: GPL-2.0-only
#include "kernel/cgroup/rules.h"

#include <bpf/bpf.h>
#include <bpf/libbpf.h>
#include <errno.h>
#include <sys/stat.h>
#include <unistd.h>

#include "kernel/bpf/object.h"
#include "kernel/cgroup/cgroup_names.h"
#include "kernel/host/netns.h"
#include "objects.h"

#define PROGRAM_NAME KNEE_PREFIX "rules"

/* Returns its descriptor, or -1. */
static int find_program(int root)
{
	return cgroup_next_program(root, BPF_CGROUP_SOCK_OPS, PROGRAM_NAME, &(u32){ 0 });
}

static void close_both(int root, int program)
{
	if (program >= 0)
		close(program);
	if (root >= 0)
		close(root);
}

bool rules_are_attached(void)
{
	int root = cgroup_open_root(), program = find_program(root);

	close_both(root, program);
	return program >= 0;
}

void rules_read(struct rules *rules)
{
	int root = cgroup_open_root(), program = find_program(root);

	object_read_section(program, RULES_SECTION, rules, sizeof(*rules));
	rules->count = min_u32(rules->count, RULES_MAX);
	close_both(root, program);
}

static int prepare(struct bpf_object *object, void *rules)
{
	return bpf_map__set_initial_value(bpf_object__find_map_by_name(object, RULES_SECTION),
					  rules, sizeof(struct rules));
}

static int attach(int root, int old, struct rules *rules)
{
	struct bpf_prog_attach_opts options = { OPTIONS_SIZE(bpf_prog_attach_opts, replace_prog_fd),
						.flags = BPF_F_ALLOW_MULTI |
							 (old < 0 ? 0 : BPF_F_REPLACE),
						.replace_prog_fd = old < 0 ? 0 : old };
	size_t size;
	const void *bytes = cgroup_rules_object(&size);
	struct bpf_object *object =
		object_load_edited(PROGRAM_NAME, bytes, size,
				   (struct object_edits){ .prepare = prepare, .context = rules });
	int code;

	if (!object)
		return rules->by_cgroup ?
			       fail_within(
				       "a kernel in lockdown hides the names of cgroups, or else") :
			       -1;
	code = bpf_prog_attach_opts(
		bpf_program__fd(bpf_object__find_program_by_name(object, PROGRAM_NAME)), root,
		BPF_CGROUP_SOCK_OPS, &options);
	object_close(object);
	if (code == -EPERM)
		return fail(
			"the root cgroup has a sock_ops program that allows no other; `bpftool cgroup tree` shows it");
	return code ? fail_code(code, "cannot attach to the root cgroup (CONFIG_CGROUP_BPF)") : 0;
}

int rules_attach(struct rules *rules)
{
	int root = cgroup_open_root(), old = find_program(root), status;
	struct stat cgroup;

	if (root < 0 || fstat(root, &cgroup)) {
		status = fail("no cgroup2 is mounted at /sys/fs/cgroup");
	} else {
		rules->root_id = cgroup.st_ino;
		rules->netns = netns_current_inode();
		status = attach(root, old, rules);
	}
	close_both(root, old);
	return status ? fail_within("cannot apply the rules") : 0;
}

int rules_detach(void)
{
	int root = cgroup_open_root(), program = find_program(root);
	int code = program < 0 ? 0 : bpf_prog_detach2(program, root, BPF_CGROUP_SOCK_OPS);

	close_both(root, program);
	return code ? fail_code(code, "cannot take the rules off") : 0;
}
