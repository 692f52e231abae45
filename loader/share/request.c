// SPDX-License-Identifier: GPL-2.0-only
#include "share/request.h"

#include <stdlib.h>
#include <string.h>

#include "algo/algorithm.h"
#include "base/memory.h"
#include "base/prefix.h"
#include "kernel/cgroup/cgroup_match.h"

#define NAME_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_.-"
#define MATCH_KEYS "address unit cgroup"
/* Below this a full packet takes longer than TCP waits for it. */
#define LEAST_LIMIT_BPS 16000

int share_request_name(struct share_request *request, const char *name)
{
	if (!*name || strlen(name) >= SHARE_NAME_SIZE || name[strspn(name, NAME_CHARACTERS)])
		return fail_usage(
			"'%.40s' cannot name a share; use 1 to %d letters, digits, dots, - or _",
			name, SHARE_NAME_SIZE - 1);
	if (text_has_word(SHARE_NAME_OTHER " " SHARE_NAME_NICE, name) ||
	    text_starts_with(name, SHARE_NAME_NICE "-"))
		return fail_usage("knee keeps the name '%s' for itself; choose another", name);
	text_copy(request->share.name, SHARE_NAME_SIZE, name);
	return 0;
}

bool share_is_key(const char *key)
{
	return text_has_word(MATCH_KEYS " each weight background up down", key);
}

static bool has(const struct share_request *request, const char *key)
{
	return text_has_word(request->given, key);
}

static bool has_match(const struct share_request *request)
{
	return request->address_count || request->share.cgroup.hash;
}

static int take_addresses(struct share_request *request, const char *value)
{
	char *copy = memory_copy_text(value), *list = copy, *item;
	u32 before = request->address_count;
	int status = 0;

	while (!status && (item = strtok_r(list, ", \t", &list)))
		status = request->address_count == SHARES_MAX_ADDRESSES ?
				 fail_usage("there may be %u addresses or prefixes",
					    SHARES_MAX_ADDRESSES) :
				 prefix_parse(item, &request->addresses[request->address_count++]);
	free(copy);
	return status || request->address_count > before ? status :
							   fail_usage("it names no address");
}

static int take_match(struct share_request *request, const char *key, const char *value)
{
	bool by_address = !strcmp(key, "address");

	if (by_address ? request->share.cgroup.hash : has_match(request))
		return fail_usage(
			"a share goes by addresses, by a unit or by a cgroup; keep one of them");
	if (by_address)
		return take_addresses(request, value);
	return (strcmp(key, "unit") ? cgroup_match_path :
				      cgroup_match_unit)(value, &request->share.cgroup);
}

static int take_switch(const char *value, bool *on)
{
	static const char *const choices[] = { "off", "on", NULL };
	u64 choice;

	if (param_parse(&(struct param){ .choices = choices }, value, &choice))
		return fail_usage("'%.40s' is neither yes nor no", value);
	*on = choice;
	return 0;
}

static int take_limit(const char *key, const char *value, u64 *limit_bps)
{
	*limit_bps = 0;
	if (text_has_word("none off", value))
		return 0;
	return param_parse_entry(&(struct param){ key, .unit = UNIT_RATE, .min = LEAST_LIMIT_BPS,
						  .max = RATE_MAX_BPS },
				 key, value, limit_bps);
}

int share_request_take(struct share_request *request, const char *key, const char *value)
{
	struct share *share = &request->share;
	u64 weight;

	if (!has(request, key))
		text_append(request->given, sizeof(request->given), "%s%s",
			    *request->given ? " " : "", key);
	if (text_has_word(MATCH_KEYS, key))
		return take_match(request, key, value);
	if (text_has_word("each background", key))
		return take_switch(value, *key == 'e' ? &share->each : &share->background);
	if (text_has_word("up down", key))
		return take_limit(key, value, &share->limit_bps[*key == 'd']);
	if (units_parse(UNIT_COUNT, value, 1, SHARE_MAX_WEIGHT, &weight))
		return -1;
	share->weight = (u32)weight;
	return 0;
}

int share_request_check(const struct share_request *request)
{
	const struct share *share = &request->share;

	if (!has_match(request))
		return fail_usage("the share %s needs an address, a unit or a cgroup", share->name);
	if (share->each && !request->address_count)
		return fail_usage("`each` is for a share that goes by addresses");
	if (share->background && share->weight > 1)
		return fail_usage(
			"a background share has only what is spare, and no weight; keep one of the two");
	return 0;
}

void share_request_of(struct share_request *request, const struct shares *shares, u32 place)
{
	*request = (struct share_request){ shares->items[place] };
	for (u32 i = 0; i < shares->address_count; i++)
		if (shares->addresses[i].place == place)
			request->addresses[request->address_count++] = shares->addresses[i].prefix;
}

void share_request_inherit(struct share_request *request, const struct share_request *earlier)
{
	struct share *share = &request->share;

	if (!has_match(request)) {
		share->cgroup = earlier->share.cgroup;
		request->address_count = earlier->address_count;
		memcpy(request->addresses, earlier->addresses, sizeof(request->addresses));
	}
	if (!has(request, "each") && request->address_count)
		share->each = earlier->share.each;
	if (!has(request, "weight") && !has(request, "background")) {
		share->weight = earlier->share.weight;
		share->background = earlier->share.background;
	}
	for (int down = 0; down < 2; down++)
		if (!has(request, down ? "down" : "up"))
			share->limit_bps[down] = earlier->share.limit_bps[down];
}
