// SPDX-License-Identifier: GPL-2.0-only
/*
 * One end of a checked transfer, for what iperf3 cannot do. It prints what its socket ended up
 * with.
 *
 *   peer listen|connect ADDRESS PORT [send=BYTES] [cc=NAME] [switch=NAME] [early=NAME] [pace=US]
 *
 * cc is set before the handshake, early in the middle of it, and switch halfway through the data.
 * pace sleeps after each kilobyte. The end that does not send checks every byte.
 */
#include <arpa/inet.h>
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/tcp.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static char **options;

static const char *option(const char *name, const char *otherwise)
{
	for (char **at = options; *at; at++)
		if (!strncmp(*at, name, strlen(name)) && (*at)[strlen(name)] == '=')
			return *at + strlen(name) + 1;
	return otherwise;
}

static void choose(int fd, const char *when)
{
	const char *name = option(when, NULL);

	if (name && setsockopt(fd, IPPROTO_TCP, TCP_CONGESTION, name, strlen(name)))
		err(1, "%s=%s", when, name);
}

static unsigned char byte_at(long long offset)
{
	return (unsigned char)(offset + offset / 251);
}

static int open_connection(const char *role, const char *host, const char *port)
{
	struct sockaddr_in address = { AF_INET,
				       htons((uint16_t)strtol(port, NULL, 10)),
				       { inet_addr(host) } };
	int fd = socket(AF_INET, SOCK_STREAM, 0);

	choose(fd, "cc");
	if (!strcmp(role, "listen")) {
		setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &(int){ 1 }, sizeof(int));
		if (bind(fd, (struct sockaddr *)&address, sizeof(address)) || listen(fd, 1))
			err(1, "listen");
		return accept(fd, NULL, NULL);
	}
	fcntl(fd, F_SETFL, O_NONBLOCK);
	if (connect(fd, (struct sockaddr *)&address, sizeof(address)) && errno != EINPROGRESS)
		err(1, "connect");
	choose(fd, "early");
	poll(&(struct pollfd){ fd, POLLOUT }, 1, -1);
	fcntl(fd, F_SETFL, 0);
	return fd;
}

static void send_all(int fd, long long total)
{
	long pace_us = strtol(option("pace", "0"), NULL, 10);
	unsigned char block[1024];

	setsockopt(fd, IPPROTO_TCP, TCP_NOTSENT_LOWAT, &(int){ 65536 }, sizeof(int));
	for (long long sent = 0; sent < total; sent += sizeof(block)) {
		for (size_t i = 0; i < sizeof(block); i++)
			block[i] = byte_at(sent + (long long)i);
		if (sent == total / 2048 * 1024)
			choose(fd, "switch");
		if (write(fd, block, sizeof(block)) != sizeof(block))
			err(1, "write");
		if (pace_us)
			usleep((useconds_t)pace_us);
	}
	shutdown(fd, SHUT_WR);
}

int main(int argc, char **argv)
{
	unsigned char block[65536];
	struct tcp_info info = {};
	long long received = 0;
	char name[16] = "";
	ssize_t size;
	int fd;

	if (argc < 4)
		errx(2, "see the top of peer.c");
	alarm(120);
	options = argv + 4;
	fd = open_connection(argv[1], argv[2], argv[3]);
	if (option("send", NULL))
		send_all(fd, strtoll(option("send", ""), NULL, 10));
	while ((size = read(fd, block, sizeof(block))) > 0)
		for (ssize_t i = 0; i < size; i++)
			if (block[i] != byte_at(received++))
				errx(1, "byte %lld is wrong", received - 1);
	if (size < 0)
		err(1, "read");
	getsockopt(fd, IPPROTO_TCP, TCP_CONGESTION, name, &(socklen_t){ sizeof(name) });
	getsockopt(fd, IPPROTO_TCP, TCP_INFO, &info, &(socklen_t){ sizeof(info) });
	printf("{\"cc\":\"%s\",\"received\":%lld,\"cwnd\":%u,\"retrans\":%u,\"delivered\":%u,\"marked\":%u}\n",
	       name, received, info.tcpi_snd_cwnd, info.tcpi_total_retrans, info.tcpi_delivered,
	       info.tcpi_delivered_ce);
	return 0;
}
