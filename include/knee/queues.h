/* SPDX-License-Identifier: GPL-2.0-only */
/* The queues that `--shape` installs, as the loader and the markers both know them. */
#ifndef KNEE_QUEUES_H
#define KNEE_QUEUES_H

#include "knee/types.h"

/* The HTB qdisc's handle, which spells "kn". Its class 1 has the link's rate. */
#define KNEE_QUEUES_HANDLE 0x6b6e0000U
#define KNEE_QUEUES_ROOT_CLASS (KNEE_QUEUES_HANDLE | 1)
#define KNEE_QUEUE_CLASS(queue) (KNEE_QUEUES_HANDLE | ((queue) + 1U) << 4)

enum knee_queue {
	KNEE_QUEUE_CLASSIC,  /* takes whatever no marker sorts */
	KNEE_QUEUE_L4S,	     /* has nine turns for each of the classic queue's, in a slot */
	KNEE_QUEUE_SPARSE,   /* goes before all others; only knee/slots.h has a use for it */
	KNEE_QUEUE_OVERSIZE, /* for packets that outgrow the others when the MTU is raised */
	KNEE_QUEUES,
};

/* What the link may catch up after a late timer, and the most time that one packet may take. */
#define KNEE_QUEUES_BURST_NS 250000ULL
#define KNEE_QUEUE_L4S_TURNS 9U
/* More than the headers of any segment, a tunnel's included. */
#define KNEE_QUEUE_HEADROOM_BYTES 160U

/* Whether a packet, or each of its segments, may be too long for a FIFO that splits. */
KNEE_INLINE bool knee_is_oversize(u32 bytes, u32 gso_bytes, u32 segment_bytes)
{
	return (gso_bytes ? gso_bytes + KNEE_QUEUE_HEADROOM_BYTES : bytes) > segment_bytes;
}

/* Holds that `segment_bytes`, for the filter over the FIFOs. */
#define KNEE_OVERSIZE_SECTION ".data.oversize"
#define KNEE_OFFSETS_SECTION ".rodata.knee"
/* Holds a u32, which says whether the program is to call conntrack's functions. */
#define KNEE_NAT_SECTION ".rodata.nat"

/* The way from a packet to the backlog of its interface's root qdisc. The loader reads it from the
 * kernel's BTF, and leaves it zero where a program may not read the kernel's memory. */
struct knee_offsets {
	u32 skb_device;
	u32 device_qdisc;
	u32 qdisc_backlog;
	/* The interface's other qdiscs are in a hash table. */
	u32 device_qdisc_hash;
	u32 qdisc_hash;
	u32 qdisc_handle;
};

#endif
