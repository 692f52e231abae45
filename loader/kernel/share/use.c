// SPDX-License-Identifier: GPL-2.0-only
#include "kernel/share/use.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Another build's map may have other values. One that goes while it is read has none. */
static size_t read_array(const struct marker *marker, const char *name, size_t size, void **values)
{
	int program = marker_open_full_tree(marker), map = object_open_map_of(program, name);
	void *keys = NULL;
	long count = 0;

	*values = NULL;
	if (object_value_size(map) == size)
		count = object_read_table(object_id_of_map(map), sizeof(u32), size, &keys, values);
	free(keys);
	if (map >= 0)
		close(map);
	if (program >= 0)
		close(program);
	return count < 0 ? 0 : (size_t)count;
}

size_t use_read_flows(const struct marker *marker, struct link_flow **flows)
{
	return read_array(marker, LINK_FLOWS_MAP, sizeof(**flows), (void **)flows);
}

bool use_read_shares(const struct marker *marker, const struct shares *shares,
		     struct share_use uses[SHARE_USES])
{
	struct share_use *all;
	bool counts = read_array(marker, SHARE_USES_MAP, sizeof(*all), (void **)&all) == SHARE_USES;

	memset(uses, 0, SHARE_USES * sizeof(*uses));
	for (u32 row = 0; counts && row < SHARE_USES; row++)
		if (row >= SHARES_MAX || all[row].id == shares->items[row].id)
			uses[row] = all[row];
	free(all);
	return counts;
}
