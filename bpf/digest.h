/* SPDX-License-Identifier: GPL-2.0-only */
/* A hash and the Internet checksum of any stretch of a packet. */
#ifndef KNEE_DIGEST_H
#define KNEE_DIGEST_H

#include "packet.h"

#define DIGEST_WORDS 8

struct digest {
	struct __sk_buff *skb;
	u32 offset;
	u32 left;
	u64 hash;
	u64 sum;
};

static long digest_chunk(u32 index, void *context)
{
	struct digest *digest = context;
	u64 words[DIGEST_WORDS] = {};
	u64 size = min_u32(digest->left, sizeof(words)) - 1;

	barrier_var(size);
	if (size >= sizeof(words) ||
	    bpf_skb_load_bytes(digest->skb, digest->offset, words, (u32)(size + 1)))
		return 1;
	for (int i = 0; i < DIGEST_WORDS; i++) {
		digest->hash = hash_mix(digest->hash, words[i]);
		digest->sum += (words[i] >> 32) + (u32)words[i];
	}
	digest->offset += (u32)size + 1;
	digest->left -= (u32)size + 1;
	return 0;
}

/* Takes in `left` bytes from `offset`. False if the packet ends first. */
KNEE_INLINE bool digest_read(struct digest *digest)
{
	bpf_loop(digest->left / (DIGEST_WORDS * sizeof(u64)) + 1, digest_chunk, digest, 0);
	return !digest->left;
}

/* The ones' complement of the sum: 0 for a stretch that holds its own right checksum. */
KNEE_INLINE u16 digest_checksum(u64 sum)
{
	sum = (sum >> 32) + (u32)sum;
	for (int i = 0; i < 3; i++)
		sum = (sum >> 16) + (sum & 0xffff);
	return (u16)~sum;
}

#endif
