// SPDX-License-Identifier: GPL-2.0-only
/*
 * Many connections at once on loopback, both ends in one process.
 *
 *   crowd hold COUNT CC    opens so many, each of which carries a message; says "open", and waits
 *   crowd churn COUNT CC   opens and closes so many in turn, by FIN, by reset and by disconnecting
 *   crowd loiter COUNT PORT   opens so many to a web server, and sends each a byte now and then
 */
#include <arpa/inet.h>
#include <err.h>
#include <netinet/tcp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

#define PORT 7100
/* Each address of 127/8 has ephemeral ports of its own, and a crowded range is slow to search. */
#define PER_ADDRESS 2000

static int connect_to(long number, uint16_t port, const char *cc)
{
	uint32_t spread = cc ? (uint32_t)(getpid() % 60000 * 64L + number / PER_ADDRESS) : 0;
	struct sockaddr_in peer = { AF_INET, htons(port), { htonl(INADDR_LOOPBACK + spread) } };
	int fd = socket(AF_INET, SOCK_STREAM, 0);

	if (fd < 0 || (cc && setsockopt(fd, IPPROTO_TCP, TCP_CONGESTION, cc, strlen(cc))) ||
	    connect(fd, (struct sockaddr *)&peer, sizeof(peer)))
		err(1, "connection %ld", number);
	return fd;
}

/* The echo carries the ACK, so the controller has seen the flow by the time this returns. */
static void converse(int listener, long number, const char *cc, int ends[2])
{
	long heard = -1;

	ends[0] = connect_to(number, PORT, cc);
	ends[1] = accept(listener, NULL, NULL);
	if (write(ends[0], &number, sizeof(number)) < 0 ||
	    read(ends[1], &heard, sizeof(heard)) < 0 || write(ends[1], &heard, sizeof(heard)) < 0 ||
	    read(ends[0], &heard, sizeof(heard)) < 0 || heard != number)
		err(1, "message %ld", number);
}

static void hang_up(long number, const int ends[2])
{
	if (number % 3 == 1)
		setsockopt(ends[0], SOL_SOCKET, SO_LINGER, &(struct linger){ 1, 0 },
			   sizeof(struct linger));
	if (number % 3 == 2 &&
	    connect(ends[0], &(struct sockaddr){ AF_UNSPEC }, sizeof(struct sockaddr)))
		err(1, "disconnecting %ld", number);
	close(ends[number & 1]);
	close(ends[!(number & 1)]);
}

static void loiter(long count, uint16_t port)
{
	static const char request[] = "GET /metrics HTTP/1.1\r\nHost: knee\r\nX-Slow: ";
	int first = -1, last = -1;

	for (long i = 0; i < count; i++) {
		last = connect_to(0, port, NULL);
		first = i ? first : last;
		send(last, request, strlen(request), MSG_NOSIGNAL);
	}
	puts("open");
	for (;; usleep(200000))
		for (int fd = first; fd <= last; fd++)
			send(fd, "x", 1, MSG_NOSIGNAL | MSG_DONTWAIT);
}

int main(int argc, char **argv)
{
	struct sockaddr_in any = { AF_INET, htons(PORT) };
	long count = argc == 4 ? strtol(argv[2], NULL, 10) : 0;
	int listener = socket(AF_INET, SOCK_STREAM, 0), ends[2];
	struct rlimit files;

	if (count <= 0)
		errx(2, "see the top of crowd.c");
	alarm(900);
	setvbuf(stdout, NULL, _IOLBF, 0);
	getrlimit(RLIMIT_NOFILE, &files);
	files.rlim_cur = files.rlim_max;
	setrlimit(RLIMIT_NOFILE, &files);
	if (!strcmp(argv[1], "loiter"))
		loiter(count, (uint16_t)strtol(argv[3], NULL, 10));
	setsockopt(listener, SOL_SOCKET, SO_REUSEADDR, &(int){ 1 }, sizeof(int));
	if (bind(listener, (struct sockaddr *)&any, sizeof(any)) || listen(listener, 16))
		err(1, "listen");
	for (long i = 0; i < count; i++) {
		converse(listener, i, argv[3], ends);
		if (!strcmp(argv[1], "churn"))
			hang_up(i, ends);
	}
	close(listener);
	if (!strcmp(argv[1], "hold")) {
		puts("open");
		pause();
	}
	return 0;
}
