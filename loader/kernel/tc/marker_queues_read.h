/* SPDX-License-Identifier: GPL-2.0-only */
/* The queues that a marker's parameters call for, beside those that its interface has. */
#ifndef KNEE_KERNEL_TC_MARKER_QUEUES_READ_H
#define KNEE_KERNEL_TC_MARKER_QUEUES_READ_H

#include "kernel/tc/marker.h"
#include "kernel/tc/queues_read.h"

/* Whether it was found, can be read, and was last given knee's queues. */
bool marker_wants_queues(const struct marker *marker);
/* The one that its programs are for. */
enum knee_tree marker_tree(const struct marker *marker);
/* The shares may be NULL, and must outlast the plan. */
struct queues_plan marker_queues_plan(const struct marker *marker, const struct shares *shares);
/* Fails, with the difference, if they are not as it wants them. Only a marker proper that can be
 * read is judged. `qdiscs` is from tc_tree_read_qdiscs. */
int marker_queues_check(const struct marker *marker, const struct tc_tree *qdiscs);

#endif
