// SPDX-License-Identifier: GPL-2.0-only
/* Bursts and quanta are not compared, since they follow the MTU that the link had at the time. */
#include "kernel/tc/queues_read.h"

#include <linux/pkt_sched.h>
#include <stdlib.h>

#include "base/memory.h"
#include "kernel/tc/slots_tree.h"

static const struct tc_node *find_qdisc(const struct tc_tree *qdiscs, int ifindex, u32 parent)
{
	LIST_EACH(node, *qdiscs)
		if (node->ifindex == ifindex && node->parent == parent)
			return node;
	return NULL;
}

u32 queues_root_handle(const struct tc_tree *qdiscs, int ifindex)
{
	const struct tc_node *root = find_qdisc(qdiscs, ifindex, TC_H_ROOT);

	return root ? root->handle : 0;
}

static int refuse(const char *part, u32 class, const char *state)
{
	return fail("%s %x:%x %s", part, class >> 16, TC_H_MIN(class), state);
}

/* The kernel keeps a rate in whole bytes a second, and gives the topmost class no parent. */
static bool is_class(const struct tc_node *node, const struct htb_class *class)
{
	return node->parent == (TC_H_MIN(class->parent) ? class->parent : TC_H_ROOT) &&
	       (class->steered || (node->rate_bps / 8 == class->ceiling_bps / 8 &&
				   node->assured_bps / 8 == class->rate_bps / 8)) &&
	       node->priority == class->priority &&
	       node->overhead_bytes == (int)class->overhead_bytes &&
	       node->framing == class->framing;
}

/* An interface's classes by their handles, or its qdiscs by their parents. */
static int compare(const void *a, const void *b)
{
	const struct tc_node *left = a, *right = b;
	u32 first = left->is_class ? left->handle : left->parent,
	    second = right->is_class ? right->handle : right->parent;

	return (first > second) - (first < second);
}

static void sort(struct tc_tree *nodes)
{
	if (nodes->count)
		qsort(nodes->items, nodes->count, sizeof(*nodes->items), compare);
}

static const struct tc_node *search(const struct tc_tree *nodes, struct tc_node key)
{
	return nodes->count ? bsearch(&key, nodes->items, nodes->count, sizeof(key), compare) :
			      NULL;
}

struct found {
	struct tc_tree classes, qdiscs;
	size_t expected_classes;
};

static int check_class(struct found *found, struct htb_class class)
{
	const struct tc_node *node =
		search(&found->classes, (struct tc_node){ .is_class = true, class.handle });

	found->expected_classes += !slots_is_of_share(class.handle);
	if (!node)
		return refuse("the class", class.handle, "is missing");
	return is_class(node, &class) ? 0 : refuse("the class", class.handle, "has other settings");
}

/* A plain FIFO stands in where the kernel has no tbf. */
static int check_qdisc(const struct found *found, struct htb_fifo fifo)
{
	const struct tc_node *node =
		search(&found->qdiscs, (struct tc_node){ .parent = fifo.parent });
	const char *part = fifo.limit_bytes ? "the FIFO of class" : "the qdisc of class";

	if (!node || node->handle != fifo.handle)
		return refuse(part, fifo.parent, "is missing");
	if (node->limit_bytes != fifo.limit_bytes ||
	    !(text_has_word("bfifo htb", node->kind) || node->rate_bps == HTB_UNLIMITED_BPS))
		return refuse(part, fifo.parent, "has other settings");
	return 0;
}

static int check_slot(struct found *found, const struct queues_tree *tree, u32 slot)
{
	struct htb_fifo splitter = slots_splitter(tree, slot);
	int status = check_class(found, slots_class(tree, slot));

	if (!status && splitter.segment_bytes)
		status = check_qdisc(found, splitter);
	status = status ?: check_qdisc(found, slots_round(tree, slot));
	if (!status && slots_lender(tree, slot).handle)
		status = check_class(found, slots_lender(tree, slot));
	for (u32 leaf = 0; leaf < knee_leaves(tree->kind, slot) && !status; leaf++)
		status = check_class(found, slots_leaf_class(tree, slot, leaf)) ?:
				 check_qdisc(found, slots_leaf_fifo(tree, slot, leaf));
	return status;
}

static int check_parts(struct found *found, const struct queues_tree *tree)
{
	size_t classes = 0;
	int status = 0;

	for (size_t i = 0; i <= tree->count && !status; i++)
		status = check_class(found, tree->classes[i]);
	for (size_t i = 0; i < tree->count && !status; i++)
		status = check_qdisc(found, tree->fifos[i]);
	if (!status && tree->background.handle)
		status = check_class(found, tree->background);
	EACH_SLOT(slot, tree)
		status = status ?: check_slot(found, tree, slot);
	/* A share's slots come before it and go after it, and hold nothing meanwhile. */
	LIST_EACH(class, found->classes)
		classes += !slots_is_of_share(class->handle);
	if (!status && classes > found->expected_classes)
		return fail("it has a class that knee did not make");
	return status;
}

static int check_filters(const struct link *link, const struct queues_tree *tree, u32 classifier_id)
{
	u32 found_id = queues_classifier_id(link);

	if (!found_id || (tree->kind != KNEE_TREE_FIFOS && found_id != classifier_id))
		return fail("the root qdisc does not have the marker's filter");
	EACH_SLOT(slot, tree)
		if (!tc_tree_read_program_id(link, slots_round(tree, slot).handle))
			return refuse("the filter of qdisc", slots_round(tree, slot).handle,
				      "is missing");
	return 0;
}

u32 queues_classifier_id(const struct link *link)
{
	return tc_tree_read_program_id(link, KNEE_QUEUES_HANDLE);
}

bool queues_have_slots(const struct link *link)
{
	struct tc_tree classes = {};
	bool found = false;

	tc_tree_read_classes(link, &classes);
	LIST_EACH(class, classes)
		found |= class->handle == (KNEE_QUEUES_HANDLE | KNEE_SLOT_MINOR(0));
	free(classes.items);
	return found;
}

int queues_check(const struct link *link, const struct queues_plan *plan, u32 classifier_id,
		 const struct tc_tree *qdiscs)
{
	const struct tc_node *root = find_qdisc(qdiscs, link->index, TC_H_ROOT);
	struct queues_tree tree = queues_tree_of(link, plan);
	struct found found = {};
	int status;

	if (!root || root->default_class != tree.default_class)
		return fail("the root qdisc is not as knee makes it");
	LIST_EACH(node, *qdiscs)
		if (node->ifindex == link->index)
			*LIST_ADD(&found.qdiscs) = *node;
	status = tc_tree_read_classes(link, &found.classes);
	sort(&found.classes);
	sort(&found.qdiscs);
	status = status ?: check_parts(&found, &tree) ?: check_filters(link, &tree, classifier_id);
	free(found.classes.items);
	free(found.qdiscs.items);
	return status;
}
