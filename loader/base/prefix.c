// SPDX-License-Identifier: GPL-2.0-only
#include "base/prefix.h"

#include <arpa/inet.h>
#include <string.h>

#include "base/units.h"

bool prefix_read_address(const char *text, u32 address[4])
{
	memset(address, 0, 4 * sizeof(*address));
	address[2] = htonl(0xffff);
	return inet_pton(AF_INET, text, &address[3]) == 1 ||
	       inet_pton(AF_INET6, text, address) == 1;
}

bool prefix_is_v4(const u32 address[4])
{
	return !address[0] && !address[1] && address[2] == htonl(0xffff);
}

int prefix_parse(const char *text, struct prefix *prefix)
{
	size_t length = strcspn(text, "/");
	struct text address = text_format("%.*s", (int)length, text);
	u64 bits = strchr(address.s, ':') ? 128 : 32, given = bits;

	*prefix = (struct prefix){};
	if (!prefix_read_address(address.s, prefix->address))
		return fail_usage(
			"'%.60s' is not an address; write it like 10.0.0.1, 10.0.0.0/8 or 2001:db8::1",
			text);
	if (text[length] && units_parse(UNIT_COUNT, text + length + 1, 0, bits, &given))
		return fail_within("the prefix length");
	for (u64 bit = 0; bit < 128 - bits + given; bit++)
		prefix->mask[bit / 32] |= htonl(1U << (31 - bit % 32));
	return 0;
}

u32 prefix_length(const struct prefix *prefix)
{
	int bits = 0;

	for (size_t i = 0; i < ARRAY_SIZE(prefix->mask); i++)
		bits += __builtin_popcount(prefix->mask[i]);
	return (u32)bits;
}

struct text prefix_format(const struct prefix *prefix)
{
	char address[INET6_ADDRSTRLEN];
	u32 bits = prefix_length(prefix);
	bool v4 = bits >= 96 && prefix_is_v4(prefix->address);

	inet_ntop(v4 ? AF_INET : AF_INET6, &prefix->address[v4 ? 3 : 0], address, sizeof(address));
	return text_format("%s/%u", address, v4 ? bits - 96 : bits);
}
