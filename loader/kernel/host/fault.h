/* SPDX-License-Identifier: GPL-2.0-only */
/* Something of knee's in the kernel that is incomplete, changed or left over, and what mends it. */
#ifndef KNEE_KERNEL_HOST_FAULT_H
#define KNEE_KERNEL_HOST_FAULT_H

#include "kernel/host/netlink.h"

enum fault_kind {
	FAULT_MOVED,
	FAULT_FILTER_MISSING,
	FAULT_FILTER_PRECEDED,
	FAULT_MARKER_MISSING,
	FAULT_QUEUE_MISSING, /* from here ... */
	FAULT_QUEUE_DAMAGED,
	FAULT_REDIRECT_MISSING,
	FAULT_DEVICE_DOWN,
	FAULT_DEVICE_MISSING,
	FAULT_INTERFACE_MISSING, /* ... to here, a link is not shaped as it should be */
	FAULT_ECT1_MISSING,
	FAULT_CONTROLLER_MISSING,
	FAULT_ABANDONED,
	FAULT_NOT_STEERED,
	FAULT_KINDS,
};

#define FAULT_TEXT_SIZE 256

struct fault {
	enum fault_kind kind;
	struct link link; /* its name is empty if the fault is of no interface */
	char problem[FAULT_TEXT_SIZE], remedy[FAULT_TEXT_SIZE];
};

struct faults {
	struct fault *items; /* the caller frees them */
	size_t count;
};

/* With its problem. The link may be NULL. */
struct fault *fault_add(struct faults *faults, enum fault_kind kind, const struct link *link,
			const char *format, ...) PRINTF_LIKE(4);
void fault_set_remedy(struct fault *fault, const char *format, ...) PRINTF_LIKE(2);
/* For scripts and metrics. */
const char *fault_kind_name(enum fault_kind kind);

#endif
