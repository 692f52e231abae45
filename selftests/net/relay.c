// SPDX-License-Identifier: GPL-2.0-only
/*
 * A faulty path for IPv4 TCP, between a TUN device "path" in this namespace and one in another.
 * Data leaves this namespace through a drop-tail bottleneck. The whole round trip is spent on the
 * way back.
 *
 *   relay NETNS_FILE RATE_BPS RTT_MS BUFFER_BYTES
 *
 * Each line of input sets faults, as NAME=VALUE words; see struct faults. Ten times a second it
 * prints struct counts in the same form. It ends with its input.
 */
#include <arpa/inet.h>
#include <err.h>
#include <fcntl.h>
#include <linux/if_tun.h>
#include <net/if.h>
#include <netinet/ip.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sched.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <time.h>
#include <unistd.h>

#define MTU 1500
#define REPORT_US 100000
#define SILENCE_US 1000000 /* several retransmission timeouts */
#define LIFETIME_S 1800

struct packet {
	struct packet *next;
	long long due_us;
	ssize_t size;
	union {
		struct iphdr ip;
		unsigned char bytes[MTU];
	};
};

struct queue {
	struct packet *head;
	int fd;
};

static struct faults {
	long loss, ack_loss, reorder, mark, clear; /* percent of packets */
	long reorder_next, mark_next;		   /* so many packets, from now */
	long mark_held;				   /* so many, from the head of the queue */
	long late_ms;				   /* how long a reordered packet is kept */
	long ect1_loss;				   /* percent of ECT(1) packets */
	long freeze;				   /* while set, data waits */
} faults;

static struct counts {
	long orders;  /* lines of input */
	long packets; /* from the sender */
	long acked;   /* bytes, as told to the sender; of use with one connection only */
	long overflowed, lost, acks_lost, overtaken, marked, cleared;
	long zero_windows, wraps;
	long restart; /* packets sent after the last silence, before any ACK */
} counts;

static struct queue forward, backward;
static long rate_bps, rtt_us, buffer_bytes;
static long long now_us, link_free_us, last_data_us;
static bool restarting;

static int open_tun(void)
{
	struct ifreq request = { .ifr_name = "path", .ifr_flags = IFF_TUN | IFF_NO_PI };
	int fd = open("/dev/net/tun", O_RDWR | O_NONBLOCK);

	if (fd < 0 || ioctl(fd, TUNSETIFF, &request))
		err(1, "cannot make a TUN device");
	return fd;
}

static const struct tcphdr *tcp_of(const struct packet *packet)
{
	return (const struct tcphdr *)(packet->bytes + 4L * packet->ip.ihl);
}

static bool chance(long percent)
{
	return percent && lrand48() % 100 < percent;
}

static bool take_one(long *left)
{
	if (!*left)
		return false;
	--*left;
	return true;
}

static void set_ecn(struct packet *packet, int ecn)
{
	unsigned int sum = 0;

	packet->ip.tos = (uint8_t)((packet->ip.tos & ~IPTOS_ECN_MASK) | ecn);
	packet->ip.check = 0;
	for (int i = 0; i < 4 * packet->ip.ihl; i += 2)
		sum += 256U * packet->bytes[i] + packet->bytes[i + 1];
	packet->ip.check = htons((uint16_t) ~(sum % 0xffff));
}

/* Returns whether it passed any packet that was there before. */
static bool enqueue(struct queue *queue, const struct packet *packet, long long due_us)
{
	struct packet **at = &queue->head;
	struct packet *copy = malloc(sizeof(*copy));

	if (!copy)
		err(1, "malloc");
	while (*at && (*at)->due_us <= due_us)
		at = &(*at)->next;
	*copy = *packet;
	copy->due_us = due_us;
	copy->next = *at;
	*at = copy;
	return copy->next;
}

static void count_data(const struct packet *packet)
{
	static uint32_t highest;
	uint32_t seq = ntohl(tcp_of(packet)->seq);

	if (tcp_of(packet)->syn)
		highest = seq;
	if ((int32_t)(seq - highest) > 0) {
		counts.wraps += seq < highest;
		highest = seq;
	}
	counts.packets++;
	if (now_us - last_data_us > SILENCE_US) {
		restarting = true;
		counts.restart = 0;
	}
	counts.restart += restarting;
	last_data_us = now_us;
}

static void take_data(struct packet *packet)
{
	long long start_us = link_free_us > now_us ? link_free_us : now_us;
	bool ect = IPTOS_ECN(packet->ip.tos);
	long long late_us = 0;

	count_data(packet);
	if (chance(faults.loss) ||
	    (IPTOS_ECN(packet->ip.tos) == IPTOS_ECN_ECT1 && chance(faults.ect1_loss))) {
		counts.lost++;
		return;
	}
	if ((start_us - now_us) * rate_bps / 8000000 > buffer_bytes) {
		counts.overflowed++;
		return;
	}
	link_free_us = start_us + packet->size * 8000000 / rate_bps;
	if (ect && chance(faults.clear)) {
		set_ecn(packet, IPTOS_ECN_NOT_ECT);
		counts.cleared++;
	} else if (ect && (take_one(&faults.mark_next) || chance(faults.mark))) {
		set_ecn(packet, IPTOS_ECN_CE);
		counts.marked++;
	}
	if (take_one(&faults.reorder_next) || chance(faults.reorder))
		late_us = faults.late_ms * 1000;
	counts.overtaken += enqueue(&forward, packet, start_us + late_us);
}

