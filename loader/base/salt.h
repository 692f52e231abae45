/* SPDX-License-Identifier: GPL-2.0-only */
/* A number that no stranger can guess, for the hashes of tables that traffic fills. */
#ifndef KNEE_BASE_SALT_H
#define KNEE_BASE_SALT_H

#include <sys/random.h>

#include "base/clock.h"

/* Early in a boot the kernel may have no randomness yet, and a link must not wait for it. */
static inline u64 salt_make(void)
{
	u64 salt;

	return getrandom(&salt, sizeof(salt), GRND_NONBLOCK) < 0 ? clock_now_ns() : salt;
}

#endif
