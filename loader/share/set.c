// SPDX-License-Identifier: GPL-2.0-only
#include "share/set.h"

#include <string.h>

#include "base/prefix.h"
#include "base/units.h"
#include "kernel/cgroup/cgroup_match.h"

#define FIRST_SHARE_SLOT knee_slots(KNEE_TREE_FULL)
#define FIRST_HOST_SLOT (FIRST_SHARE_SLOT + KNEE_SHARE_SLOTS)

const struct share *shares_find(const struct shares *shares, const char *name)
{
	EACH_SHARE(share, shares)
		if (!strcmp(share->name, name))
			return share;
	return NULL;
}

const struct share *shares_find_id(const struct shares *shares, u32 id)
{
	EACH_SHARE(share, shares)
		if (share->id == id)
			return share;
	return NULL;
}

const struct share *shares_find_slot(const struct shares *shares, u32 slot)
{
	EACH_SHARE(share, shares)
		if (slot - share->first_slot < share->slots)
			return share;
	return NULL;
}

u32 shares_place(const struct shares *shares, const struct share *share)
{
	return (u32)(share - shares->items);
}

/* Up to SHARE_MAX_HOSTS. */
static u32 count_hosts(const struct shares *shares, u32 place)
{
	u32 hosts = 0;

	for (u32 i = 0; i < shares->address_count; i++)
		if (shares->addresses[i].place == place)
			hosts += 1U
				 << min_u32(128 - prefix_length(&shares->addresses[i].prefix), 16);
	return min_u32(hosts, SHARE_MAX_HOSTS);
}

static void count(struct shares *shares)
{
	shares->count = shares->cgroup_count = 0;
	EACH_SHARE(share, shares) {
		shares->count++;
		if (share->cgroup.hash)
			shares->cgroup_count++;
	}
}

static bool fits(const struct shares *shares, const struct share *share, u32 first)
{
	EACH_SHARE(other, shares)
		if (other != share && first < other->first_slot + other->slots &&
		    other->first_slot < first + share->slots)
			return false;
	return first >= FIRST_HOST_SLOT &&
	       first + share->slots <= FIRST_HOST_SLOT + KNEE_HOST_SLOTS;
}

static int pack_hosts(struct shares *shares)
{
	u32 end = FIRST_HOST_SLOT;

	for (struct share *share = shares->items; share < shares->items + SHARES_MAX; share++) {
		if (!share->each)
			continue;
		share->first_slot = end;
		end += share->slots;
	}
	if (end > FIRST_HOST_SLOT + KNEE_HOST_SLOTS)
		return fail_usage(
			"shares with `each` may have %u addresses in all, where none counts for more than %u",
			KNEE_HOST_SLOTS, SHARE_MAX_HOSTS);
	return 0;
}

/* Slots that move lose what they hold, so the others' stay where they are if they can. */
static int give_slots(struct shares *shares, u32 place, u32 earlier_slot)
{
	struct share *share = &shares->items[place];
	u32 hosts = count_hosts(shares, place);

	share->one_host = share->each || hosts <= 1;
	share->slots = share->each ? hosts : 1;
	share->first_slot = share->each ? earlier_slot : FIRST_SHARE_SLOT + place;
	if (!share->each || fits(shares, share, earlier_slot))
		return 0;
	for (share->first_slot = FIRST_HOST_SLOT;
	     share->first_slot < FIRST_HOST_SLOT + KNEE_HOST_SLOTS; share->first_slot++)
		if (fits(shares, share, share->first_slot))
			return 0;
	return pack_hosts(shares);
}

void shares_remove(struct shares *shares, const struct share *share)
{
	u32 place = shares_place(shares, share), kept = 0;

	for (u32 i = 0; i < shares->address_count; i++)
		if (shares->addresses[i].place != place)
			shares->addresses[kept++] = shares->addresses[i];
	memset(&shares->addresses[kept], 0,
	       (shares->address_count - kept) * sizeof(*shares->addresses));
	shares->address_count = kept;
	shares->items[place] = (struct share){};
	count(shares);
}

static int check_overlap(const struct shares *shares, const struct share_request *request)
{
	const struct share *share = &request->share;

	for (const struct share_address *at = shares->addresses;
	     at < shares->addresses + shares->address_count; at++)
		for (u32 i = 0; i < request->address_count; i++)
			if (prefix_holds(&at->prefix, request->addresses[i].address) ||
			    prefix_holds(&request->addresses[i], at->prefix.address))
				return fail_usage(
					"%s of the share %s overlaps %s of the share %s; an address can have only one share",
					prefix_format(&request->addresses[i]).s, share->name,
					prefix_format(&at->prefix).s,
					shares->items[at->place].name);
	EACH_SHARE(other, shares)
		if (cgroup_match_holds(&other->cgroup, &share->cgroup) ||
		    cgroup_match_holds(&share->cgroup, &other->cgroup))
			return fail_usage(
				"%s of the share %s overlaps %s of the share %s; a cgroup can have only one share",
				share->cgroup.name, share->name, other->cgroup.name, other->name);
	return 0;
}

