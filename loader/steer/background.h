/* SPDX-License-Identifier: GPL-2.0-only */
/* A steering that runs beside its caller, in a thread, or after it, in a process. */
#ifndef KNEE_STEER_BACKGROUND_H
#define KNEE_STEER_BACKGROUND_H

#include <pthread.h>

#include "steer/steering.h"

struct steering_thread {
	struct steering *steering; /* NULL unless it was started */
	pthread_t thread;
};

/* In the calling thread's namespace. */
int steering_thread_start(struct steering_thread *thread, const struct link *link,
			  const struct steering_options *options);
/* Does nothing to one that was not started. */
void steering_thread_stop(struct steering_thread *thread);

/* Returns once the process is at work. With NULL it pings the hosts that the last one did. The
 * caller must have no other thread. */
int steering_detach(const struct link *link, const struct ping_hosts *pinged);

#endif
