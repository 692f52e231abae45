/* SPDX-License-Identifier: GPL-2.0-only */
/* Changing a set of shares, which stays free of overlaps and within its limits. No kernel is in it.
 */
#ifndef KNEE_SHARE_SET_H
#define KNEE_SHARE_SET_H

#include "base/text.h"
#include "share/request.h"

/* A share has this until it is first published. */
#define SHARE_NEW_ID (~0U)

#define EACH_SHARE(item, shares)                                                                  \
	for (const struct share *(item) = (shares)->items; (item) < (shares)->items + SHARES_MAX; \
	     (item)++)                                                                            \
		if ((item)->id)

/* These return a share, or NULL. */
const struct share *shares_find(const struct shares *shares, const char *name);
const struct share *shares_find_id(const struct shares *shares, u32 id);
const struct share *shares_find_slot(const struct shares *shares, u32 slot);
u32 shares_place(const struct shares *shares, const struct share *share);

/* In place of any that has its name, whose id it keeps. After a failure the set is as it was. */
int shares_put(struct shares *shares, const struct share_request *request);
void shares_remove(struct shares *shares, const struct share *share);
/* Makes the owner's shares those of `wanted`, all or none. Another owner's names are refused.
 * A failure leaves the place among `wanted` of the share that caused it. */
int shares_replace(struct shares *shares, enum knee_owner owner, const struct shares *wanted,
		   u32 *refused);

/* As "weight 3, at most 20mbit down". */
struct text share_describe_plan(const struct share *share);
/* As "10.0.0.0/24, fd00::/64" or "unit backup.service". */
struct text share_describe_match(const struct shares *shares, const struct share *share);

#endif