/* The addresses stay in the order of their places, so that equal sets have equal bytes. */
static void insert_addresses(struct shares *shares, const struct share_request *request, u32 place)
{
	u32 at = 0;

	while (at < shares->address_count && shares->addresses[at].place < place)
		at++;
	memmove(&shares->addresses[at + request->address_count], &shares->addresses[at],
		(shares->address_count - at) * sizeof(*shares->addresses));
	for (u32 i = 0; i < request->address_count; i++)
		shares->addresses[at + i] = (struct share_address){ request->addresses[i], place };
	shares->address_count += request->address_count;
}

/* A place of SHARES_MAX is the first that is free. A failure may leave the set changed. */
static int insert(struct shares *shares, const struct share_request *request, u32 place,
		  const struct share *earlier)
{
	for (u32 free_place = 0; place == SHARES_MAX && free_place < SHARES_MAX; free_place++)
		if (!shares->items[free_place].id)
			place = free_place;
	if (place == SHARES_MAX)
		return fail_usage("there may be %u shares, where each `knee nice` is one",
				  SHARES_MAX);
	if (shares->address_count + request->address_count > SHARES_MAX_ADDRESSES)
		return fail_usage("all shares together may have %u addresses or prefixes",
				  SHARES_MAX_ADDRESSES);
	if (check_overlap(shares, request))
		return -1;
	shares->items[place] = request->share;
	shares->items[place].id = earlier ? earlier->id : SHARE_NEW_ID;
	shares->items[place].weight = request->share.weight ?: 1;
	insert_addresses(shares, request, place);
	count(shares);
	return give_slots(shares, place, earlier ? earlier->first_slot : 0);
}

/* Into `next`, with the place and the id that its name has in `last`. */
static int carry(struct shares *next, const struct shares *last,
		 const struct share_request *request)
{
	const struct share *earlier = shares_find(last, request->share.name);

	if (earlier && earlier->owner != request->share.owner)
		return fail_usage(
			earlier->owner == KNEE_OWNER_DAEMON ?
				"the daemon keeps the share %s; change it in the daemon's file" :
				"a command has made a share %s; `knee share --remove` frees the name",
			earlier->name);
	return insert(next, request, earlier ? shares_place(last, earlier) : SHARES_MAX, earlier);
}

int shares_put(struct shares *shares, const struct share_request *request)
{
	struct shares next = *shares;
	const struct share *earlier = shares_find(&next, request->share.name);

	if (earlier)
		shares_remove(&next, earlier);
	if (carry(&next, shares, request))
		return -1;
	*shares = next;
	return 0;
}

/* Those that stay go first, so that no new one takes their places. */
int shares_replace(struct shares *shares, enum knee_owner owner, const struct shares *wanted,
		   u32 *refused)
{
	struct shares next = *shares;
	struct share_request request;

	EACH_SHARE(share, &next)
		if (share->owner == owner)
			shares_remove(&next, share);
	for (int is_new = 0; is_new < 2; is_new++)
		EACH_SHARE(share, wanted) {
			share_request_of(&request, wanted, shares_place(wanted, share));
			request.share.owner = (u8)owner;
			*refused = shares_place(wanted, share);
			if (is_new == !shares_find(shares, share->name) &&
			    carry(&next, shares, &request))
				return -1;
		}
	*shares = next;
	return 0;
}

struct text share_describe_plan(const struct share *share)
{
	struct text text = share->background ? text_format("background") :
					       text_format("weight %u", share->weight);

	for (int down = 0; down < 2; down++)
		if (share->limit_bps[down])
			text_append(text.s, sizeof(text.s), ", at most %s %s",
				    units_format(UNIT_RATE, share->limit_bps[down]).s,
				    down ? "down" : "up");
	return text;
}

struct text share_describe_match(const struct shares *shares, const struct share *share)
{
	struct text text = {};

	for (u32 i = 0; i < shares->address_count; i++)
		if (shares->addresses[i].place == shares_place(shares, share))
			text_list(text.s, sizeof(text.s),
				  prefix_format(&shares->addresses[i].prefix).s);
	if (share->each)
		text = text_format("each address of %s", text.s);
	if (share->cgroup.hash)
		text = text_format("%s %s", share->cgroup.is_unit ? "unit" : "cgroup",
				   share->cgroup.name);
	text_make_printable(text.s);
	return text;
}
