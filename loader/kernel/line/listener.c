// SPDX-License-Identifier: GPL-2.0-only
#include "kernel/line/listener.h"

#include <arpa/inet.h>
#include <bpf/libbpf.h>
#include <errno.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/memory.h"
#include "base/salt.h"
#include "kernel/bpf/object.h"
#include "kernel/host/netns.h"
#include "objects.h"

/* A process that has been silent for so long is stopped, or stuck. */
#define SILENCE_NS (3 * NS_PER_S)
#define STOP_POLL_NS (5 * NS_PER_MS)

/* An answer can be late but never early, so the least of a second's samples is kept. */
static void keep_round_trip(struct line_state *state, const struct timing_sample *sample)
{
	struct line_round_trip *kept = &state->round_trips[sample->slot % TIMING_FLOWS];

	if (kept->flow_hash != sample->flow_hash || sample->rtt_ns <= kept->rtt_ns ||
	    sample->time_ns > kept->time_ns + NS_PER_S)
		*kept = (struct line_round_trip){ sample->flow_hash, sample->time_ns,
						  sample->rtt_ns };
}

u64 line_round_trip_ns(const struct line_state *state, const struct knee_endpoints *ends)
{
	u64 hash = line_flow_hash(state->salt, ends);

	for (const struct line_round_trip *at = state->round_trips;
	     at < state->round_trips + TIMING_FLOWS; at++)
		if (at->flow_hash == hash && clock_now_ns() < at->time_ns + SILENCE_NS)
			return at->rtt_ns;
	return 0;
}

static int take_sample(void *context, void *sample, size_t size)
{
	const struct listener *listener = context;

	keep_round_trip(listener->state, sample);
	listener->take(listener->context, sample);
	return 0;
}

/* The socket has no protocol until it has its filter, and so never takes a packet. */
static int attach(const struct listener *listener, const struct link *link, int *fd)
{
	struct sockaddr_ll address = { AF_PACKET, htons(ETH_P_ALL), link->index };
	int program = bpf_program__fd(bpf_object__next_program(listener->object, NULL));

	*fd = socket(AF_PACKET, SOCK_RAW | SOCK_CLOEXEC, 0);
	if (*fd < 0 || setsockopt(*fd, SOL_SOCKET, SO_ATTACH_BPF, &program, sizeof(program)) ||
	    bind(*fd, (struct sockaddr *)&address, sizeof(address)))
		return fail_code(errno, "cannot use a packet socket (CONFIG_PACKET, CAP_NET_RAW)");
	return 0;
}

int listener_open(struct listener *listener, const struct link links[LINE_DIRECTIONS])
{
	size_t size;
	const void *bytes = line_listen_object(&size);
	struct line_state *state;

	listener->sockets[LINE_UP] = listener->sockets[LINE_DOWN] = -1;
	listener->object = object_load(KNEE_PREFIX "line", bytes, size);
	if (!listener->object)
		return -1;
	listener->state = state =
		object_map_section(listener->object, LINE_SECTION, sizeof(*state));
	if (!state)
		return -1;
	state->salt = salt_make();
	for (size_t i = 0; i < LINE_DIRECTIONS; i++)
		state->header_bytes[i] = links[i].header_bytes;
	state->netns = netns_current_inode();
	state->ifindex = (u32)links[LINE_UP].index;
	state->arrival_ifindex = (u32)links[LINE_DOWN].index;
	state->pid = (u32)getpid();
	listener->ring =
		ring_buffer__new(bpf_object__find_map_fd_by_name(listener->object, "knee_samples"),
				 take_sample, listener, NULL);
	if (!listener->ring)
		return fail_code(errno, "cannot read a ring");
	if (attach(listener, &links[LINE_UP], &listener->sockets[LINE_UP]))
		return -1;
	return links[LINE_DOWN].index == links[LINE_UP].index ?
		       0 :
		       attach(listener, &links[LINE_DOWN], &listener->sockets[LINE_DOWN]);
}

void listener_read(const struct listener *listener)
{
	ring_buffer__consume(listener->ring);
}

void listener_close(struct listener *listener)
{
	if (!listener->object)
		return;
	for (size_t i = 0; i < ARRAY_SIZE(listener->sockets); i++)
		if (listener->sockets[i] >= 0)
			close(listener->sockets[i]);
	ring_buffer__free(listener->ring);
	object_close(listener->object);
	if (listener->state)
		munmap(listener->state, sizeof(*listener->state));
	*listener = (struct listener){};
}

void line_states_scan(struct line_states *all)
{
	u32 id = 0, netns = netns_current_inode();
	int fd;

	*all = (struct line_states){};
	while ((fd = object_next_map(&id, LINE_SECTION, sizeof(struct line_state))) >= 0) {
		struct line_state *state = object_map_memory(fd, sizeof(*state));

		close(fd);
		if (state && state->netns == netns)
			LIST_ADD(all)->state = state;
		else if (state)
			munmap(state, sizeof(*state));
	}
}

void line_states_close(struct line_states *all)
{
	for (size_t i = 0; i < all->count; i++)
		munmap(all->items[i].state, sizeof(struct line_state));
	free(all->items);
	*all = (struct line_states){};
}

static bool serves(const struct line_state *state, int ifindex)
{
	return state->ifindex == (u32)ifindex || state->arrival_ifindex == (u32)ifindex;
}

static bool is_alive(const struct line_state *state)
{
	u64 alive_ns = __atomic_load_n(&state->alive_ns, __ATOMIC_RELAXED);

	return alive_ns && clock_now_ns() < alive_ns + SILENCE_NS;
}

struct line_state *line_states_find(const struct line_states *all, int ifindex)
{
	for (size_t i = 0; i < all->count; i++)
		if (serves(all->items[i].state, ifindex) && is_alive(all->items[i].state))
			return all->items[i].state;
	return NULL;
}

void listener_stop(int ifindex)
{
	struct line_states all;

	line_states_scan(&all);
	for (size_t i = 0; i < all.count; i++)
		if (serves(all.items[i].state, ifindex))
			__atomic_store_n(&all.items[i].state->stop, 1, __ATOMIC_RELAXED);
	while (line_states_find(&all, ifindex))
		clock_sleep(STOP_POLL_NS);
	line_states_close(&all);
}
