// SPDX-License-Identifier: GPL-2.0-only
#include "exec/cleaner.h"

#include <errno.h>
#include <fcntl.h>
#include <sched.h>
#include <signal.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "kernel/host/host.h"
#include "knee/fixed.h"

/* A reader of the command's output must see its end, and a folder must be free to unmount. */
static void close_all_but(const int *kept, size_t count)
{
	unsigned int from = 0;

	for (;;) {
		unsigned int next = ~0U;

		for (size_t i = 0; i < count; i++)
			if ((unsigned int)kept[i] >= from)
				next = min_u32(next, (unsigned int)kept[i]);
		if (next > from)
			close_range(from, next - 1, 0);
		if (next == ~0U)
			break;
		from = next + 1;
	}
	(void)!chdir("/");
}

static void clean(const struct cleaner *cleaner)
{
	bool locked;

	error_hold(true);
	locked = !host_lock();
	cleaner->clean(cleaner->context);
	if (locked)
		host_unlock();
	error_hold(false);
}

/* It leaves the session and the network namespace, so that ending either does not end it. */
static _Noreturn void clean_when_empty(const struct cleaner *cleaner, int in_use)
{
	int kept[3 + CLEANER_MOST_KEPT] = { in_use, cleaner->cgroup->fd, cleaner->cgroup->parent };
	sigset_t all;
	char byte;

	memcpy(&kept[3], cleaner->kept, sizeof(cleaner->kept));
	sigfillset(&all);
	sigprocmask(SIG_BLOCK, &all, NULL);
	setsid();
	close_all_but(kept, ARRAY_SIZE(kept));
	unshare(CLONE_NEWNET);
	(void)!read(in_use, &byte, 1);
	cgroup_await_empty(cleaner->cgroup);
	clean(cleaner);
	_exit(0);
}

int cleaner_start(struct cleaner *cleaner)
{
	int ends[2] = { -1, -1 };

	cleaner->pid = pipe2(ends, O_CLOEXEC) ? -1 : fork();
	if (!cleaner->pid)
		clean_when_empty(cleaner, ends[0]);
	if (cleaner->pid < 0) {
		error_set(false, errno, "cannot start a process");
		clean(cleaner);
	}
	if (ends[0] >= 0)
		close(ends[0]);
	cleaner->in_use = ends[1];
	return cleaner->pid < 0 ? -1 : 0;
}

void cleaner_release(struct cleaner *cleaner)
{
	int status = 0;

	close(cleaner->in_use);
	if (cgroup_is_populated(cleaner->cgroup))
		return;
	if (waitpid(cleaner->pid, &status, 0) < 0 || WIFSIGNALED(status))
		clean(cleaner);
}
