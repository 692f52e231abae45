// SPDX-License-Identifier: GPL-2.0-only
#include "kernel/netns.h"

#include <errno.h>
#include <fcntl.h>
#include <sched.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/error.h"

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

bool netns_is_current(int netns)
{
	struct stat status;

	return !stat(CURRENT, &status) && status.st_ino == netns_inode(netns);
}
