/* SPDX-License-Identifier: GPL-2.0-only */
/* ICMP Source Quench on the wire (RFC 792). */
#ifndef KNEE_ICMP_H
#define KNEE_ICMP_H

#include "digest.h"

#define ICMP_ECHO_REPLY 0
#define ICMP_SOURCE_QUENCH 4
#define ICMP_ECHO 8
/* What a message quotes after the offending IP header: enough for ports and a sequence number. */
#define ICMP_QUOTED_BYTES 8

struct icmp_header {
	u8 type;
	u8 code;
	u16 checksum;
	u32 unused;
};

#endif
