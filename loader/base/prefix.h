/* SPDX-License-Identifier: GPL-2.0-only */
/* An address with a prefix length. It is IPv6, with IPv4 mapped as ::ffff:a.b.c.d. */
#ifndef KNEE_BASE_PREFIX_H
#define KNEE_BASE_PREFIX_H

#include "base/text.h"
#include "knee/prefix.h"

/* Returns whether the text is one address. It sets no error. */
bool prefix_read_address(const char *text, u32 address[4]);
bool prefix_is_v4(const u32 address[4]);
/* ADDRESS[/LENGTH] */
int prefix_parse(const char *text, struct prefix *prefix);
/* Of 128 bits, for IPv4 too. */
u32 prefix_length(const struct prefix *prefix);
struct text prefix_format(const struct prefix *prefix);

#endif
