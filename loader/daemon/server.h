/* SPDX-License-Identifier: GPL-2.0-only */
/* /metrics over HTTP, from a thread of its own, so that no client holds up the daemon's work. */
#ifndef KNEE_DAEMON_SERVER_H
#define KNEE_DAEMON_SERVER_H

#include <stdio.h>

#include "daemon/address.h"

struct server;

/* Writes the page. It runs on the server's thread, at most ten times a second. */
typedef int server_writer(void *context, FILE *out);

/* NULL on failure. */
struct server *server_start(const struct address *address, server_writer *writer, void *context);
void server_stop(struct server *server);

#endif
