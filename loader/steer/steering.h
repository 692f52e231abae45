/* SPDX-License-Identifier: GPL-2.0-only */
/* Listening to one interface, and steering each of its directions that is under `auto`. */
#ifndef KNEE_STEER_STEERING_H
#define KNEE_STEER_STEERING_H

#include "knee/line/steer.h"
#include "steer/pinger.h"

struct steering_options {
	struct ping_hosts pinged;
	const struct link *arrival; /* if packets arrive by another interface than they leave by */
	/* With either, it steers the cakes of these devices, and no marker. */
	const char *cakes[LINE_DIRECTIONS];
	struct steer_limits cake_limits[LINE_DIRECTIONS];
};

struct steering;

/* In the calling thread's namespace. It takes over from whatever listened to the interface. NULL on
 * failure. */
struct steering *steering_open(const struct link *link, const struct steering_options *options);
/* Until it is stopped, the interface has no shaper left, or `ends` says so, which may be NULL.
 * Returns -1 if a cake has gone. */
int steering_run(struct steering *steering, bool (*ends)(void));
/* These two from any thread. */
bool steering_is_at_work(const struct steering *steering);
void steering_stop(struct steering *steering);
void steering_close(struct steering *steering);

#endif