static void take_ack(struct packet *packet)
{
	if (chance(faults.ack_loss))
		counts.acks_lost++;
	else
		enqueue(&backward, packet, now_us + rtt_us);
}

static void count_ack(const struct tcphdr *tcp)
{
	static uint32_t highest;
	int32_t advance = (int32_t)(ntohl(tcp->ack_seq) - highest);

	if (!tcp->syn && advance > 0)
		counts.acked += advance;
	if (tcp->syn || advance > 0)
		highest = ntohl(tcp->ack_seq);
	counts.zero_windows += !tcp->window && !tcp->rst;
	restarting = false;
}

static void receive(int fd, void (*take)(struct packet *))
{
	struct packet packet;

	while ((packet.size = read(fd, packet.bytes, MTU)) > 0)
		if (packet.ip.version == 4 && packet.ip.protocol == IPPROTO_TCP)
			take(&packet);
}

/* Sends what is due. Returns when to come back, at the latest at `wake_us`. */
static long long deliver(struct queue *queue, long long wake_us)
{
	struct packet *packet;

	while ((packet = queue->head) && packet->due_us <= now_us) {
		if (queue == &backward) {
			count_ack(tcp_of(packet));
		} else if (IPTOS_ECN(packet->ip.tos) && take_one(&faults.mark_held)) {
			set_ecn(packet, IPTOS_ECN_CE);
			counts.marked++;
		}
		if (write(queue->fd, packet->bytes, (size_t)packet->size) < 0)
			err(1, "cannot deliver a packet");
		queue->head = packet->next;
		free(packet);
	}
	return packet && packet->due_us < wake_us ? packet->due_us : wake_us;
}

static long *fault_named(const char *name)
{
	const struct {
		const char *name;
		long *value;
	} table[] = {
		{ "loss", &faults.loss },	    { "ack_loss", &faults.ack_loss },
		{ "reorder", &faults.reorder },	    { "reorder_next", &faults.reorder_next },
		{ "late_ms", &faults.late_ms },	    { "mark", &faults.mark },
		{ "mark_next", &faults.mark_next }, { "clear", &faults.clear },
		{ "freeze", &faults.freeze },	    { "ect1_loss", &faults.ect1_loss },
		{ "mark_held", &faults.mark_held },
	};

	for (size_t i = 0; i < sizeof(table) / sizeof(table[0]); i++)
		if (!strcmp(name, table[i].name))
			return table[i].value;
	errx(2, "no fault is called %s", name);
}

static bool take_order(void)
{
	char line[256], *rest = line, *word;

	if (!fgets(line, sizeof(line), stdin))
		return false;
	while ((word = strsep(&rest, " \n")) && *word) {
		long *fault = fault_named(strsep(&word, "="));

		*fault = word ? strtol(word, NULL, 10) : 1;
	}
	counts.orders++;
	return true;
}

static void report(void)
{
	printf("now_ms=%lld silent_ms=%lld orders=%ld packets=%ld acked=%ld restart=%ld ",
	       now_us / 1000, (now_us - last_data_us) / 1000, counts.orders, counts.packets,
	       counts.acked, counts.restart);
	printf("overflowed=%ld lost=%ld acks_lost=%ld overtaken=%ld marked=%ld cleared=%ld ",
	       counts.overflowed, counts.lost, counts.acks_lost, counts.overtaken, counts.marked,
	       counts.cleared);
	printf("zero_windows=%ld wraps=%ld\n", counts.zero_windows, counts.wraps);
	fflush(stdout);
}

int main(int argc, char **argv)
{
	struct pollfd inputs[3] = { { STDIN_FILENO, POLLIN } };
	long long report_us = 0, wake_us;
	struct timespec time;

	if (argc != 5 || (rate_bps = strtol(argv[2], NULL, 10)) <= 0)
		errx(2, "see the top of relay.c");
	rtt_us = 1000 * strtol(argv[3], NULL, 10);
	buffer_bytes = strtol(argv[4], NULL, 10);
	alarm(LIFETIME_S);
	/* poll cannot see a line that stdio has read ahead. */
	setvbuf(stdin, NULL, _IONBF, 0);
	backward.fd = open_tun();
	if (setns(open(argv[1], O_RDONLY), CLONE_NEWNET))
		err(1, "cannot enter %s", argv[1]);
	forward.fd = open_tun();
	inputs[1] = (struct pollfd){ backward.fd, POLLIN };
	inputs[2] = (struct pollfd){ forward.fd, POLLIN };

	while (!inputs[0].revents || take_order()) {
		clock_gettime(CLOCK_MONOTONIC, &time);
		now_us = time.tv_sec * 1000000LL + time.tv_nsec / 1000;
		receive(backward.fd, take_data);
		wake_us = faults.freeze ? report_us : deliver(&forward, report_us);
		receive(forward.fd, take_ack);
		wake_us = deliver(&backward, wake_us);
		if (now_us >= report_us) {
			report();
			report_us = now_us + REPORT_US;
		}
		time = (struct timespec){ 0, wake_us > now_us ? (wake_us - now_us) * 1000 : 0 };
		ppoll(inputs, 3, &time, NULL);
	}
	return 0;
}
