// SPDX-License-Identifier: GPL-2.0-only
/*
 * A pipe over TCP, with a chosen controller.
 *
 *   pipe receive PORT              to stdout
 *   pipe send PORT ADDRESS CC      from stdin
 */
#include <arpa/inet.h>
#include <err.h>
#include <netinet/tcp.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static void copy(int from, int to)
{
	char block[65536];
	ssize_t size;

	while ((size = read(from, block, sizeof(block))) > 0)
		if (write(to, block, (size_t)size) != size)
			err(1, "write");
	if (size)
		err(1, "read");
}

int main(int argc, char **argv)
{
	struct sockaddr_in address = { AF_INET };
	int fd = socket(AF_INET, SOCK_STREAM, 0);

	if (argc != 3 && argc != 5)
		errx(2, "see the top of pipe.c");
	alarm(3600);
	address.sin_port = htons((uint16_t)strtol(argv[2], NULL, 10));
	if (argc == 3) {
		if (bind(fd, (struct sockaddr *)&address, sizeof(address)) || listen(fd, 1))
			err(1, "listen");
		copy(accept(fd, NULL, NULL), STDOUT_FILENO);
		return 0;
	}
	address.sin_addr.s_addr = inet_addr(argv[3]);
	if (setsockopt(fd, IPPROTO_TCP, TCP_CONGESTION, argv[4], strlen(argv[4])) ||
	    setsockopt(fd, IPPROTO_TCP, TCP_NOTSENT_LOWAT, &(int){ 65536 }, sizeof(int)) ||
	    connect(fd, (struct sockaddr *)&address, sizeof(address)))
		err(1, "connect with %s", argv[4]);
	copy(STDIN_FILENO, fd);
	return 0;
}
