/* SPDX-License-Identifier: GPL-2.0-only */
/* Echo requests to the hosts that the user has named, for a line whose traffic cannot be timed. */
#ifndef KNEE_STEER_PINGER_H
#define KNEE_STEER_PINGER_H

#include "kernel/host/netlink.h"
#include "knee/line/delay.h"
#include "knee/line/state.h"

/* Adds the addresses of a list that commas or spaces divide. */
int ping_hosts_parse(struct ping_hosts *hosts, const char *text);

#define PINGER_WAITING 128U

struct pinger {
	struct ping_hosts hosts;
	int sockets[2]; /* for IPv4 and IPv6, or -1 */
	u64 token;	/* random, and in each request */
	u64 sent_ns;
	u32 sent;
	struct {
		u64 time_ns, line_bytes;
	} waiting[PINGER_WAITING];
	u64 least_ns[LINE_MOST_PINGED];
	u64 excess_ns[LINE_MOST_PINGED], heard_ns[LINE_MOST_PINGED]; /* of each one's last answer */
};

/* The caller closes it even after a failure. With no hosts it opens nothing. */
int pinger_open(struct pinger *pinger, const struct ping_hosts *hosts, const struct link *link);
/* Asks the next host, unless it has just asked one. */
void pinger_send(struct pinger *pinger, u64 now_ns, const struct line_counts *counts);
/* Returns whether an answer has come, and what it tells of each direction. */
bool pinger_receive(struct pinger *pinger, const struct line_counts *counts,
		    struct delay_witness witnesses[LINE_DIRECTIONS]);
void pinger_close(struct pinger *pinger);

#endif
