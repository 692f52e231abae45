/* SPDX-License-Identifier: GPL-2.0-only */
/* Where the metrics are served. */
#ifndef KNEE_DAEMON_ADDRESS_H
#define KNEE_DAEMON_ADDRESS_H

#include <netinet/in.h>

#include "base/text.h"

/* All zero: nowhere. */
struct address {
	union {
		struct sockaddr any;
		struct sockaddr_in v4;
		struct sockaddr_in6 v6;
	};
};

/* PORT, :PORT or localhost:PORT on loopback; or ADDRESS:PORT, with IPv6 in brackets. */
int address_parse(const char *text, struct address *address);
struct text address_format(const struct address *address);
/* Returns the listening socket. */
int address_listen(const struct address *address);

#endif
