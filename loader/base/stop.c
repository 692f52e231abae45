// SPDX-License-Identifier: GPL-2.0-only
#include "base/stop.h"

#include <signal.h>

#include "base/error.h"

static volatile sig_atomic_t requested;

static void on_signal(int number)
{
	requested = 1;
}

void stop_catch_signals(void)
{
	struct sigaction action = { .sa_handler = on_signal };

	sigaction(SIGINT, &action, NULL);
	sigaction(SIGTERM, &action, NULL);
	sigaction(SIGPIPE, &action, NULL);
	/* nohup's wish is respected. */
	if (signal(SIGHUP, SIG_IGN) != SIG_IGN)
		sigaction(SIGHUP, &action, NULL);
}

void stop_request(void)
{
	requested = 1;
}

bool stop_requested(void)
{
	return requested;
}

int stop_spawn_thread(pthread_t *thread, void *(*body)(void *), void *argument)
{
	sigset_t all, before;
	int code;

	sigfillset(&all);
	pthread_sigmask(SIG_BLOCK, &all, &before);
	code = pthread_create(thread, NULL, body, argument);
	pthread_sigmask(SIG_SETMASK, &before, NULL);
	return code ? fail_code(code, "cannot start a thread") : 0;
}
