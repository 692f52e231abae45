/* SPDX-License-Identifier: GPL-2.0-only */
/* What a packet's code point asks for, among the flows of its own host. */
#ifndef KNEE_MARK_DSCP_H
#define KNEE_MARK_DSCP_H

#include "knee/types.h"

/* In the order in which they are served. */
enum dscp_class {
	DSCP_EXPEDITED,
	DSCP_USUAL,
	DSCP_LOW,
};

/* LE (RFC 8622), and CS1, which it replaces. */
#define DSCP_LOW_SET (1ULL << 1 | 1ULL << 8)
/* The classes of RFC 4594 for voice, video and their signalling: CS3, AF31 to AF33, CS4, AF41 to
 * AF43, CS5 and EF. Also VOICE-ADMIT (RFC 5865). */
#define DSCP_EXPEDITED_SET (0x155ULL << 24 | 0x55ULL << 34 | 1ULL << 44 | 1ULL << 46)

KNEE_INLINE enum dscp_class dscp_class_of(u32 dscp)
{
	if (DSCP_LOW_SET >> (dscp & 63) & 1)
		return DSCP_LOW;
	return DSCP_EXPEDITED_SET >> (dscp & 63) & 1 ? DSCP_EXPEDITED : DSCP_USUAL;
}

#endif
