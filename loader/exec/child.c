// SPDX-License-Identifier: GPL-2.0-only
#include "exec/child.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/exit_status.h"
#include "kernel/host/host.h"

/* The terminal stops knee along with the command, which is how a shell sees the job stop. */
static sigset_t passed_on(void)
{
	sigset_t set;

	sigfillset(&set);
	sigdelset(&set, SIGTTIN);
	sigdelset(&set, SIGTTOU);
	return set;
}

int child_prepare(struct child *child)
{
	int under_sudo = user_behind_sudo(&child->user);
	sigset_t set = passed_on();

	if (under_sudo < 0 || host_require_privilege())
		return -1;
	child->becomes_user = under_sudo && child->user.uid;
	sigprocmask(SIG_BLOCK, &set, &child->mask);
	/* If it were ignored, the command's status would be lost. */
	sigaction(SIGCHLD, &(struct sigaction){ .sa_handler = SIG_DFL }, &child->on_child);
	return 0;
}

static _Noreturn void become_command(const struct child *child, const struct cgroup *cgroup,
				     int errors)
{
	int status = EXIT_CANNOT_RUN;

	if (!cgroup_enter(cgroup) && !(child->becomes_user && user_become(&child->user))) {
		sigaction(SIGCHLD, &child->on_child, NULL);
		sigprocmask(SIG_SETMASK, &child->mask, NULL);
		execvp(child->arguments[0], child->arguments);
		status = errno == ENOENT ? EXIT_NOT_FOUND : status;
		error_set(false, errno, "cannot run %.60s", child->arguments[0]);
	}
	(void)!write(errors, error_text(), strlen(error_text()));
	_exit(status);
}

/* The terminal signals the whole job, so the command has its copy. Only a hang-up goes to the
 * session's leader alone. */
static bool is_for_command(const siginfo_t *info, pid_t pid)
{
	if (info->si_code == SI_KERNEL)
		return getpgid(pid) != getpgrp() ||
		       ((info->si_signo == SIGHUP || info->si_signo == SIGCONT) &&
			getsid(0) == getpid());
	return info->si_signo != SIGCHLD && info->si_pid != pid;
}

static void take_default_action(int number)
{
	sigset_t one;

	sigemptyset(&one);
	sigaddset(&one, number);
	raise(number);
	sigprocmask(SIG_UNBLOCK, &one, NULL);
	sigprocmask(SIG_BLOCK, &one, NULL);
}

static int wait_passing_signals(pid_t pid)
{
	sigset_t set = passed_on();
	siginfo_t info;
	int status = 0;

	while (!waitpid(pid, &status, WNOHANG)) {
		if (sigwaitinfo(&set, &info) < 0)
			continue;
		if (is_for_command(&info, pid))
			kill(pid, info.si_signo);
		if (info.si_signo == SIGTSTP)
			take_default_action(SIGTSTP);
	}
	return status;
}

int child_run(const struct child *child, const struct cgroup *cgroup, int *status)
{
	char error[512] = "";
	int errors[2];
	pid_t pid;

	*status = W_EXITCODE(EXIT_CANNOT_RUN, 0);
	if (pipe2(errors, O_CLOEXEC))
		return fail_code(errno, "cannot make a pipe");
	pid = fork();
	if (!pid)
		become_command(child, cgroup, errors[1]);
	if (pid < 0)
		text_append(error, sizeof(error), "cannot start a process: %s", strerror(errno));
	close(errors[1]);
	if (pid > 0) {
		(void)!read(errors[0], error, sizeof(error) - 1);
		*status = wait_passing_signals(pid);
	}
	close(errors[0]);
	return *error ? fail("%s", error) : 0;
}

void child_exit_as(int status)
{
	if (!WIFSIGNALED(status))
		exit(WEXITSTATUS(status));
	/* The core that matters is the command's. */
	prctl(PR_SET_DUMPABLE, 0);
	signal(WTERMSIG(status), SIG_DFL);
	take_default_action(WTERMSIG(status));
	exit(EXIT_SIGNALLED + WTERMSIG(status));
}
