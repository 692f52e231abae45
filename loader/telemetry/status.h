/* SPDX-License-Identifier: GPL-2.0-only */
/* All that knee has in the kernel, as the document that `knee status` prints. */
#ifndef KNEE_TELEMETRY_STATUS_H
#define KNEE_TELEMETRY_STATUS_H

#include "base/json.h"

/* Controllers and rules from every namespace, the markers of the caller's, and their faults. NULL
 * on failure. */
struct json_object *status_collect(void);

/* A part of that. */
struct markers;
void status_put_shares(struct json_object *array, const struct markers *markers);

#endif
