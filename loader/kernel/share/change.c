// SPDX-License-Identifier: GPL-2.0-only
#include "kernel/share/change.h"

#include <bpf/bpf.h>
#include <string.h>
#include <unistd.h>

#include "base/memory.h"
#include "kernel/bpf/offsets.h"
#include "kernel/host/host.h"
#include "kernel/share/owners.h"
#include "kernel/tc/marker_queues_read.h"
#include "kernel/tc/slots_install.h"
#include "share/set.h"

int share_change_begin(struct share_change *change)
{
	int status = markers_scan(&change->markers);

	share_table_find(&change->markers, &change->table);
	share_table_read(&change->table, &change->last);
	change->next = change->last;
	EACH_SHARE(share, &change->next)
		if (share->link_id && !owners_link_is_alive(share->link_id))
			shares_remove(&change->next, share);
	return status;
}

void share_change_end(struct share_change *change)
{
	share_table_close(&change->table);
	markers_close(&change->markers);
}

int share_change_require_link(const struct share_change *change)
{
	struct text outward = host_default_interface();

	if (change->table.memory)
		return 0;
	if (!offsets_of_kernel()->qdisc_backlog)
		return fail(
			"shares need fair's real queues, which a kernel in lockdown does not allow");
	LIST_EACH(marker, change->markers)
		if (marker_wants_queues(marker))
			return fail(
				"the queues of %s take no shares, as dualq's, a pattern's and an older build's do not; run `knee shape %s` first",
				marker->link.name, marker->link.name);
	if (*outward.s)
		return fail("no link is shaped; run `knee shape %s` first", outward.s);
	return fail(
		"no link is shaped; run `knee shape IFACE` first, on the interface that faces the Internet");
}

static bool has_table(const struct marker *marker, const struct share_table *table)
{
	int program = marker_open_full_tree(marker);
	bool has = program >= 0 &&
		   object_map_id_of(program, SHARES_MAP) == object_id_of_map(table->fd);

	if (program >= 0)
		close(program);
	return has;
}

int share_change_check_both_ways(const struct share_change *change)
{
	const char *names[2] = {};

	LIST_EACH(marker, change->markers)
		if (has_table(marker, &change->table))
			names[marker->link.ingress_of != 0] = marker->link.name;
	if (!names[0] == !names[1])
		return 0;
	return fail("shares hold only for %s; `knee shape %s` shapes both directions",
		    names[0] ? "uploads" : "downloads", names[0] ?: names[1]);
}

/* The MTU may have changed since its slots were built, and all of them must agree. */
static struct queues_tree tree_of(const struct marker *marker, const struct shares *shares)
{
	struct queues_plan plan = marker_queues_plan(marker, shares);
	struct queues_tree tree = queues_tree_of(&marker->link, &plan);

	tree.segment_bytes = marker->instance.control->link_segment_bytes;
	return tree;
}

static int prepare(const struct marker *marker, const struct shares *last,
		   const struct shares *next)
{
	struct queues_tree from = tree_of(marker, last), to = tree_of(marker, next);
	u32 filter_id = marker->instance.control->classifier_id;
	int filter, status;

	if (!instance_is_current(&marker->instance))
		return fail("its queues are another build's; repeat the command that shaped it");
	filter = queues_classifier_id(&marker->link) == filter_id ?
			 bpf_prog_get_fd_by_id(filter_id) :
			 -1;
	if (filter < 0)
		return fail("its queues are not whole; `knee status` says what mends them");
	status = slots_prepare(&marker->link, &from, &to, filter);
	close(filter);
	return status;
}

/* The second time tells the markers to forget the queues that have gone. */
static void publish(struct share_change *change, struct shares *shares)
{
	share_table_publish(&change->table, shares);
	error_hold(true);
	LIST_EACH(marker, change->markers) {
		struct queues_tree tree;

		if (!has_table(marker, &change->table) || !instance_is_current(&marker->instance))
			continue;
		tree = tree_of(marker, shares);
		slots_prune(&marker->link, &tree);
	}
	error_hold(false);
	share_table_publish(&change->table, shares);
}

/* Slots that were built anew have new queues, which a marker looks for after each publishing. */
static void take_back(struct share_change *change, const struct marker *failed)
{
	error_hold(true);
	for (const struct marker *marker = change->markers.items; marker <= failed; marker++)
		if (has_table(marker, &change->table))
			prepare(marker, &change->next, &change->last);
	error_hold(false);
	publish(change, &change->last);
}

/* A `knee nice` has programs on its own cgroup. */
static bool needs_root(const struct shares *shares)
{
	EACH_SHARE(share, shares)
		if (share->cgroup.hash && !share->link_id)
			return true;
	return false;
}

static int put_in_force(struct share_change *change)
{
	LIST_EACH(marker, change->markers)
		if (has_table(marker, &change->table) &&
		    prepare(marker, &change->last, &change->next)) {
			error_prefix("%s", netlink_link_label(&marker->link).s);
			take_back(change, marker);
			return -1;
		}
	publish(change, &change->next);
	return 0;
}

int share_change_commit(struct share_change *change)
{
	struct share_table *table = &change->table;
	bool attaches = table->memory && needs_root(&change->next) && !owners_are_attached(table);
	bool changes = attaches || memcmp(&change->last, &change->next, sizeof(change->next)) != 0;
	int status;

	if (!table->memory)
		return change->next.count ? share_change_require_link(change) : 0;
	status = (attaches && owners_attach(table)) || (changes && put_in_force(change));
	if (!needs_root(status ? &change->last : &change->next))
		owners_detach(table);
	return status ? -1 : changes;
}

int shares_open_for_marker(struct share_table *table)
{
	struct markers markers;
	struct shares shares;
	int status = markers_scan(&markers);
	bool found = share_table_find(&markers, table);

	markers_close(&markers);
	if (found || status || !owners_find_linked_table(table))
		return status;
	share_table_read(table, &shares);
	EACH_SHARE(share, &shares)
		if (!share->link_id || !owners_link_is_alive(share->link_id))
			shares_remove(&shares, share);
	share_table_publish(table, &shares);
	owners_detach(table);
	return 0;
}

int shares_tidy(void)
{
	struct share_change change;
	int count = 0;

	error_hold(true);
	if (!share_change_begin(&change)) {
		count = owners_find_abandoned(&change.table, true);
		if (change.next.count < change.last.count && share_change_commit(&change) > 0)
			count += change.last.count - change.next.count;
	}
	share_change_end(&change);
	error_hold(false);
	return count;
}
