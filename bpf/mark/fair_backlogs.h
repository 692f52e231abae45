/* SPDX-License-Identifier: GPL-2.0-only */
/* Where the kernel keeps the backlog of each of fair's queues. */
#ifndef KNEE_MARK_FAIR_BACKLOGS_H
#define KNEE_MARK_FAIR_BACKLOGS_H

#include "knee/mark/fair_queues.h"
#include "mark/real_queue.h"

#define QDISC_HASH_BUCKETS 16U
#define MOST_QDISCS 65536U

static const char *backlogs[FAIR_QUEUES];

KNEE_INLINE u32 fair_read_backlog(u32 queue)
{
	u32 bytes = 0;

	bpf_probe_read_kernel(&bytes, sizeof(bytes), *FAIR_AT(backlogs, queue));
	return bytes;
}

struct walk {
	const char *buckets, *node;
	u32 bucket, found;
};

/* A list node begins with the pointer to the next, and so does a bucket. */
static long take_qdisc(u32 step, struct walk *walk)
{
	const char *qdisc;
	u32 handle = 0, queue;

	if (!walk->node && walk->bucket == QDISC_HASH_BUCKETS)
		return 1;
	if (!walk->node)
		walk->node = walk->buckets + sizeof(void *) * walk->bucket++;
	if (bpf_probe_read_kernel(&walk->node, sizeof(walk->node), walk->node) || !walk->node)
		return 0;
	qdisc = walk->node - knee_offsets.qdisc_hash;
	bpf_probe_read_kernel(&handle, sizeof(handle), qdisc + knee_offsets.qdisc_handle);
	queue = (handle - KNEE_FIRST_QUEUE_HANDLE) >> 16;
	if (queue < knee_link_queue(FAIR_TREE)) {
		*FAIR_AT(backlogs, queue) = qdisc + knee_offsets.qdisc_backlog;
		walk->found++;
	}
	return 0;
}

static long forget_backlog(u32 queue, void *unused)
{
	*FAIR_AT(backlogs, queue) = NULL;
	return 0;
}

/* Returns how many queues the packet's interface has, without the link's. */
KNEE_INLINE int fair_find_backlogs(const struct __sk_buff *skb)
{
	const char *device, *root;
	struct walk walk = {};

	if (bpf_probe_read_kernel(&device, sizeof(device),
				  (const char *)skb + knee_offsets.skb_device) ||
	    bpf_probe_read_kernel(&root, sizeof(root), device + knee_offsets.device_qdisc))
		return 0;
	bpf_loop(FAIR_QUEUES, forget_backlog, NULL, 0);
	backlogs[knee_link_queue(FAIR_TREE)] = root + knee_offsets.qdisc_backlog;
	walk.buckets = device + knee_offsets.device_qdisc_hash;
	bpf_loop(MOST_QDISCS, take_qdisc, &walk, 0);
	return (int)walk.found;
}

#endif
