// SPDX-License-Identifier: GPL-2.0-only
#include "kernel/tc/marker_faults.h"

#include <linux/pkt_sched.h>
#include <stdlib.h>

#include "base/memory.h"
#include "kernel/line/listener.h"
#include "kernel/tc/ingress.h"
#include "kernel/tc/marker_queues_read.h"

/* The command that keeps its parameters, and makes all else whole. */
static struct text mark_command(const struct marker *marker, bool shape)
{
	u64 rate_bps = marker->instance.algorithm ? marker_rate_bps(marker) : 0;
	struct text command = text_format("knee mark %s %s", marker->link.name,
					  instance_name(&marker->instance).s);

	if (rate_bps)
		text_append(command.s, sizeof(command.s), " --rate %s",
			    marker_is_auto(marker) ? RATE_AUTO :
						     units_format(UNIT_RATE, rate_bps).s);
	if (marker->link.ingress_of || shape)
		text_append(command.s, sizeof(command.s),
			    marker->link.ingress_of ? " --ingress" : " --shape");
	return command;
}

static void mend_by_marking(struct fault *fault, const struct marker *marker, bool shape)
{
	fault_set_remedy(fault, "`%s` mends it", mark_command(marker, shape).s);
}

static void check_filters(const struct marker *marker, struct faults *faults)
{
	struct text name = instance_name(&marker->instance),
		    label = netlink_link_label(&marker->link);

	if (!marker_is_whole(marker))
		mend_by_marking(fault_add(faults, FAULT_FILTER_MISSING, &marker->link,
					  "%s on %s has lost one of its two filters", name.s,
					  label.s),
				marker, false);
	if (marker_check_order(marker))
		fault_set_remedy(
			fault_add(faults, FAULT_FILTER_PRECEDED, &marker->link,
				  "another filter on %s runs first, and may keep packets from %s",
				  label.s, name.s),
			"%s", marker_order_remedy(marker).s);
}

static void check_queues(const struct marker *marker, const struct tc_tree *qdiscs,
			 struct faults *faults)
{
	u32 root = queues_root_handle(qdiscs, marker->link.index);
	struct text label = netlink_link_label(&marker->link);
	struct fault *fault;

	/* Another build's queues may have other parts. */
	if (!marker_queues_check(marker, qdiscs) ||
	    (root == KNEE_QUEUES_HANDLE && !instance_is_current(&marker->instance)))
		return;
	if (root == KNEE_QUEUES_HANDLE)
		fault = fault_add(faults, FAULT_QUEUE_DAMAGED, &marker->link,
				  "knee's queue on %s is not whole: %s", label.s, error_text());
	else
		fault = fault_add(faults, FAULT_QUEUE_MISSING, &marker->link,
				  "knee's queue on %s %s", label.s,
				  root ? "has been replaced by another qdisc" :
					 "is gone, so nothing is shaped");
	if (!root || root == KNEE_QUEUES_HANDLE)
		mend_by_marking(fault, marker, true);
	else if (marker->link.ingress_of)
		fault_set_remedy(
			fault,
			"`knee unmark %s --ingress` clears it, and `%s` then shapes it again",
			marker->link.name, mark_command(marker, true).s);
	else
		fault_set_remedy(
			fault,
			"`knee mark %s %s` marks in front of that; or delete it, and add --shape",
			marker->link.name, instance_name(&marker->instance).s);
}

static void check_ingress(const struct marker *marker, struct faults *faults)
{
	const struct link *side = &marker->link;
	struct link device;

	if (!ingress_is_diverted(side))
		mend_by_marking(
			fault_add(
				faults, FAULT_REDIRECT_MISSING, side,
				"no filter sends what %s receives to its marker, so nothing is shaped",
				side->name),
			marker, true);
	if (!netlink_link_by_index(side->index, &device) && !device.up)
		mend_by_marking(fault_add(faults, FAULT_DEVICE_DOWN, side,
					  "%s is down, so %s receives nothing", device.name,
					  side->name),
				marker, true);
}

static void check_marker(const struct marker *marker, const struct tc_tree *qdiscs,
			 struct faults *faults)
{
	struct text name = instance_name(&marker->instance);

	if (ingress_is_orphan(&marker->link))
		return;
	if (marker_has_moved(marker)) {
		fault_set_remedy(
			fault_add(faults, FAULT_MOVED, &marker->link,
				  "%s came with %s from another namespace, and does nothing",
				  name.s, marker->link.name),
			"`knee unmark %s %s` removes it", marker->link.name, name.s);
		return;
	}
	check_filters(marker, faults);
	check_queues(marker, qdiscs, faults);
	if (marker->role == ROLE_MARKER && marker->link.ingress_of)
		check_ingress(marker, faults);
}

