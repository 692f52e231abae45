/* SPDX-License-Identifier: GPL-2.0-only */
/* Names for addresses, from local files alone. A host chooses its own, so they are only text. */
#ifndef KNEE_TELEMETRY_HOST_NAMES_H
#define KNEE_TELEMETRY_HOST_NAMES_H

#include "knee/types.h"

#define HOST_NAME_SIZE 64

struct host_names {
	struct host_name {
		u32 address[4];
		u32 rank; /* of the names for one address, the lowest counts */
		bool is_own;
		char name[HOST_NAME_SIZE]; /* printable */
	} * items;
	size_t count;
	const char *path; /* of a file that goes before the usual ones, or NULL */
	u64 read_ns;
};

/* Reads the files again, if some seconds have passed. Only the user's own can fail. */
int host_names_refresh(struct host_names *names);
/* Adds the lines of a hosts file, or of dnsmasq's, ISC's or Kea's leases. It changes the text. An
 * address keeps a name that an earlier call gave it. */
void host_names_parse(struct host_names *names, char *text, size_t size);
/* Or NULL. */
const struct host_name *host_names_find(const struct host_names *names, const u32 address[4]);
void host_names_free(struct host_names *names);

#endif
