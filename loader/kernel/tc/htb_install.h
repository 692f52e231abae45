/* SPDX-License-Identifier: GPL-2.0-only */
/* The requests that build an HTB qdisc with FIFOs under it. Each makes its object, or changes it.
 */
#ifndef KNEE_KERNEL_TC_HTB_INSTALL_H
#define KNEE_KERNEL_TC_HTB_INSTALL_H

#include "kernel/host/netlink.h"
#include "knee/framing.h"

/* Where a qdisc only sorts or splits packets, its rate is out of reach. */
#define HTB_UNLIMITED_BPS 1000000000000ULL

struct htb_class {
	u32 handle, parent;
	u64 rate_bps;	 /* its own */
	u64 ceiling_bps; /* with what it borrows */
	u64 burst_ns;
	u32 overhead_bytes;
	u32 quantum_bytes;
	u32 priority;		   /* 0 is first */
	enum knee_framing framing; /* HTB does not know PTM, so for that the ceiling is lower */
	bool steered;		   /* it may have any rate by now */
};

struct htb_fifo {
	u32 handle, parent; /* a handle of 0 is the kernel's choice */
	u32 limit_bytes;
	u32 segment_bytes; /* a GSO packet above this is split, and any other dropped; 0 for neither
			    */
};

/* A request about a qdisc, a class or a filter, for netlink_request. */
struct nl_msg *htb_request(int type, int flags, const struct link *link, const char *kind,
			   u32 parent, u32 handle);

/* Packets that no filter sorts go to `default_class`, whose major number is the qdisc's handle. */
struct nl_msg *htb_qdisc_request(const struct link *link, u32 parent, u32 default_class);
struct nl_msg *htb_class_request(const struct link *link, const struct htb_class *class);
/* With no limit, a tbf gets no FIFO, and waits for another qdisc to be put under it. */
struct nl_msg *htb_fifo_request(const struct link *link, const struct htb_fifo *fifo);
/* On the qdisc of that class. The program finds the minor number in tc_classid, and may change it.
 */
struct nl_msg *htb_filter_request(const struct link *link, u32 class, int program_fd,
				  const char *name);

/* At the root, in place of the kernel's default. Unsorted packets go to the given class. */
int htb_add(const struct link *link, u32 default_class);
/* An empty one in place of that with the same handle, in one step. */
int htb_renew(const struct link *link, u32 default_class);
/* The kernel then puts its default back. */
int htb_remove(const struct link *link, u32 handle);
int htb_put_class(const struct link *link, const struct htb_class *class);
int htb_put_fifo(const struct link *link, const struct htb_fifo *fifo);

#endif
