// SPDX-License-Identifier: GPL-2.0-only
#include "steer/background.h"

#include <errno.h>
#include <fcntl.h>
#include <malloc.h>
#include <signal.h>
#include <string.h>
#include <sys/prctl.h>
#include <unistd.h>

#include "base/stop.h"
#include "kernel/host/netns.h"
#include "kernel/line/listener.h"

#define ANSWER_FD 3
#define ANSWER_READY "+"

static struct text named_netns;

static void *run_thread(void *steering)
{
	steering_run(steering, NULL);
	return NULL;
}

int steering_thread_start(struct steering_thread *thread, const struct link *link,
			  const struct steering_options *options)
{
	thread->steering = steering_open(link, options);
	if (!thread->steering)
		return -1;
	if (!stop_spawn_thread(&thread->thread, run_thread, thread->steering))
		return 0;
	steering_close(thread->steering);
	thread->steering = NULL;
	return -1;
}

void steering_thread_stop(struct steering_thread *thread)
{
	if (!thread->steering)
		return;
	steering_stop(thread->steering);
	pthread_join(thread->thread, NULL);
	steering_close(thread->steering);
	thread->steering = NULL;
}

static void keep_pinged(const struct link *link, struct ping_hosts *pinged)
{
	const struct line_state *last;
	struct line_states all;

	line_states_scan(&all);
	last = line_states_find(&all, link->index);
	if (last && last->pinged.count <= LINE_MOST_PINGED)
		*pinged = last->pinged;
	line_states_close(&all);
}

/* The process would keep a namespace that has been deleted, with all of its interfaces. */
static bool has_lost_name(void)
{
	return *named_netns.s && access(named_netns.s, F_OK) && errno == ENOENT;
}

/* It must hold no terminal, pipe, lock or folder of its caller's. */
static void leave_caller(int answer)
{
	int null;

	setsid();
	prctl(PR_SET_NAME, "knee-steer");
	dup2(answer, ANSWER_FD);
	close_range(ANSWER_FD + 1, ~0U, 0);
	null = open("/dev/null", O_RDWR);
	for (int fd = 0; fd < ANSWER_FD; fd++)
		dup2(null, fd);
	if (null > ANSWER_FD)
		close(null);
	(void)!chdir("/");
	signal(SIGINT, SIG_DFL);
	signal(SIGTERM, SIG_DFL);
}

static _Noreturn void run_process(const struct link *link, const struct ping_hosts *pinged,
				  int answer)
{
	struct steering_options options = {};
	struct steering *steering;
	const char *text;

	leave_caller(answer);
	if (pinged)
		options.pinged = *pinged;
	else
		keep_pinged(link, &options.pinged);
	named_netns = netns_find_name();
	steering = steering_open(link, &options);
	text = steering ? ANSWER_READY : error_text();
	send(ANSWER_FD, text, strlen(text), MSG_NOSIGNAL);
	close(ANSWER_FD);
	malloc_trim(0);
	if (steering)
		steering_run(steering, has_lost_name);
	steering_close(steering);
	_exit(0);
}

int steering_detach(const struct link *link, const struct ping_hosts *pinged)
{
	char answer[512] = "";
	int ends[2];
	pid_t child;

	if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends))
		return fail_code(errno, "cannot make a socket");
	child = fork();
	if (!child)
		run_process(link, pinged, ends[1]);
	if (child < 0)
		error_set(false, errno, "cannot start a process");
	close(ends[1]);
	if (child > 0)
		(void)!TEMP_FAILURE_RETRY(read(ends[0], answer, sizeof(answer) - 1));
	close(ends[0]);
	if (child < 0)
		return -1;
	return strcmp(answer, ANSWER_READY) ? fail("%s", *answer ? answer : "its process died") : 0;
}
