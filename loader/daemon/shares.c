// SPDX-License-Identifier: GPL-2.0-only
/* The part of a pass that keeps the file's shares in force, beside those that commands have made.
 */
#include "daemon/reconcile.h"
#include "kernel/share/change.h"
#include "kernel/share/owners.h"
#include "share/set.h"

static int replace(const struct config *config, struct share_change *change)
{
	u32 refused;

	if (shares_replace(&change->next, KNEE_OWNER_DAEMON, &config->shares, &refused))
		return fail_within("%s:%d", config->name, config->share_lines[refused]);
	return 0;
}

int reconcile_check_shares(const struct config *config)
{
	struct share_change change;
	int status;

	if (!config->shares.count)
		return 0;
	status = share_change_begin(&change) ?: replace(config, &change);
	share_change_end(&change);
	return status;
}

void reconcile_shares(const struct config *config, struct journal *journal)
{
	struct share_change change;
	int status = share_change_begin(&change);

	owners_find_abandoned(&change.table, !status);
	if (!status)
		status = replace(config, &change) ?: share_change_commit(&change);
	if (status < 0) {
		error_prefix("cannot apply the shares");
		journal_problem(journal);
	} else if (status) {
		journal_note(journal, "shares in force: %u", change.next.count);
	}
	share_change_end(&change);
}
