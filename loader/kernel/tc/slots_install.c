// SPDX-License-Identifier: GPL-2.0-only
#include "kernel/tc/slots_install.h"

#include <bpf/bpf.h>
#include <bpf/libbpf.h>
#include <linux/if_ether.h>
#include <linux/pkt_sched.h>
#include <netlink/msg.h>
#include <stdlib.h>

#include "base/memory.h"
#include "kernel/bpf/object.h"
#include "kernel/tc/slots_tree.h"
#include "kernel/tc/tc_tree_read.h"

#define BUILD_ACTION "make a queue for each flow (CONFIG_NET_SCH_TBF)"

/* A marker's object for a tree has its programs in this order. */
enum program {
	PROGRAM_MARKER,
	PROGRAM_FILTER,
	PROGRAM_FIND, /* if it reads each queue's backlog */
};

/* Requests go several at a time, since the full tree takes over two thousand. */
struct batch {
	const struct link *link;
	const char *action;
	struct nl_msg *requests[NETLINK_MOST_AT_ONCE];
	unsigned int count;
	int status;
};

static int flush(struct batch *batch)
{
	if (batch->count)
		batch->status = netlink_add_qdiscs(batch->link->index, batch->requests,
						   batch->count, batch->action);
	batch->count = 0;
	return batch->status;
}

/* After a failure it sends no more. */
static void add(struct batch *batch, struct nl_msg *request)
{
	if (batch->status) {
		nlmsg_free(request);
		return;
	}
	batch->requests[batch->count++] = request;
	if (batch->count == NETLINK_MOST_AT_ONCE - 1)
		flush(batch);
}

static void put_slot(struct batch *batch, const struct queues_tree *tree, u32 slot, bool fresh)
{
	const struct link *link = batch->link;
	struct htb_fifo splitter = slots_splitter(tree, slot), round = slots_round(tree, slot);
	struct htb_class class = slots_class(tree, slot), lender = slots_lender(tree, slot);

	add(batch, htb_class_request(link, &class));
	if (splitter.segment_bytes)
		add(batch, htb_fifo_request(link, &splitter));
	if (fresh)
		add(batch, htb_qdisc_request(link, round.parent, round.handle));
	if (lender.handle)
		add(batch, htb_class_request(link, &lender));
	for (u32 leaf = 0; leaf < knee_leaves(tree->kind, slot); leaf++) {
		struct htb_fifo fifo = slots_leaf_fifo(tree, slot, leaf);

		class = slots_leaf_class(tree, slot, leaf);
		add(batch, htb_class_request(link, &class));
		if (fresh || queues_traits[tree->kind].bounds_leaves)
			add(batch, htb_fifo_request(link, &fifo));
	}
}

static int put_slots(const struct link *link, const struct queues_tree *tree, bool fresh)
{
	struct batch batch = { link, BUILD_ACTION };

	EACH_SLOT(slot, tree)
		put_slot(&batch, tree, slot, fresh);
	return flush(&batch);
}

int slots_install(const struct link *link, const struct queues_tree *tree)
{
	return put_slots(link, tree, true);
}

int slots_change(const struct link *link, const struct queues_tree *tree, u32 segment_bytes)
{
	if (tree->segment_bytes == segment_bytes && !queues_traits[tree->kind].bounds_leaves)
		return 0;
	return put_slots(link, tree, false);
}

static struct bpf_program *program_of(struct bpf_object *object, enum program which)
{
	struct bpf_program *program = NULL;

	for (enum program at = PROGRAM_MARKER; at <= which; at++)
		program = bpf_object__next_program(object, program);
	return program;
}

static int find_queues(const struct link *link, const struct queues_tree *tree,
		       struct bpf_object *object)
{
	static const char frame[ETH_ZLEN];
	struct __sk_buff context = { .ifindex = (u32)link->index };
	struct bpf_test_run_opts run = { .sz = OPTIONS_SIZE(bpf_test_run_opts, retval),
					 .data_in = frame,
					 .data_size_in = sizeof(frame),
					 .ctx_in = &context,
					 .ctx_size_in = sizeof(context) };
	int code = bpf_prog_test_run_opts(bpf_program__fd(program_of(object, PROGRAM_FIND)), &run);
	u32 queues = 0;

	EACH_SLOT(slot, tree)
		queues += 1 + knee_leaves(tree->kind, slot);
	if (code)
		return fail_code(code, "cannot show the marker its queues");
	if (run.retval != queues)
		return fail("the marker found %u of its %u queues", run.retval, queues);
	return 0;
}

static void put_filter(struct batch *batch, const struct queues_tree *tree, u32 slot, int fd,
		       const char *name)
{
	add(batch,
	    htb_filter_request(batch->link, slots_round(tree, slot).handle | KNEE_FILTER_OF_SLOT,
			       fd, name));
}

u32 slots_attach(const struct link *link, const struct queues_tree *tree, struct bpf_object *object)
{
	struct batch batch = { link, "add a filter (CONFIG_NET_CLS_BPF)" };
	const struct bpf_program *filter = program_of(object, PROGRAM_FILTER);
	int fd = bpf_program__fd(filter);

	if (program_of(object, PROGRAM_FIND) && find_queues(link, tree, object))
		return 0;
	EACH_SLOT(slot, tree)
		put_filter(&batch, tree, slot, fd, bpf_program__name(filter));
	flush(&batch);
	add(&batch, htb_filter_request(link, KNEE_QUEUES_HANDLE, fd, bpf_program__name(filter)));
	return flush(&batch) ? 0 : object_id_of_program(fd);
}

/* HTB cannot give a class another parent. */
static bool carries_over(const struct queues_tree *from, const struct queues_tree *to, u32 slot)
{
	return slots_has(from, slot) && slots_has(to, slot) &&
	       slots_class(from, slot).parent == slots_class(to, slot).parent;
}

/* The kernel's list decides what is there, since a killed command can have left half a slot. */
static int remove_in_the_way(struct batch *batch, const struct queues_tree *from,
			     const struct queues_tree *to)
{
	struct tc_tree classes = {};

	batch->status = tc_tree_read_classes(batch->link, &classes);
	LIST_EACH(class, classes) {
		u32 slot = TC_H_MIN(class->handle) - KNEE_SLOT_MINOR(0);

		if (TC_H_MAJ(class->handle) == KNEE_QUEUES_HANDLE &&
		    slots_is_of_share(class->handle) &&
		    (!slots_has(from, slot) ||
		     (slots_has(to, slot) && !carries_over(from, to, slot))))
			add(batch,
			    htb_request(RTM_DELTCLASS, 0, batch->link, "htb", 0, class->handle));
	}
	free(classes.items);
	return flush(batch);
}

int slots_prepare(const struct link *link, const struct queues_tree *from,
		  const struct queues_tree *to, int filter_fd)
{
	struct batch batch = { link, BUILD_ACTION };

	remove_in_the_way(&batch, from, to);
	EACH_SLOT(slot, to) {
		struct htb_class class = slots_class(to, slot);

		if (slot < knee_slots(to->kind))
			continue;
		if (carries_over(from, to, slot)) {
			add(&batch, htb_class_request(link, &class));
			continue;
		}
		put_slot(&batch, to, slot, true);
		put_filter(&batch, to, slot, filter_fd, SLOTS_FAIR_FILTER);
	}
	return flush(&batch);
}

int slots_prune(const struct link *link, const struct queues_tree *tree)
{
	return remove_in_the_way(&(struct batch){ link, "remove a share's queues" }, tree, tree);
}
