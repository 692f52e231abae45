// SPDX-License-Identifier: GPL-2.0-only
#include "kernel/host/netns.h"

#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <sched.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/error.h"
#include "base/memory.h"

#define CURRENT "/proc/thread-self/ns/net"

static int open_current(void)
{
	int fd = open(CURRENT, O_RDONLY | O_CLOEXEC);

	return fd < 0 ? fail_code(errno, "cannot open this network namespace in /proc") : fd;
}

int netns_create(void)
{
	int way_back = open_current(), netns;

	if (way_back < 0)
		return -1;
	netns = unshare(CLONE_NEWNET) ? fail_code(errno, "cannot make a network namespace") :
					open_current();
	netns_leave(way_back);
	return netns;
}

int netns_enter(int netns)
{
	int way_back = open_current();

	if (way_back >= 0 && setns(netns, CLONE_NEWNET)) {
		error_set(false, errno, "cannot enter a network namespace");
		close(way_back);
		return -1;
	}
	return way_back;
}

void netns_leave(int way_back)
{
	/* Going on in the wrong namespace would change interfaces that are not ours. */
	if (setns(way_back, CLONE_NEWNET))
		abort();
	close(way_back);
}

u32 netns_inode(int netns)
{
	struct stat status;

	return fstat(netns, &status) ? 0 : (u32)status.st_ino;
}

int netns_open_current(void)
{
	return open(CURRENT, O_RDONLY | O_CLOEXEC);
}

u32 netns_current_inode(void)
{
	struct stat status;

	return stat(CURRENT, &status) ? 0 : (u32)status.st_ino;
}

bool netns_is_current(int netns)
{
	u32 inode = netns_current_inode();

	return inode && inode == netns_inode(netns);
}

/* The service may not call setns at all. */
static int visit_path(const char *path, int (*visit)(u32 inode, void *context), void *context)
{
	int netns = open(path, O_RDONLY | O_CLOEXEC), way_back = -1, status = 0;
	bool here = netns >= 0 && netns_is_current(netns);

	if (netns < 0)
		return 0;
	error_hold(true);
	if (!here)
		way_back = netns_enter(netns);
	error_hold(false);
	if (here || way_back >= 0)
		status = visit(netns_inode(netns), context);
	if (way_back >= 0)
		netns_leave(way_back);
	close(netns);
	return status;
}

int netns_visit_all(int (*visit)(u32 inode, void *context), void *context)
{
	struct {
		ino_t *items;
		size_t count;
	} seen = {};
	glob_t paths = {};
	int status = 0;

	glob("{" CURRENT ",/run/netns/*,/proc/[0-9]*/ns/net}", GLOB_BRACE | GLOB_NOSORT, NULL,
	     &paths);
	for (size_t i = 0; i < paths.gl_pathc && !status; i++) {
		struct stat file;
		size_t known = 0;

		if (stat(paths.gl_pathv[i], &file))
			continue;
		while (known < seen.count && seen.items[known] != file.st_ino)
			known++;
		if (known < seen.count)
			continue;
		*LIST_ADD(&seen) = file.st_ino;
		status = visit_path(paths.gl_pathv[i], visit, context);
	}
	globfree(&paths);
	free(seen.items);
	return status;
}

struct text netns_find_name(void)
{
	struct text name = {};
	glob_t paths;

	if (glob("/run/netns/*", 0, NULL, &paths))
		return name;
	for (size_t i = 0; i < paths.gl_pathc && !*name.s; i++) {
		int netns = open(paths.gl_pathv[i], O_RDONLY | O_CLOEXEC);

		if (netns >= 0 && netns_is_current(netns) &&
		    strlen(paths.gl_pathv[i]) < sizeof(name.s))
			name = text_format("%s", paths.gl_pathv[i]);
		if (netns >= 0)
			close(netns);
	}
	globfree(&paths);
	return name;
}
