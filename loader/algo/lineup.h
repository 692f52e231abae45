/* SPDX-License-Identifier: GPL-2.0-only */
/* The TC programs of one interface: at most one in each role. */
#ifndef KNEE_ALGO_LINEUP_H
#define KNEE_ALGO_LINEUP_H

#include "algo/catalog.h"

struct lineup {
	const struct algorithm *roles[ROLES]; /* NULL where there is none */
};

/* `none`, or names that + or a comma divides, as in vq+guard. */
int lineup_parse(const char *text, struct lineup *lineup);
/* As lineup_parse reads it, but with the given word for none. */
struct text lineup_format(const struct lineup *lineup, const char *none);
bool lineup_is_empty(const struct lineup *lineup);
bool lineup_has(const struct lineup *lineup, const struct algorithm *algorithm);

#define EACH_IN_LINEUP(each, lineup)                                        \
	for (const struct algorithm *const *at_ = (lineup)->roles, *(each); \
	     at_ < (lineup)->roles + ROLES; at_++)                          \
		if (((each) = *at_))

#endif
