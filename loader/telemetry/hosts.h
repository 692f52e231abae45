/* SPDX-License-Identifier: GPL-2.0-only */
/* Who is using the shaped links of this namespace: each host or share, and under it each flow. */
#ifndef KNEE_TELEMETRY_HOSTS_H
#define KNEE_TELEMETRY_HOSTS_H

#include <net/if.h>

#include "base/text.h"
#include "knee/line/timing.h"
#include "knee/shares.h"
#include "telemetry/host_names.h"

/* Of both directions. */
struct link_use {
	u64 rate_bps[LINE_DIRECTIONS]; /* over the last second or two */
	u64 wait_ns[LINE_DIRECTIONS];  /* in knee's queue */
	u64 marked, dropped;	       /* segments so far */
};

struct host_flow {
	struct knee_endpoints ends; /* from this side's end, as it is behind any NAT */
	u8 protocol;
	u8 dscp;    /* of what this side sends */
	u64 rtt_ns; /* 0 if it is not heard */
	struct link_use use;
};

struct host_sample {
	u64 key; /* never 0, and the same for as long as it is there */
	char interface[IF_NAMESIZE];
	char share[SHARE_NAME_SIZE]; /* or empty */
	struct text plan;	     /* the share's */
	u32 address[4];		     /* all zeros for a whole share, and for what is not IP */
	char name[HOST_NAME_SIZE];
	bool is_own; /* the address is this machine's */
	struct link_use use;
	struct {
		struct host_flow *items;
		size_t count;
	} flows;
};

/* Those that have had traffic of late, with the heaviest first. Their texts are printable. */
struct host_samples {
	struct host_sample *items;
	size_t count;
	size_t link_count; /* of the directions that tell their hosts */
};

/* Replaces the samples. */
int hosts_read(struct host_names *names, struct host_samples *hosts);
void hosts_free(struct host_samples *hosts);

u64 link_use_bps(const struct link_use *use);
/* That of the direction which carries more. */
double link_use_wait_ms(const struct link_use *use);
#define HOST_LABEL_NAME_BYTES 40
/* As "ann 192.168.1.11" or "[office]". */
struct text host_label(const struct host_sample *host);
/* As "tcp", or its number. */
struct text host_flow_protocol(const struct host_flow *flow);

#endif
