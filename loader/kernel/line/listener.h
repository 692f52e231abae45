/* SPDX-License-Identifier: GPL-2.0-only */
/* The program that listens to an interface's traffic. It stays for as long as its process does. */
#ifndef KNEE_KERNEL_LINE_LISTENER_H
#define KNEE_KERNEL_LINE_LISTENER_H

#include "kernel/host/netlink.h"
#include "knee/line/state.h"

struct ring_buffer;

struct listener {
	struct line_state *state; /* shared with the program, and with other commands */
	struct bpf_object *object;
	struct ring_buffer *ring;
	int sockets[LINE_DIRECTIONS]; /* the second is -1 where one interface has both */
	void (*take)(void *context, const struct timing_sample *sample);
	void *context;
};

/* The caller has set `take` and `context`, and closes it even after a failure. The links are
 * those by which packets leave and arrive, which differ only in the lab. */
int listener_open(struct listener *listener, const struct link links[LINE_DIRECTIONS]);
/* Hands on the samples that have come. */
void listener_read(const struct listener *listener);
void listener_close(struct listener *listener);

/* The states of this namespace's listeners, by any process. */
struct line_states {
	struct line_mapping {
		struct line_state *state;
	} * items;
	size_t count;
};

void line_states_scan(struct line_states *all);
void line_states_close(struct line_states *all);
/* That of the interface whose process is still at work, or NULL. */
struct line_state *line_states_find(const struct line_states *all, int ifindex);
/* Of the TCP connection with these ends on the line, or 0 if it has not been heard of late. */
u64 line_round_trip_ns(const struct line_state *state, const struct knee_endpoints *ends);
/* Ends any listener on the interface, and waits a moment for it to go. */
void listener_stop(int ifindex);

#endif
