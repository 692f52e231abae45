// SPDX-License-Identifier: GPL-2.0-only
#include "steer/pinger.h"

#include <arpa/inet.h>
#include <errno.h>
#include <netinet/icmp6.h>
#include <netinet/ip_icmp.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/memory.h"
#include "base/prefix.h"
#include "base/salt.h"

#define PERIOD_NS (40 * NS_PER_MS)
/* linux/icmp.h has it, but cannot stand beside the C library's headers. */
#define RAW_ICMP_FILTER 1

struct echo {
	u8 type, code;
	u16 checksum, id, number;
	u64 token;
};

int ping_hosts_parse(struct ping_hosts *hosts, const char *text)
{
	char *copy = memory_copy_text(text), *list = copy, *name;
	u32 before = hosts->count;
	int status = 0;

	while (!status && (name = strtok_r(list, ", \t", &list))) {
		u32 address[4];

		if (!prefix_read_address(name, address))
			status = fail_usage(
				"'%.40s' is not an address, such as 192.0.2.1 or 2001:db8::1",
				name);
		else if (hosts->count == LINE_MOST_PINGED)
			status = fail_usage("at most %d hosts can be pinged", LINE_MOST_PINGED);
		else
			memcpy(hosts->addresses[hosts->count++], address, sizeof(address));
	}
	free(copy);
	return status || hosts->count > before ? status : fail_usage("it names no address");
}

/* The kernel gives it only echo replies, each with its time of arrival. */
static int open_socket(int *fd, bool v6, const struct link *link)
{
	u32 blocked = ~(1U << ICMP_ECHOREPLY);
	struct icmp6_filter filter;

	ICMP6_FILTER_SETBLOCKALL(&filter);
	ICMP6_FILTER_SETPASS(ICMP6_ECHO_REPLY, &filter);
	*fd = socket(v6 ? AF_INET6 : AF_INET, SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC,
		     v6 ? IPPROTO_ICMPV6 : IPPROTO_ICMP);
	if (*fd < 0 ||
	    setsockopt(*fd, SOL_SOCKET, SO_BINDTOIFINDEX, &link->index, sizeof(link->index)) ||
	    setsockopt(*fd, SOL_SOCKET, SO_TIMESTAMPNS, &(int){ 1 }, sizeof(int)) ||
	    (v6 ? setsockopt(*fd, IPPROTO_ICMPV6, ICMP6_FILTER, &filter, sizeof(filter)) :
		  setsockopt(*fd, SOL_RAW, RAW_ICMP_FILTER, &blocked, sizeof(blocked))))
		return fail_code(errno, "cannot make a socket for pings");
	return 0;
}

int pinger_open(struct pinger *pinger, const struct ping_hosts *hosts, const struct link *link)
{
	*pinger = (struct pinger){ *hosts, { -1, -1 }, salt_make() };
	for (u32 i = 0; i < hosts->count; i++) {
		bool v6 = !prefix_is_v4(hosts->addresses[i]);

		if (pinger->sockets[v6] < 0 && open_socket(&pinger->sockets[v6], v6, link))
			return -1;
	}
	return 0;
}

static u16 checksum(const struct echo *echo)
{
	u16 words[sizeof(*echo) / 2];
	u32 sum = 0;

	memcpy(words, echo, sizeof(words));
	for (size_t i = 0; i < ARRAY_SIZE(words); i++)
		sum += words[i];
	sum = (sum & 0xffff) + (sum >> 16);
	return (u16) ~(sum + (sum >> 16));
}

/* A request that cannot be sent is one that gets no answer. */
void pinger_send(struct pinger *pinger, u64 now_ns, const struct line_counts *counts)
{
	struct sockaddr_in6 to6 = { AF_INET6 };
	struct sockaddr_in to4 = { AF_INET };
	struct echo echo = { .id = (u16)pinger->token, .number = htons((u16)pinger->sent) };
	u32 host;
	bool v6;

	if (!pinger->hosts.count || now_ns < pinger->sent_ns + PERIOD_NS)
		return;
	host = pinger->sent % pinger->hosts.count;
	v6 = !prefix_is_v4(pinger->hosts.addresses[host]);
	memcpy(&to6.sin6_addr, pinger->hosts.addresses[host], sizeof(to6.sin6_addr));
	to4.sin_addr.s_addr = pinger->hosts.addresses[host][3];
	echo.type = v6 ? ICMP6_ECHO_REQUEST : ICMP_ECHO;
	echo.token = pinger->token + host;
	echo.checksum = checksum(&echo);
	pinger->sent_ns = now_ns;
	pinger->waiting[pinger->sent % PINGER_WAITING].time_ns = clock_now_ns();
	pinger->waiting[pinger->sent++ % PINGER_WAITING].line_bytes = counts[LINE_UP].all;
	sendto(pinger->sockets[v6], &echo, sizeof(echo), 0,
	       v6 ? (struct sockaddr *)&to6 : (struct sockaddr *)&to4,
	       v6 ? sizeof(to6) : sizeof(to4));
}

