// SPDX-License-Identifier: GPL-2.0-only
#include "kernel/cgroup/cgroup_names.h"

#include <bpf/bpf.h>
#include <fcntl.h>
#include <limits.h>
#include <linux/magic.h>
#include <stdio.h>
#include <string.h>
#include <sys/vfs.h>
#include <unistd.h>

#include "base/text.h"
#include "kernel/bpf/object.h"

/* The kind of file handle that holds a cgroup's id. */
#define FILEID_KERNFS 0xfe
/* The kernel's limit for one hook of a cgroup. */
#define MOST_PROGRAMS 64

/* `ip netns exec` mounts a /sys of its own, which hides the first two. */
int cgroup_open_root(void)
{
	static const char *const places[] = { "/sys/fs/cgroup", "/sys/fs/cgroup/unified",
					      "/proc/1/root/sys/fs/cgroup",
					      "/proc/1/root/sys/fs/cgroup/unified" };

	for (size_t i = 0; i < ARRAY_SIZE(places); i++) {
		int fd = open(places[i], O_RDONLY | O_DIRECTORY | O_CLOEXEC);
		struct statfs status;

		if (fd < 0)
			continue;
		if (!fstatfs(fd, &status) && status.f_type == CGROUP2_SUPER_MAGIC)
			return fd;
		close(fd);
	}
	return -1;
}

int cgroup_next_program(int cgroup, u32 hook, const char *name, u32 *at)
{
	u32 ids[MOST_PROGRAMS], count = ARRAY_SIZE(ids);

	if (cgroup < 0 || bpf_prog_query(cgroup, (enum bpf_attach_type)hook, 0, NULL, ids, &count))
		return -1;
	while (*at < count) {
		int fd = bpf_prog_get_fd_by_id(ids[(*at)++]);

		if (object_program_is(fd, name))
			return fd;
		if (fd >= 0)
			close(fd);
	}
	return -1;
}

static size_t path_of(int fd, char path[PATH_MAX])
{
	ssize_t length = readlink(text_format("/proc/self/fd/%d", fd).s, path, PATH_MAX - 1);

	path[length < 0 ? 0 : length] = '\0';
	return strlen(path);
}

static void find_by_id(u64 id, char path[CGROUP_PATH_SIZE])
{
	union {
		struct file_handle head;
		char room[sizeof(struct file_handle) + sizeof(id)];
	} handle = { .head = { sizeof(id), FILEID_KERNFS } };
	char whole[PATH_MAX];
	int root = cgroup_open_root(), fd;

	if (root < 0)
		return;
	memcpy(handle.room + sizeof(handle.head), &id, sizeof(id));
	fd = open_by_handle_at(root, &handle.head, O_PATH | O_CLOEXEC);
	if (fd >= 0) {
		size_t mount_length = path_of(root, whole), length = path_of(fd, whole);

		if (length >= mount_length)
			text_copy(path, CGROUP_PATH_SIZE,
				  length > mount_length ? whole + mount_length : "/");
		close(fd);
	}
	close(root);
}

static void find_by_process(u32 pid, char path[CGROUP_PATH_SIZE])
{
	FILE *file = fopen(text_format("/proc/%u/cgroup", pid).s, "re");
	char line[PATH_MAX];

	while (file && fgets(line, sizeof(line), file)) {
		line[strcspn(line, "\n")] = '\0';
		if (text_starts_with(line, "0::"))
			text_copy(path, CGROUP_PATH_SIZE, line + 3);
	}
	if (file)
		fclose(file);
}

void cgroup_path(u64 id, u32 pid, char path[CGROUP_PATH_SIZE])
{
	*path = '\0';
	if (id)
		find_by_id(id, path);
	if (!*path && pid)
		find_by_process(pid, path);
	text_make_printable(path);
}
