// SPDX-License-Identifier: GPL-2.0-only
/* The shares of this namespace, for `knee status`. */
#include <stdlib.h>

#include "base/memory.h"
#include "base/prefix.h"
#include "kernel/share/table.h"
#include "kernel/tc/marker_state.h"
#include "share/set.h"
#include "telemetry/status.h"

/* Of all shaped links together, by a share's place and then up and down. */
static void add_rates(const struct marker *marker, const struct shares *shares,
		      u64 rates_bps[SHARES_MAX][2])
{
	struct marker_source *sources;
	long count = marker_read_sources(marker, &sources);

	for (long i = 0; i < count; i++) {
		const struct share *share = shares_find_id(shares, sources[i].share_id);

		if (share)
			rates_bps[shares_place(shares, share)][marker->link.ingress_of != 0] +=
				sources[i].rate_bps;
	}
	free(sources);
}

static void put_match(struct json_object *object, const struct shares *shares,
		      const struct share *share)
{
	struct json_object *addresses = json_put_array(object, "addresses");
	struct text cgroup = text_format("%s", share->cgroup.name);

	for (u32 i = 0; i < shares->address_count; i++)
		if (shares->addresses[i].place == shares_place(shares, share))
			json_object_array_add(
				addresses, json_object_new_string(
						   prefix_format(&shares->addresses[i].prefix).s));
	text_make_printable(cgroup.s);
	json_put_bool(object, "each", share->each);
	json_put_text(object, "unit",
		      share->cgroup.hash && share->cgroup.is_unit ? cgroup.s : NULL);
	json_put_text(object, "cgroup",
		      share->cgroup.hash && !share->cgroup.is_unit ? cgroup.s : NULL);
	json_put_text(object, "match", share_describe_match(shares, share).s);
}

static void put_plan(struct json_object *object, const struct share *share)
{
	json_put_count(object, "weight", share->weight);
	json_put_bool(object, "background", share->background);
	for (int down = 0; down < 2; down++) {
		const char *key = down ? "down_limit_bps" : "up_limit_bps";

		if (share->limit_bps[down])
			json_put_count(object, key, share->limit_bps[down]);
		else
			json_put_text(object, key, NULL);
	}
	json_put_text(object, "plan", share_describe_plan(share).s);
}

void status_put_shares(struct json_object *array, const struct markers *markers)
{
	u64 rates_bps[SHARES_MAX][2] = {};
	struct share_table table;
	struct shares shares;

	share_table_find(markers, &table);
	share_table_read(&table, &shares);
	share_table_close(&table);
	LIST_EACH(marker, *markers)
		if (shares.count && marker_has_full_tree(marker))
			add_rates(marker, &shares, rates_bps);
	EACH_SHARE(share, &shares) {
		struct json_object *object = json_push_object(array);

		json_put_text(object, "name", share->name);
		json_put_text(object, "owner",
			      share->owner == KNEE_OWNER_EXEC	? SHARE_NAME_NICE :
			      share->owner == KNEE_OWNER_DAEMON ? "daemon" :
								  "user");
		put_match(object, &shares, share);
		put_plan(object, share);
		json_put_count(object, "up_bps", rates_bps[shares_place(&shares, share)][0]);
		json_put_count(object, "down_bps", rates_bps[shares_place(&shares, share)][1]);
	}
}