/* An echo is the end of what came, with or without an IP header. Returns how long ago that was, or
 * -1 if nothing has. */
static s64 read_echo(int fd, struct echo *echo)
{
	char bytes[128], control[CMSG_SPACE(sizeof(struct timespec))] __attribute__((aligned(8)));
	struct msghdr message = { .msg_iov = &(struct iovec){ bytes, sizeof(bytes) },
				  .msg_iovlen = 1,
				  .msg_control = control,
				  .msg_controllen = sizeof(control) };
	ssize_t size = fd < 0 ? -1 : recvmsg(fd, &message, 0);
	struct timespec came, now;
	s64 ago_ns;

	if (size < 0)
		return -1;
	*echo = (struct echo){};
	if (size < (ssize_t)sizeof(*echo) || !CMSG_FIRSTHDR(&message))
		return 0;
	memcpy(echo, bytes + size - sizeof(*echo), sizeof(*echo));
	memcpy(&came, CMSG_DATA(CMSG_FIRSTHDR(&message)), sizeof(came));
	clock_gettime(CLOCK_REALTIME, &now);
	ago_ns = (now.tv_sec - came.tv_sec) * (s64)NS_PER_S + now.tv_nsec - came.tv_nsec;
	return ago_ns < 0 ? 0 : ago_ns;
}

/* The line's delay is no more than any host's last, if that host has answered in its turn. */
static s64 take_rtt(struct pinger *pinger, u32 host, u64 rtt_ns, u64 now_ns)
{
	s64 excess_ns = (s64)(rtt_ns - (pinger->least_ns[host] ?: rtt_ns));

	pinger->least_ns[host] = min_u64(pinger->least_ns[host] ?: rtt_ns, rtt_ns);
	pinger->excess_ns[host] = rtt_ns - pinger->least_ns[host];
	pinger->heard_ns[host] = now_ns;
	for (u32 i = 0; i < pinger->hosts.count; i++)
		if (now_ns < pinger->heard_ns[i] + (pinger->hosts.count + 1) * PERIOD_NS)
			excess_ns = delay_min(excess_ns, (s64)pinger->excess_ns[i]);
	return excess_ns;
}

bool pinger_receive(struct pinger *pinger, const struct line_counts *counts,
		    struct delay_witness witnesses[LINE_DIRECTIONS])
{
	bool heard = false;
	struct echo echo;
	s64 ago_ns;

	for (u32 i = 0;
	     i < PINGER_WAITING && ((ago_ns = read_echo(pinger->sockets[0], &echo)) >= 0 ||
				    (ago_ns = read_echo(pinger->sockets[1], &echo)) >= 0);
	     i++) {
		u64 host = echo.token - pinger->token, now_ns = clock_now_ns();
		u32 at = ntohs(echo.number) % PINGER_WAITING;
		u64 sent_ns = pinger->waiting[at].time_ns;
		u64 rtt_ns = excess_u64(now_ns - sent_ns, (u64)ago_ns);
		s64 delay_ns;

		if (host >= pinger->hosts.count || !sent_ns || !rtt_ns ||
		    rtt_ns > TIMING_LONGEST_NS)
			continue;
		pinger->waiting[at].time_ns = 0;
		delay_ns = take_rtt(pinger, (u32)host, rtt_ns, now_ns);
		witnesses[LINE_UP] =
			(struct delay_witness){ delay_ns, sent_ns + pinger->excess_ns[host],
						pinger->waiting[at].line_bytes,
						pinger->least_ns[host] };
		witnesses[LINE_DOWN] =
			(struct delay_witness){ delay_ns, now_ns, counts[LINE_DOWN].all,
						pinger->least_ns[host] };
		heard = true;
	}
	return heard;
}

void pinger_close(struct pinger *pinger)
{
	for (size_t i = 0; pinger->hosts.count && i < ARRAY_SIZE(pinger->sockets); i++)
		if (pinger->sockets[i] >= 0)
			close(pinger->sockets[i]);
	pinger->hosts.count = 0;
}
