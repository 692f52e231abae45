// SPDX-License-Identifier: GPL-2.0-only
#include "lab/traffic.h"

#include <errno.h>
#include <linux/tcp.h>
#include <netinet/in.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/epoll.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/memory.h"
#include "base/stop.h"
#include "lab/schedule.h"

#define CHUNK_BYTES (256U << 10)
#define EVENT_BATCH 256
/* Waking this thread for each packet would cost more than the packet. ACKs do not wait for it. */
#define WAKE_BYTES (64 << 10)
#define LONGEST_WAIT_NS (50 * NS_PER_MS)
/* Each socket holds unsent data for this long at an equal share of the link, within bounds, so
 * that it does not run dry when this thread is kept waiting. */
#define UNSENT_TIME_MS 200
#define UNSENT_MIN_BYTES (64U << 10)
#define UNSENT_MAX_BYTES (8U << 20)

enum role {
	ROLE_LISTEN,
	ROLE_SEND,
	ROLE_RECEIVE,
};

struct flow {
	const struct planned_flow *planned;
	int client, accepted, sender; /* the last is one of the first two, or -1 */
	u64 unsent_bytes;
	u64 received_bytes;
	bool started;
	int error;
	struct traffic_flow state;
};

struct traffic {
	struct flow *flows;
	size_t count;
	const int *listeners;
	u64 epoch_ns;
	int unsent_limit;
	u32 chunk_bytes; /* whole segments */
	int epoll;
	struct schedule schedule; /* each flow's start, and then its stop */
	pthread_t thread;
	pthread_mutex_t mutex; /* over each flow's sender, error and state */
	bool running;
	atomic_bool stopping;
};

static void watch(struct traffic *traffic, int fd, enum role role, size_t index)
{
	struct epoll_event event = { role == ROLE_SEND ? EPOLLOUT : EPOLLIN,
				     { .u64 = (u64)index << 2 | role } };

	epoll_ctl(traffic->epoll, EPOLL_CTL_ADD, fd, &event);
}

static void read_socket(struct flow *flow)
{
	struct flow_sample *sample = &flow->state.sample;
	/* The kernel counts the SYN as one segment and one byte, on the side that opened. */
	u32 handshake = flow->sender == flow->client;
	struct tcp_info info = {};
	socklen_t size = sizeof(info);

	if (getsockopt(flow->sender, IPPROTO_TCP, TCP_INFO, &info, &size) ||
	    !info.tcpi_data_segs_out)
		return;
	sample->feedback =
		info.tcpi_options & TCPI_OPT_ECN ? KNEE_FEEDBACK_CLASSIC : KNEE_FEEDBACK_NONE;
	sample->ca_state = info.tcpi_ca_state;
	sample->cwnd = info.tcpi_snd_cwnd;
	sample->ssthresh = info.tcpi_snd_ssthresh;
	sample->in_flight =
		info.tcpi_unacked - info.tcpi_sacked - info.tcpi_lost + info.tcpi_retrans;
	sample->mss = info.tcpi_snd_mss;
	sample->rtt_ms = info.tcpi_rtt / 1e3;
	sample->delivery_rate_bps = 8 * (double)info.tcpi_delivery_rate;
	sample->bytes_acked = excess_u64(info.tcpi_bytes_acked, handshake);
	sample->acked = excess_u64(info.tcpi_delivered, handshake);
	sample->marked = info.tcpi_delivered_ce;
	sample->mark_rate = (double)sample->marked / (double)max_u64(sample->acked, 1);
	sample->retrans = info.tcpi_total_retrans;
}

/* Resets the connection but keeps the descriptors, so that no unsent data trickles on. */
static void end_flow(struct traffic *traffic, struct flow *flow, int error)
{
	const struct sockaddr nowhere = { .sa_family = AF_UNSPEC };
	const int ends[] = { flow->client, flow->accepted };

	pthread_mutex_lock(&traffic->mutex);
	if (flow->state.phase != TRAFFIC_ENDED) {
		read_socket(flow);
		/* The last ACKs of a whole transfer are still on their way. */
		flow->state.sample.bytes_acked =
			max_u64(flow->state.sample.bytes_acked, flow->received_bytes);
		flow->state.phase = TRAFFIC_ENDED;
		flow->state.ended_ns = clock_now_ns() - traffic->epoch_ns;
		flow->error = error;
	}
	pthread_mutex_unlock(&traffic->mutex);
	for (size_t i = 0; i < ARRAY_SIZE(ends); i++) {
		if (ends[i] < 0)
			continue;
		epoll_ctl(traffic->epoll, EPOLL_CTL_DEL, ends[i], NULL);
		(void)!connect(ends[i], &nowhere, sizeof(nowhere));
	}
}

