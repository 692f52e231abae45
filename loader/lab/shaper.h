/* SPDX-License-Identifier: GPL-2.0-only */
/* A router's marker on a host, in front of the bottleneck or behind it, as `knee shape` puts it. */
#ifndef KNEE_LAB_SHAPER_H
#define KNEE_LAB_SHAPER_H

#include "lab/bottleneck.h"

/* On the host in that namespace, whose packets leave by eth0 and arrive by the named device. */
int shaper_add(struct bottleneck *bottleneck, const struct scenario *scenario, int netns,
	       const char *arrival);
/* Does nothing if it has none. */
void shaper_remove(struct bottleneck *bottleneck);

#endif
