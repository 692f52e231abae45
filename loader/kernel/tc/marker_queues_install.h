/* SPDX-License-Identifier: GPL-2.0-only */
/* knee's queues as a marker's parameters call for them. */
#ifndef KNEE_KERNEL_TC_MARKER_QUEUES_INSTALL_H
#define KNEE_KERNEL_TC_MARKER_QUEUES_INSTALL_H

#include "kernel/tc/egress_read.h"
#include "kernel/tc/marker.h"
#include "knee/shares.h"

/* Leaves them whole: as the present marker had them, or else at the rate that the next is about to
 * take. Returns 1 if they are new. */
int marker_queues_install(const struct link *link, const struct algorithm *algorithm,
			  const struct settings *given);
/* Makes them follow the marker, and tells the marker whether they are there. A buffer that suited
 * their old rate follows the new one. */
int marker_queues_fit(const struct marker *marker, const struct egress *egress);
/* The same for a marker that is about to be attached. It gets its own kind of tree, with the
 * object's filters on it. */
int marker_queues_take(const struct marker *marker, const struct egress *egress,
		       struct bpf_object *object, const struct shares *shares);
/* Gives a marker under `auto`, and its queues, another rate. */
int marker_queues_steer(const struct marker *marker, u64 rate_bps);

#endif
