/* SPDX-License-Identifier: GPL-2.0-only */
/* Flags, kept until there is a scenario for them to override. */
#ifndef KNEE_SCENARIO_OVERRIDES_H
#define KNEE_SCENARIO_OVERRIDES_H

#include "scenario/scenario.h"

struct override {
	const char *key;
	const char *value;
};

struct overrides {
	struct override *items;
	size_t count;
};

/* The key is the flag's name. This checks the value at once; both strings must last. */
int overrides_add(struct overrides *overrides, const char *key, const char *value);

/* The link's flags act on the slowest router, and any --flows replace all of the file's. */
int overrides_apply(const struct overrides *overrides, struct scenario *scenario);

#endif
