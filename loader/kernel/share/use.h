/* SPDX-License-Identifier: GPL-2.0-only */
/* What a marker has counted of each flow and each share. Only fair's full tree does. */
#ifndef KNEE_KERNEL_SHARE_USE_H
#define KNEE_KERNEL_SHARE_USE_H

#include "kernel/tc/marker.h"
#include "knee/link_use.h"

/* Every entry, used or not. Returns how many; the caller frees them. */
size_t use_read_flows(const struct marker *marker, struct link_flow **flows);
/* Returns whether it counts them. A row is zero until the share in its place has had a packet. */
bool use_read_shares(const struct marker *marker, const struct shares *shares,
		     struct share_use uses[SHARE_USES]);

#endif
