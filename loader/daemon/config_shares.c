// SPDX-License-Identifier: GPL-2.0-only
#include "daemon/config_shares.h"

#include "share/set.h"

int config_read_share(struct config *config, const struct section_view *section)
{
	struct share_request request = { .share.owner = KNEE_OWNER_DAEMON };
	const char *name = section->header->label;

	if (*name ? share_request_name(&request, name) :
		    fail_usage("[share] needs a name, as in [share office]"))
		return ini_blame(section->ini, section->header->line);
	for (const struct ini_entry *entry = section->first; entry != section->end; entry++) {
		if (!share_is_key(entry->key))
			return config_refuse_key(section, entry, SHARE_KEYS);
		if (share_request_take(&request, entry->key, entry->value)) {
			error_prefix("%s", entry->key);
			return ini_blame(section->ini, entry->line);
		}
	}
	if (share_request_check(&request) || shares_put(&config->shares, &request))
		return ini_blame(section->ini, section->header->line);
	config->share_lines[shares_place(&config->shares, shares_find(&config->shares, name))] =
		section->header->line;
	text_copy(config->name, sizeof(config->name), section->ini->name);
	return 0;
}
