/* SPDX-License-Identifier: GPL-2.0-only */
/* Network namespaces as descriptors. One that has no name goes when its last holder does. */
#ifndef KNEE_KERNEL_HOST_NETNS_H
#define KNEE_KERNEL_HOST_NETNS_H

#include "base/text.h"
#include "knee/types.h"

/* Returns a descriptor for a new namespace; the caller stays where it is. */
int netns_create(void);

/* Moves the calling thread. Returns the way back, for netns_leave. */
int netns_enter(int netns);
void netns_leave(int way_back);

/* Evaluates a call that returns 0 or -1 inside a namespace. */
#define NETNS_CALL(netns, call)                                   \
	({                                                        \
		int way_back_ = netns_enter(netns), result_ = -1; \
		if (way_back_ >= 0) {                             \
			result_ = (call);                         \
			netns_leave(way_back_);                   \
		}                                                 \
		result_;                                          \
	})

/* Calls a function inside each namespace that has a process or a name, until one call fails. Those
 * that have gone, or may not be entered, are passed over. */
int netns_visit_all(int (*visit)(u32 inode, void *context), void *context);

/* The path that `ip netns` has for the calling thread's, or an empty one. */
struct text netns_find_name(void);
u32 netns_inode(int netns);
int netns_open_current(void);
u32 netns_current_inode(void);
bool netns_is_current(int netns);

#endif
