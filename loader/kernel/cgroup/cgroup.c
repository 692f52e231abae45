// SPDX-License-Identifier: GPL-2.0-only
#include "kernel/cgroup/cgroup.h"

#include <bpf/bpf.h>
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <sched.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mount.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/memory.h"
#include "base/stop.h"
#include "kernel/cgroup/cgroup_names.h"

#define NAME_FORMAT "knee-%s-"
#define FOLDER_FLAGS (O_RDONLY | O_DIRECTORY | O_CLOEXEC)
#define MOST_NAMES 1000

/*
 * Leaves a descriptor, or minus an errno value. In a new cgroup namespace a mount has the caller's
 * own cgroup as its root. In the first one it would also reset the options of the host's mount,
 * such as nsdelegate. The namespace is this thread's alone.
 */
static void *mount_own_cgroup(void *result)
{
	int context = unshare(CLONE_NEWCGROUP) ? -1 : fsopen("cgroup2", FSOPEN_CLOEXEC);
	int root = context < 0 || fsconfig(context, FSCONFIG_CMD_CREATE, NULL, NULL, 0) ?
			   -1 :
			   fsmount(context, FSMOUNT_CLOEXEC, 0);
	int folder = root < 0 ? -1 : openat(root, ".", FOLDER_FLAGS);

	*(int *)result = folder < 0 ? -errno : folder;
	if (root >= 0)
		close(root);
	if (context >= 0)
		close(context);
	return NULL;
}

static int open_own_cgroup(void)
{
	pthread_t thread;
	int folder;

	if (stop_spawn_thread(&thread, mount_own_cgroup, &folder))
		return -1;
	pthread_join(thread, NULL);
	if (folder < 0)
		return fail_code(folder, "cannot reach the cgroup2 hierarchy (CONFIG_CGROUPS)");
	return folder;
}

static void each_child(int folder, void (*visit)(int folder, const char *name, void *context),
		       void *context)
{
	int copy = openat(folder, ".", FOLDER_FLAGS);
	DIR *list = copy < 0 ? NULL : fdopendir(copy);
	const struct dirent *entry;

	while (list && (entry = readdir(list)))
		if (entry->d_type == DT_DIR && !text_has_word(". ..", entry->d_name))
			visit(folder, entry->d_name, context);
	if (list)
		closedir(list);
}

/* Leaves errno as the last removal set it. */
static void remove_tree(int parent, const char *name, void *unused)
{
	int folder = openat(parent, name, FOLDER_FLAGS);

	if (folder >= 0) {
		each_child(folder, remove_tree, NULL);
		close(folder);
	}
	errno = 0;
	unlinkat(parent, name, AT_REMOVEDIR);
}

struct search {
	bool remove;
	struct abandoned_cgroups found;
};

/* Returns the command that has left it, or NULL. A command attaches its program before it gives up
 * the lock, and that goes when the command does. */
static const char *abandoned_by(int folder, const char *name)
{
	static const struct {
		const char *command;
		enum bpf_attach_type hook;
	} kinds[] = { { CGROUP_OF_EXEC, BPF_CGROUP_SOCK_OPS },
		      { CGROUP_OF_NICE, BPF_CGROUP_INET_EGRESS } };

	for (size_t i = 0; i < ARRAY_SIZE(kinds); i++) {
		u32 count = 0;

		if (text_starts_with(name, text_format(NAME_FORMAT, kinds[i].command).s) &&
		    !bpf_prog_query(folder, kinds[i].hook, 0, NULL, NULL, &count) && !count)
			return kinds[i].command;
	}
	return NULL;
}

static void search_tree(int parent, const char *name, void *context)
{
	struct cgroup cgroup = { .fd = openat(parent, name, FOLDER_FLAGS) };
	struct search *search = context;
	const char *command;

	if (cgroup.fd < 0)
		return;
	each_child(cgroup.fd, search_tree, search);
	command = abandoned_by(cgroup.fd, name);
	if (command) {
		struct abandoned_cgroup *found = LIST_ADD(&search->found);

		*found = (struct abandoned_cgroup){ text_format("%s", name),
						    cgroup_is_populated(&cgroup),
						    .command = command };
		text_make_printable(found->name.s);
		if (search->remove && !found->populated) {
			remove_tree(parent, name, NULL);
			found->removed = !errno;
		}
	}
	close(cgroup.fd);
}

static struct abandoned_cgroups search_below(int folder, bool remove)
{
	struct search search = { remove };

	each_child(folder, search_tree, &search);
	return search.found;
}

struct abandoned_cgroups cgroup_find_abandoned(bool remove)
{
	int root = cgroup_open_root();
	struct abandoned_cgroups found = {};

	if (root < 0)
		root = open_own_cgroup();
	if (root < 0)
		return found;
	found = search_below(root, remove);
	close(root);
	return found;
}

/* Processes in different PID namespaces can have one number. */
static int make_folder(struct cgroup *cgroup, const char *command)
{
	for (int i = 0; i < MOST_NAMES; i++) {
		cgroup->name = text_format(NAME_FORMAT "%d", command, getpid() + i);
		if (!mkdirat(cgroup->parent, cgroup->name.s, 0755))
			return openat(cgroup->parent, cgroup->name.s, FOLDER_FLAGS);
		if (errno != EEXIST)
			break;
	}
	return -1;
}

int cgroup_create(struct cgroup *cgroup, const char *command)
{
	*cgroup = (struct cgroup){ .parent = open_own_cgroup(), .fd = -1 };
	if (cgroup->parent < 0)
		return -1;
	free(search_below(cgroup->parent, true).items);
	cgroup->fd = make_folder(cgroup, command);
	if (cgroup->fd >= 0)
		return 0;
	error_set(false, errno, "cannot make a cgroup below this process's own");
	close(cgroup->parent);
	return -1;
}

int cgroup_enter(const struct cgroup *cgroup)
{
	int fd = openat(cgroup->fd, "cgroup.procs", O_WRONLY | O_CLOEXEC);
	int status = fd < 0 || write(fd, "0", 1) < 0 ?
			     fail_code(errno, "cannot enter the cgroup %s", cgroup->name.s) :
			     0;

	if (fd >= 0)
		close(fd);
	return status;
}

/* Returns whether it is populated when this gives up. */
static bool watch_events(const struct cgroup *cgroup, bool wait)
{
	struct pollfd events = { openat(cgroup->fd, "cgroup.events", O_RDONLY | O_CLOEXEC),
				 POLLPRI };
	bool populated;

	do {
		char text[256] = "";

		populated = pread(events.fd, text, sizeof(text) - 1, 0) > 0 &&
			    strstr(text, "populated 1");
	} while (populated && wait && (poll(&events, 1, -1) >= 0 || errno == EINTR));
	if (events.fd >= 0)
		close(events.fd);
	return populated;
}

bool cgroup_is_populated(const struct cgroup *cgroup)
{
	return watch_events(cgroup, false);
}

void cgroup_await_empty(const struct cgroup *cgroup)
{
	watch_events(cgroup, true);
}

int cgroup_remove(struct cgroup *cgroup)
{
	int code;

	remove_tree(cgroup->parent, cgroup->name.s, NULL);
	code = errno == ENOENT ? 0 : errno;
	close(cgroup->fd);
	close(cgroup->parent);
	return code ? fail_code(code, "cannot remove the cgroup %s", cgroup->name.s) : 0;
}
