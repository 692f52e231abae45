// SPDX-License-Identifier: GPL-2.0-only
#include "kernel/tc/slots_install.h"

#include <bpf/bpf.h>
#include <bpf/libbpf.h>
#include <linux/if_ether.h>
#include <netlink/msg.h>

#include "kernel/bpf/object.h"
#include "kernel/tc/slots_tree.h"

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
	struct htb_class class = slots_class(tree, slot);

	add(batch, htb_class_request(link, &class));
	if (splitter.segment_bytes)
		add(batch, htb_fifo_request(link, &splitter));
	if (fresh)
		add(batch, htb_qdisc_request(link, round.parent, round.handle));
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
	struct batch batch = { link, "make a queue for each flow (CONFIG_NET_SCH_TBF)" };

	for (u32 slot = 0; slot < knee_slots(tree->kind); slot++)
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

	if (code)
		return fail_code(code, "cannot show the marker its queues");
	if (run.retval != knee_link_queue(tree->kind))
		return fail("the marker found %u of its %u queues", run.retval,
			    knee_link_queue(tree->kind));
	return 0;
}

u32 slots_attach(const struct link *link, const struct queues_tree *tree, struct bpf_object *object)
{
	struct batch batch = { link, "add a filter (CONFIG_NET_CLS_BPF)" };
	struct bpf_program *filter = program_of(object, PROGRAM_FILTER);

	if (program_of(object, PROGRAM_FIND) && find_queues(link, tree, object))
		return 0;
	for (u32 slot = 0; slot < knee_slots(tree->kind); slot++)
		add(&batch,
		    htb_filter_request(link, slots_round(tree, slot).handle | KNEE_FILTER_OF_SLOT,
				       filter));
	flush(&batch);
	add(&batch, htb_filter_request(link, KNEE_QUEUES_HANDLE, filter));
	return flush(&batch) ? 0 : object_id_of_program(bpf_program__fd(filter));
}
