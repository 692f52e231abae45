/* SPDX-License-Identifier: GPL-2.0-only */
/* One share as a section of the daemon's file or a command line asks for it. */
#ifndef KNEE_SHARE_REQUEST_H
#define KNEE_SHARE_REQUEST_H

#include "knee/shares.h"

#define SHARE_KEYS "address, unit, cgroup, each, weight, background, up, down"
/* The metrics have these two beside the users' own. */
#define SHARE_NAME_OTHER "other"
#define SHARE_NAME_NICE "nice"

struct share_request {
	struct share share;
	struct prefix addresses[SHARES_MAX_ADDRESSES];
	u32 address_count;
	char given[64]; /* its keys, with spaces between */
};

int share_request_name(struct share_request *request, const char *name);
bool share_is_key(const char *key);
int share_request_take(struct share_request *request, const char *key, const char *value);
/* Fails if it matches nothing, or its keys contradict each other. */
int share_request_check(const struct share_request *request);
/* The one in that place of a set. */
void share_request_of(struct share_request *request, const struct shares *shares, u32 place);
/* Takes from an earlier one all that it does not say itself. */
void share_request_inherit(struct share_request *request, const struct share_request *earlier);

#endif
