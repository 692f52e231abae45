// SPDX-License-Identifier: GPL-2.0-only
#include "kernel/share/owners.h"

#include <bpf/bpf.h>
#include <bpf/libbpf.h>
#include <errno.h>
#include <sys/stat.h>
#include <unistd.h>

#include "kernel/cgroup/cgroup_names.h"
#include "kernel/host/netns.h"
#include "objects.h"

#define MARKER_PROGRAM "knee_fair"

static const struct {
	enum bpf_attach_type type;
	const char *program;
} hooks[OWNERS_HOOKS] = { { BPF_CGROUP_INET_EGRESS, "knee_owner_out" },
			  { BPF_CGROUP_INET_INGRESS, "knee_owner_in" } };

static struct bpf_object *load(struct share_table *table)
{
	size_t size;
	const void *bytes = cgroup_owners_object(&size);

	return object_load_edited(
		KNEE_PREFIX "owners", bytes, size,
		(struct object_edits){ .prepare = share_table_lend, .context = table });
}

static int program_of(struct bpf_object *object, size_t hook)
{
	return bpf_program__fd(bpf_object__find_program_by_name(object, hooks[hook].program));
}

static int refuse(int code)
{
	if (code == -EPERM)
		return fail(
			"a cgroup has a cgroup_skb program that allows no other; `bpftool cgroup tree` shows it");
	return fail_code(code, "cannot attach to a cgroup (CONFIG_CGROUP_BPF)");
}

static struct bpf_link_info read_link(int link)
{
	struct bpf_link_info info = {};
	u32 size = sizeof(info);

	return link < 0 || bpf_obj_get_info_by_fd(link, &info, &size) ? (struct bpf_link_info){} :
									info;
}

u32 owners_link(struct share_table *table, int cgroup, int links[OWNERS_HOOKS])
{
	struct bpf_object *object = load(table);
	int status = object ? 0 : -1;

	for (size_t i = 0; i < OWNERS_HOOKS; i++) {
		links[i] = status ? -1 :
				    bpf_link_create(program_of(object, i), cgroup, hooks[i].type,
						    NULL);
		if (!status && links[i] < 0)
			status = refuse(links[i]);
	}
	object_close(object);
	if (table->memory)
		table->memory->netns = netns_current_inode();
	return status ? 0 : read_link(links[0]).id;
}

void owners_unlink(const int links[OWNERS_HOOKS])
{
	for (size_t i = 0; i < OWNERS_HOOKS; i++) {
		if (links[i] < 0)
			continue;
		bpf_link_detach(links[i]);
		close(links[i]);
	}
}

bool owners_link_is_alive(u32 id)
{
	int link = bpf_link_get_fd_by_id(id);
	bool alive = read_link(link).cgroup.cgroup_id;

	if (link >= 0)
		close(link);
	return alive;
}

bool owners_find_linked_table(struct share_table *table)
{
	*table = (struct share_table){};
	for (u32 id = 0; !table->memory && !bpf_link_get_next_id(id, &id);) {
		int link = bpf_link_get_fd_by_id(id);
		struct bpf_link_info info = read_link(link);
		int program = info.type == BPF_LINK_TYPE_CGROUP && info.cgroup.cgroup_id ?
				      bpf_prog_get_fd_by_id(info.prog_id) :
				      -1;

		if (object_program_is(program, hooks[0].program) &&
		    share_table_of_program(program, table) &&
		    table->memory->netns != netns_current_inode())
			share_table_close(table);
		if (program >= 0)
			close(program);
		if (link >= 0)
			close(link);
	}
	return table->memory;
}

/* Counts the programs on the root that a test picks, and may remove them. */
static int sweep(bool (*picks)(int program, u32 table_id), const struct share_table *table,
		 bool remove)
{
	u32 table_id = table->memory ? object_id_of_map(table->fd) : 0;
	int root = cgroup_open_root(), count = 0, program;

	for (size_t i = 0; i < OWNERS_HOOKS; i++)
		for (u32 at = 0; (program = cgroup_next_program(root, hooks[i].type,
								hooks[i].program, &at)) >= 0;) {
			bool picked = picks(program, table_id);

			count += picked;
			if (picked && remove && !bpf_prog_detach2(program, root, hooks[i].type))
				at--;
			close(program);
		}
	if (root >= 0)
		close(root);
	return count;
}

static bool serves(int program, u32 table_id)
{
	return object_map_id_of(program, SHARES_MAP) == table_id;
}

bool owners_are_attached(const struct share_table *table)
{
	return sweep(serves, table, false) >= OWNERS_HOOKS;
}

void owners_detach(const struct share_table *table)
{
	sweep(serves, table, true);
}

static int attach(struct share_table *table, int root)
{
	struct bpf_object *object = load(table);
	int code = 0;

	if (!object)
		return -1;
	for (size_t i = 0; i < OWNERS_HOOKS && !code; i++)
		code = bpf_prog_attach(program_of(object, i), root, hooks[i].type,
				       BPF_F_ALLOW_MULTI);
	object_close(object);
	if (code)
		owners_detach(table);
	return code ? refuse(code) : 0;
}

int owners_attach(struct share_table *table)
{
	int root = cgroup_open_root(), status;
	struct stat cgroup;

	owners_detach(table);
	if (root < 0 || fstat(root, &cgroup)) {
		status = fail("no cgroup2 is mounted at /sys/fs/cgroup");
	} else {
		table->memory->root_id = cgroup.st_ino;
		table->memory->netns = netns_current_inode();
		status = attach(table, root);
	}
	if (root >= 0)
		close(root);
	return status;
}

static bool some_marker_has(u32 table_id)
{
	bool found = false;

	for (u32 id = 0; !found && !bpf_prog_get_next_id(id, &id);) {
		int program = bpf_prog_get_fd_by_id(id);

		found = object_program_is(program, MARKER_PROGRAM) && serves(program, table_id);
		if (program >= 0)
			close(program);
	}
	return found;
}

/* A marker's program lingers after it is removed, so this namespace's own table is asked first. */
static bool is_abandoned(int program, u32 own_table_id)
{
	struct share_table table;
	bool is_here = share_table_of_program(program, &table) &&
		       table.memory->netns == netns_current_inode();

	share_table_close(&table);
	return is_here ? !serves(program, own_table_id) :
			 !some_marker_has(object_map_id_of(program, SHARES_MAP));
}

int owners_find_abandoned(const struct share_table *table, bool remove)
{
	return sweep(is_abandoned, table, remove);
}
