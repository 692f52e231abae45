/* SPDX-License-Identifier: GPL-2.0-only */
/* Histogram buckets that are exact for small values and then split each octave into 2^bits. */
#ifndef KNEE_BUCKETS_H
#define KNEE_BUCKETS_H

#include "knee/fixed.h"

/* floor(log2(value)), and 0 for 0. It has no branch for the verifier to follow. */
KNEE_INLINE u32 buckets_log2(u32 value)
{
	value |= value >> 1;
	value |= value >> 2;
	value |= value >> 4;
	value |= value >> 8;
	value |= value >> 16;
	/* Every bit below the top one is now set: count them. */
	value >>= 1;
	value -= (value >> 1) & 0x55555555;
	value = (value & 0x33333333) + ((value >> 2) & 0x33333333);
	value = (value + (value >> 4)) & 0x0f0f0f0f;
	return (u32)((value * 0x01010101ULL) >> 24) & 31;
}

KNEE_INLINE u32 buckets_index(u32 value, u32 bits)
{
	u32 shift = buckets_log2((value >> bits) | 1);

	return (shift << bits) + (value >> shift);
}

/* The least value in a bucket. */
KNEE_INLINE u64 buckets_floor(u32 index, u32 bits)
{
	u32 shift = max_u32(index >> bits, 1) - 1;

	return (u64)(index - (shift << bits)) << (shift & 63);
}

#endif
