/* SPDX-License-Identifier: GPL-2.0-only */
/* Installing, changing and removing knee's queues. */
#ifndef KNEE_KERNEL_TC_QUEUES_INSTALL_H
#define KNEE_KERNEL_TC_QUEUES_INSTALL_H

#include "kernel/tc/queues_tree.h"

/* In place of any that knee has there. It fails, and changes nothing, if someone else has
 * configured a qdisc. */
int queues_install(const struct link *link, const struct queues_plan *plan);
/* Keeps what is queued. Given the longest segment that the FIFOs took, it returns the longest that
 * they take now, or 0 on failure. */
u32 queues_change(const struct link *link, const struct queues_plan *plan, u32 segment_bytes);
/* Only the classes that follow a steered rate. */
int queues_set_rate(const struct link *link, const struct queues_plan *plan);
bool queues_are_on(const struct link *link);
bool queues_are_on_either_way(const struct link *link);
/* Returns 1 if the interface had them, and then has its default qdisc again. */
int queues_remove(const struct link *link);

#endif
