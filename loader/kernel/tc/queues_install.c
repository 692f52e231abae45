// SPDX-License-Identifier: GPL-2.0-only
#include "kernel/tc/queues_install.h"

#include <bpf/libbpf.h>
#include <linux/pkt_sched.h>
#include <stdlib.h>

#include "base/memory.h"
#include "kernel/bpf/object.h"
#include "kernel/tc/ingress.h"
#include "kernel/tc/slots_install.h"
#include "kernel/tc/tc_tree_read.h"
#include "objects.h"

/* A kernel without tbf gets a plain FIFO, and its GSO packets stay whole. */
static int put_fifo(const struct link *link, struct htb_fifo fifo)
{
	if (fifo.segment_bytes && !htb_put_fifo(link, &fifo))
		return 0;
	fifo.segment_bytes = 0;
	return htb_put_fifo(link, &fifo);
}

static int put_fifos(const struct link *link, const struct queues_tree *tree)
{
	for (size_t i = 0; i <= tree->count; i++)
		if (htb_put_class(link, &tree->classes[i]))
			return -1;
	for (size_t i = 0; i < tree->count; i++)
		if (put_fifo(link, tree->fifos[i]))
			return -1;
	return tree->background.handle ? htb_put_class(link, &tree->background) : 0;
}

static int set_oversize(struct bpf_object *object, void *segment_bytes)
{
	return bpf_map__set_initial_value(
		bpf_object__find_map_by_name(object, KNEE_OVERSIZE_SECTION), segment_bytes,
		sizeof(u32));
}

/* Over slots, the marker's own filter does this too. */
static int put_oversize_filter(const struct link *link, const struct queues_tree *tree)
{
	struct object_edits edits = { .prepare = set_oversize,
				      .context = (void *)&tree->segment_bytes };
	const struct bpf_program *program;
	struct bpf_object *object;
	const void *bytes;
	size_t size;
	int status;

	if (tree->kind != KNEE_TREE_FIFOS)
		return 0;
	bytes = mark_oversize_object(&size);
	object = object_load_edited(KNEE_PREFIX "oversize", bytes, size, edits);
	if (!object)
		return -1;
	program = bpf_object__next_program(object, NULL);
	status = netlink_request(htb_filter_request(link, KNEE_QUEUES_HANDLE,
						    bpf_program__fd(program),
						    bpf_program__name(program)),
				 "add a filter (CONFIG_NET_CLS_BPF)");
	object_close(object);
	return status;
}

u32 queues_change(const struct link *link, const struct queues_plan *plan, u32 segment_bytes)
{
	struct queues_tree tree = queues_tree_of(link, plan);

	if (put_fifos(link, &tree) || slots_change(link, &tree, segment_bytes) ||
	    (tree.segment_bytes != segment_bytes && put_oversize_filter(link, &tree)))
		return 0;
	return tree.segment_bytes;
}

int queues_set_rate(const struct link *link, const struct queues_plan *plan)
{
	struct queues_tree tree = queues_tree_of(link, plan);
	struct nl_msg *requests[2] = { htb_class_request(link, tree.classes) };

	if (tree.background.handle)
		requests[1] = htb_class_request(link, &tree.background);
	return netlink_request_all(requests, requests[1] ? 2 : 1, "set an HTB class");
}

/* The kernel's own qdiscs have no handle. Returns 1 if the root is knee's. */
static int inspect(const struct link *link, bool must_be_free)
{
	struct tc_tree tree;
	int status = tc_tree_read(link, &tree);

	LIST_EACH(node, tree) {
		if (status || !node->handle || node->parent == TC_H_INGRESS)
			continue;
		if (TC_H_MAJ(node->handle) == KNEE_QUEUES_HANDLE)
			status = 1;
		else if (must_be_free && !node->is_class)
			status = fail(
				"it has a qdisc that someone configured (%s %x:), which knee will not replace; leave out --shape to mark in front of it, or remove it with `tc qdisc del dev %s root`",
				node->kind, node->handle >> 16, link->name);
	}
	free(tree.items);
	return status;
}

int queues_install(const struct link *link, const struct queues_plan *plan)
{
	struct queues_tree tree = queues_tree_of(link, plan);
	int found = inspect(link, true), status;

	if (found < 0 || (found ? htb_renew : htb_add)(link, tree.default_class))
		return -1;
	status = put_fifos(link, &tree)		    ?:
			 slots_install(link, &tree) ?:
						      put_oversize_filter(link, &tree);
	error_hold(true);
	if (status)
		htb_remove(link, KNEE_QUEUES_HANDLE);
	error_hold(false);
	return status;
}

bool queues_are_on(const struct link *link)
{
	return inspect(link, false) > 0;
}

bool queues_are_on_either_way(const struct link *link)
{
	struct link side;

	return queues_are_on(link) || ingress_find(link, &side) > 0;
}

int queues_remove(const struct link *link)
{
	int found = inspect(link, false);

	return found > 0 && htb_remove(link, KNEE_QUEUES_HANDLE) ? -1 : found;
}