static void take_role(struct traffic *traffic, struct flow *flow, int fd, bool sends)
{
	if (sends) {
		setsockopt(fd, IPPROTO_TCP, TCP_NOTSENT_LOWAT, &traffic->unsent_limit,
			   sizeof(traffic->unsent_limit));
		pthread_mutex_lock(&traffic->mutex);
		flow->sender = fd;
		flow->state.phase = TRAFFIC_SENDING;
		pthread_mutex_unlock(&traffic->mutex);
	} else if (!flow->planned->group->size_bytes) {
		setsockopt(fd, SOL_SOCKET, SO_RCVLOWAT, &(int){ WAKE_BYTES }, sizeof(int));
	}
	watch(traffic, fd, sends ? ROLE_SEND : ROLE_RECEIVE, (size_t)(flow - traffic->flows));
}

static void start_flow(struct traffic *traffic, struct flow *flow)
{
	const struct planned_flow *planned = flow->planned;
	struct sockaddr_in peer = { AF_INET,
				    htons(planned->ends.dst_port),
				    { planned->ends.dst[3] } };

	flow->started = true;
	if (connect(flow->client, (struct sockaddr *)&peer, sizeof(peer)) && errno != EINPROGRESS) {
		end_flow(traffic, flow, errno);
		return;
	}
	take_role(traffic, flow, flow->client, !planned->reverse);
	if (planned->group->stop_ns)
		schedule_add(&traffic->schedule, traffic->epoch_ns + planned->group->stop_ns, flow);
}

static void accept_flow(struct traffic *traffic, int listener)
{
	struct sockaddr_in peer = {};
	socklen_t size = sizeof(peer);
	int fd = accept4(listener, (struct sockaddr *)&peer, &size, SOCK_NONBLOCK | SOCK_CLOEXEC);
	size_t index = (size_t)ntohs(peer.sin_port) - LAB_FIRST_PORT;
	struct flow *flow = index < traffic->count ? &traffic->flows[index] : NULL;

	if (fd < 0)
		return;
	if (!flow || flow->accepted >= 0 || flow->state.phase == TRAFFIC_ENDED) {
		close(fd);
		return;
	}
	flow->accepted = fd;
	take_role(traffic, flow, fd, flow->planned->reverse);
}

static void send_more(struct traffic *traffic, struct flow *flow)
{
	static const char zeros[CHUNK_BYTES];
	ssize_t sent = send(flow->sender, zeros, min_u64(flow->unsent_bytes, traffic->chunk_bytes),
			    MSG_NOSIGNAL);

	if (sent < 0 && errno != EAGAIN)
		end_flow(traffic, flow, errno);
	else if (sent > 0 && !(flow->unsent_bytes -= (u64)sent))
		epoll_ctl(traffic->epoll, EPOLL_CTL_DEL, flow->sender, NULL);
}

static void receive_more(struct traffic *traffic, struct flow *flow)
{
	int fd = flow->planned->reverse ? flow->client : flow->accepted;
	ssize_t received = recv(fd, NULL, 64U << 20, MSG_TRUNC);

	if (received > 0)
		flow->received_bytes += (u64)received;
	else if (!received || errno != EAGAIN)
		end_flow(traffic, flow, received ? errno : ECONNRESET);
	if (received > 0 && flow->received_bytes == flow->planned->group->size_bytes)
		end_flow(traffic, flow, 0);
}