static void check_steering(const struct markers *markers, struct faults *faults)
{
	struct line_states states = {};
	bool scanned = false;

	LIST_EACH(marker, *markers) {
		const struct link *link = &marker->link;

		if (!marker_is_auto(marker) || marker_has_moved(marker) || ingress_is_orphan(link))
			continue;
		if (!scanned)
			line_states_scan(&states);
		scanned = true;
		if (!line_states_find(&states, link->ingress_of ?: link->index))
			fault_set_remedy(
				fault_add(
					faults, FAULT_NOT_STEERED, link,
					"nothing steers the rate of %s any more, so it stays at %sbit/s",
					netlink_link_label(link).s,
					units_brief((double)marker_rate_bps(marker)).s),
				"repeat the command that shaped it; `%s` also mends it",
				mark_command(marker, true).s);
	}
	line_states_close(&states);
}

static bool is_marked(const struct markers *markers, int ifindex)
{
	LIST_EACH(marker, *markers)
		if (marker->link.index == ifindex && marker->role == ROLE_MARKER)
			return true;
	return false;
}

static void mend_by_unmarking(struct fault *fault)
{
	fault_set_remedy(fault, "`knee unmark %s%s` removes what is left; or repeat `knee mark`",
			 fault->link.name, fault->link.ingress_of ? " --ingress" : "");
}

/* Finds knee's queue or IFB device where no marker stands on it. */
static void check_link(int ifindex, const struct markers *markers, struct faults *faults)
{
	struct link link;

	/* An interface may go at any moment. */
	if (netlink_link_by_index(ifindex, &link))
		return;
	ingress_recognize(&link);
	if (ingress_is_orphan(&link))
		fault_set_remedy(fault_add(faults, FAULT_INTERFACE_MISSING, &link,
					   "the interface that %s served has gone", link.name),
				 "`knee unmark %s` removes it", link.name);
	else if (!is_marked(markers, ifindex))
		mend_by_unmarking(fault_add(
			faults, FAULT_MARKER_MISSING, &link, "%s has knee's %s, but no marker",
			netlink_link_label(&link).s, link.ingress_of ? "IFB device" : "queue"));
}

static void check_redirect(int ifindex, struct faults *faults)
{
	struct link link, side;

	if (!ingress_has_filter(ifindex) || netlink_link_by_index(ifindex, &link) ||
	    ingress_find(&link, &side))
		return;
	link.ingress_of = ifindex;
	link.index = 0;
	mend_by_unmarking(fault_add(faults, FAULT_DEVICE_MISSING, &link,
				    "knee's IFB device is gone, so %s receives nothing",
				    link.name));
}

static void check_parts(const struct markers *markers, const struct tc_tree *qdiscs,
			struct faults *faults)
{
	struct if_nameindex *names = if_nameindex();

	for (const struct if_nameindex *name = names; name && name->if_name; name++) {
		int ifindex = (int)name->if_index;

		if (ingress_is_device(ifindex, name->if_name) ||
		    (queues_root_handle(qdiscs, ifindex) == KNEE_QUEUES_HANDLE &&
		     !is_marked(markers, ifindex)))
			check_link(ifindex, markers, faults);
	}
	LIST_EACH(qdisc, *qdiscs)
		if (qdisc->parent == TC_H_INGRESS)
			check_redirect(qdisc->ifindex, faults);
	if (names)
		if_freenameindex(names);
}

int marker_faults_add(const struct markers *markers, struct faults *faults)
{
	struct tc_tree qdiscs;
	int status = tc_tree_read_qdiscs(&qdiscs);

	for (size_t i = 0; i < markers->count && !status; i++)
		check_marker(&markers->items[i], &qdiscs, faults);
	if (!status)
		check_parts(markers, &qdiscs, faults);
	check_steering(markers, faults);
	free(qdiscs.items);
	return status;
}

bool marker_faults_allow_shaping(const struct marker *marker, const struct faults *faults)
{
	LIST_EACH(fault, *faults)
		if (fault->link.index == marker->link.index && fault->kind >= FAULT_QUEUE_MISSING &&
		    fault->kind <= FAULT_INTERFACE_MISSING)
			return false;
	return marker_wants_queues(marker);
}
