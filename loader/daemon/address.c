// SPDX-License-Identifier: GPL-2.0-only
#include "daemon/address.h"

#include <arpa/inet.h>
#include <errno.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "base/units.h"

static bool parse_host(char *host, u16 port, struct address *address)
{
	size_t length = strlen(host);

	if (length > 1 && host[0] == '[' && host[length - 1] == ']') {
		host[length - 1] = '\0';
		address->v6 = (struct sockaddr_in6){ AF_INET6, htons(port) };
		return inet_pton(AF_INET6, host + 1, &address->v6.sin6_addr) == 1;
	}
	address->v4 = (struct sockaddr_in){ AF_INET, htons(port), { htonl(INADDR_LOOPBACK) } };
	return !length || !strcasecmp(host, "localhost") ||
	       inet_pton(AF_INET, host, &address->v4.sin_addr) == 1;
}

int address_parse(const char *text, struct address *address)
{
	const char *colon = strrchr(text, ':'), *digits = colon ? colon + 1 : text;
	struct text host = text_format("%.*s", colon ? (int)(colon - text) : 0, text);
	bool has_port = *digits && !digits[strspn(digits, "0123456789")];
	u64 port = 0;

	memset(address, 0, sizeof(*address));
	if (has_port && units_parse(UNIT_COUNT, digits, 1, 65535, &port))
		return fail_within("the port");
	if (has_port && parse_host(host.s, (u16)port, address))
		return 0;
	return fail_usage(
		"'%.60s' is not [ADDRESS:]PORT; write it like 9177, 192.0.2.1:9177 or [::1]:9177",
		text);
}

struct text address_format(const struct address *address)
{
	char host[INET6_ADDRSTRLEN] = "";

	if (address->any.sa_family == AF_INET6) {
		inet_ntop(AF_INET6, &address->v6.sin6_addr, host, sizeof(host));
		return text_format("[%s]:%u", host, ntohs(address->v6.sin6_port));
	}
	inet_ntop(AF_INET, &address->v4.sin_addr, host, sizeof(host));
	return text_format("%s:%u", host, ntohs(address->v4.sin_port));
}

/* IP_FREEBIND, since at boot the address may come after the daemon. */
int address_listen(const struct address *address)
{
	int fd = socket(address->any.sa_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
	const int on = 1;

	if (fd >= 0 && !setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &on, sizeof(on)) &&
	    !setsockopt(fd, IPPROTO_IP, IP_FREEBIND, &on, sizeof(on)) &&
	    !bind(fd, &address->any, sizeof(*address)) && !listen(fd, SOMAXCONN))
		return fd;
	error_set(false, errno, "cannot listen on %s", address_format(address).s);
	if (fd >= 0)
		close(fd);
	return -1;
}
