// SPDX-License-Identifier: GPL-2.0-only
/* The workload `probe`: a small UDP packet in each interval, which the receiver sends back. */
#include "base/clock.h"
#include "base/memory.h"
#include "lab/summary.h"
#include "lab/workload.h"

#define BATCH 64

struct probe_echoes {
	u64 sum_ns;
	u64 buckets[METER_BUCKETS];
};

static bool is_measured(const struct traffic *traffic, u64 sent_ns)
{
	return sent_ns >= traffic->epoch_ns + traffic->scenario->warmup_ns;
}

/* A failure is one more lost packet. */
static int send_one(struct traffic *traffic, struct flow *flow)
{
	u64 now_ns = clock_now_ns();

	send(flow->client, &now_ns, sizeof(now_ns), 0);
	flow->state.packets++;
	flow->state.latency.sent += is_measured(traffic, now_ns);
	flow->next_ns = clock_next_tick(flow->next_ns, flow->planned->group->interval_ns, now_ns);
	traffic_set_alarm(traffic, flow, flow->next_ns);
	return 0;
}

static int start(struct traffic *traffic, struct flow *flow)
{
	flow->echoes = memory_zeroed(1, sizeof(*flow->echoes));
	flow->state.phase = TRAFFIC_SENDING;
	flow->state.sample.mss = sizeof(u64);
	flow->next_ns = clock_now_ns();
	traffic_watch(traffic, flow->client, DUTY_RECEIVE, flow);
	return send_one(traffic, flow);
}

static int take_echoes(struct traffic *traffic, struct flow *flow)
{
	u64 sent_ns;

	for (int i = 0;
	     i < BATCH && recv(flow->client, &sent_ns, sizeof(sent_ns), 0) == sizeof(sent_ns);
	     i++) {
		u64 rtt_ns = clock_now_ns() - sent_ns;

		flow->state.sample.rtt_ms = (double)rtt_ns / 1e6;
		flow->state.sample.bytes_acked += sizeof(sent_ns);
		if (!is_measured(traffic, sent_ns))
			continue;
		flow->state.latency.answered++;
		flow->echoes->sum_ns += rtt_ns;
		flow->echoes->buckets[meter_bucket(rtt_ns)]++;
	}
	return 0;
}

static void echo(struct traffic *traffic, int listener)
{
	for (int i = 0; i < BATCH; i++) {
		union plan_address peer;
		socklen_t size = sizeof(peer);
		u64 sent_ns;

		if (recvfrom(listener, &sent_ns, sizeof(sent_ns), 0, &peer.any, &size) < 0)
			return;
		sendto(listener, &sent_ns, sizeof(sent_ns), 0, &peer.any, size);
	}
}

static void sample(struct flow *flow)
{
	struct traffic_latency *latency = &flow->state.latency;

	if (!latency->answered)
		return;
	latency->mean_ms = (double)flow->echoes->sum_ns / 1e6 / (double)latency->answered;
	latency->p50_ms = summary_wait_ms(flow->echoes->buckets, 0.5);
	latency->p95_ms = summary_wait_ms(flow->echoes->buckets, 0.95);
	latency->p99_ms = summary_wait_ms(flow->echoes->buckets, 0.99);
}

const struct transport probe_transport = { start, send_one, NULL, take_echoes, echo, sample };