static void *run_traffic(void *argument)
{
	struct traffic *traffic = argument;
	struct epoll_event events[EVENT_BATCH];

	while (!traffic->stopping) {
		u64 now_ns = clock_now_ns();
		struct timespec timeout;
		struct flow *flow;
		int ready;

		while ((flow = schedule_take(&traffic->schedule, now_ns))) {
			if (flow->started)
				end_flow(traffic, flow, 0);
			else
				start_flow(traffic, flow);
		}
		timeout = clock_timespec(excess_u64(
			schedule_next_ns(&traffic->schedule, now_ns + LONGEST_WAIT_NS), now_ns));
		ready = epoll_pwait2(traffic->epoll, events, EVENT_BATCH, &timeout, NULL);
		for (int i = 0; i < ready; i++) {
			size_t index = events[i].data.u64 >> 2;
			enum role role = events[i].data.u64 & 3;

			if (role == ROLE_LISTEN)
				accept_flow(traffic, traffic->listeners[index]);
			else if (role == ROLE_SEND)
				send_more(traffic, &traffic->flows[index]);
			else
				receive_more(traffic, &traffic->flows[index]);
		}
	}
	return NULL;
}

static void add_flow(struct traffic *traffic, const struct planned_flow *planned, int client)
{
	struct flow *flow = &traffic->flows[traffic->count++];

	*flow = (struct flow){
		.planned = planned,
		.client = client,
		.accepted = -1,
		.sender = -1,
		.unsent_bytes = planned->group->size_bytes ? planned->group->size_bytes : ~0ULL,
		.state.sample = { .id = traffic->count, .ends = plan_data_ends(planned) },
	};
	text_copy(flow->state.sample.cc, KNEE_NAME_SIZE, planned->group->cc);
	schedule_add(&traffic->schedule, traffic->epoch_ns + planned->start_ns, flow);
}

struct traffic *traffic_start(const struct sockets *sockets, const struct scenario *scenario,
			      const struct plan *plan, u64 epoch_ns)
{
	struct traffic *traffic = memory_zeroed(1, sizeof(*traffic));
	u64 share_bytes_per_s =
		scenario->routers[scenario_bottleneck(scenario)].rate_bps / 8 / plan->count;

	traffic->flows = memory_zeroed(plan->count, sizeof(*traffic->flows));
	traffic->listeners = sockets->listeners;
	traffic->epoch_ns = epoch_ns;
	traffic->chunk_bytes = CHUNK_BYTES - CHUNK_BYTES % (u32)scenario->mss;
	traffic->unsent_limit = (int)clamp_u64(share_bytes_per_s * UNSENT_TIME_MS / 1000,
					       UNSENT_MIN_BYTES, UNSENT_MAX_BYTES);
	pthread_mutex_init(&traffic->mutex, NULL);
	traffic->epoll = epoll_create1(EPOLL_CLOEXEC);
	for (size_t i = 0; i < plan->count; i++)
		add_flow(traffic, &plan->items[i], sockets->clients[i]);
	for (size_t i = 0; i < sockets->listener_count; i++)
		watch(traffic, sockets->listeners[i], ROLE_LISTEN, i);

	if (traffic->epoll < 0)
		error_set(false, errno, "cannot make an epoll instance");
	else
		traffic->running = !stop_spawn_thread(&traffic->thread, run_traffic, traffic);
	if (traffic->running)
		return traffic;
	traffic_stop(traffic);
	return NULL;
}

void traffic_stop(struct traffic *traffic)
{
	if (!traffic)
		return;
	traffic->stopping = true;
	if (traffic->running)
		pthread_join(traffic->thread, NULL);
	for (size_t i = 0; i < traffic->count; i++)
		if (traffic->flows[i].accepted >= 0)
			close(traffic->flows[i].accepted);
	if (traffic->epoll >= 0)
		close(traffic->epoll);
	pthread_mutex_destroy(&traffic->mutex);
	schedule_free(&traffic->schedule);
	free(traffic->flows);
	free(traffic);
}

int traffic_read(struct traffic *traffic, size_t index, struct traffic_flow *state)
{
	struct flow *flow = &traffic->flows[index];
	int error;

	pthread_mutex_lock(&traffic->mutex);
	if (flow->state.phase == TRAFFIC_SENDING)
		read_socket(flow);
	*state = flow->state;
	error = flow->error;
	pthread_mutex_unlock(&traffic->mutex);
	return error ? fail_code(error, "flow %zu broke off", index + 1) : 0;
}
