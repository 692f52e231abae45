/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * All of knee/line/ between a few flows and a line, with no kernel. The flows grow as CUBIC's do,
 * and a shaper marks them by fair's own law. The tests under net/ have real TCP.
 *
 *   up     sender - shaper - listener - line - far way - receiver - way back - listener
 *   down   sender - far way - line - listener - shaper - receiver - listener - way back
 */
#ifndef KNEE_LINE_RIG_H
#define KNEE_LINE_RIG_H

#include "check.h"
#include "knee/mark/flow_signal.h"
#include "steer/hearing.h"

#define FLOWS 4
#define FULL 1514U
#define ACK_BYTES 66U
#define STEP_NS (200 * NS_PER_US)
#define TICK_NS (10 * NS_PER_MS)
#define ONE_WAY_NS (15 * NS_PER_MS)
#define PIPE_PACKETS 4096U
#define MOST_WAIT_MS 2000

struct packet {
	u64 due_ns;
	u32 flow, end, tsval, tsecr;
	bool marked;
};

struct pipe {
	struct packet packets[PIPE_PACKETS];
	u32 head, tail;
};

struct flow {
	/* What a test may set, at any time. */
	bool idle, untimed;
	u64 far_ns, back_ns; /* more delay on each way */
	double ticks_per_ms; /* of the remote clock; 0 is 1 */
	double lie_ms;	     /* by which that clock is set back */
	/* The sender's. */
	double cwnd, peak;
	u64 cut_ns;
	u32 sent, acked, recovered, echo;
	struct pipe shaper, far, back;
	struct flow_signal signal;
	struct timing_flow timing;
};

static struct {
	enum line_direction direction;
	double line_bps;
	bool deaf; /* the traffic is not TCP */
	struct steer_limits limits;
	struct flow flows[FLOWS];
	struct pipe line;
	u64 now_ns;
	double shaper_bytes, line_bytes; /* that each may send */
	u32 turn;
	struct line_counts counts[LINE_DIRECTIONS];
	struct delay_table delays;
	struct hearing hearings[LINE_DIRECTIONS];
	struct steer steers[LINE_DIRECTIONS];
	/* Since rig_count. */
	double carried_bits, capacity_bits;
	u64 waits[MOST_WAIT_MS + 1], least_bps;
} rig;

#define RIG_STEER (&rig.steers[rig.direction])

static u32 pipe_length(const struct pipe *pipe)
{
	return pipe->tail - pipe->head;
}

static void pipe_put(struct pipe *pipe, struct packet packet, u64 delay_ns)
{
	assert_true(pipe_length(pipe) < PIPE_PACKETS);
	packet.due_ns = rig.now_ns + delay_ns;
	pipe->packets[pipe->tail++ % PIPE_PACKETS] = packet;
}

static bool pipe_take(struct pipe *pipe, struct packet *packet)
{
	*packet = pipe->packets[pipe->head % PIPE_PACKETS];
	if (!pipe_length(pipe) || packet->due_ns > rig.now_ns)
		return false;
	pipe->head++;
	return true;
}

static u32 rig_clock(const struct flow *flow, bool remote)
{
	double ms = (double)rig.now_ns / 1e6;

	return (u32)(u64)(remote ? 4294960000.0 + (ms - flow->lie_ms) * (flow->ticks_per_ms ?: 1) :
				   ms);
}

static void rig_listen(const struct packet *packet, enum line_direction direction)
{
	struct flow *flow = &rig.flows[packet->flow];
	struct line_counts *counts = &rig.counts[direction];
	bool is_data = direction == rig.direction;
	u32 bytes = is_data ? FULL : ACK_BYTES;
	struct timing_segment segment = { rig.now_ns,	 counts->all += bytes,
					  bytes,	 is_data ? packet->end - 1 : 0,
					  is_data,	 is_data ? 0 : packet->end,
					  packet->tsval, packet->tsecr,
					  true,		 !flow->untimed };
	struct timing_sample sample;

	counts->bulk += is_data ? FULL : 0;
	if (rig.deaf)
		return;
	counts->tcp += is_data ? FULL : 0;
	counts->timed += is_data && (direction == LINE_UP || !flow->untimed) ? FULL : 0;
	if (direction == LINE_UP && !flow->timing.hash)
		timing_start(&flow->timing, packet->flow + 1, &segment);
	if (direction == LINE_UP) {
		timing_on_departure(&flow->timing, &segment);
	} else if (flow->timing.hash && timing_on_arrival(&flow->timing, &segment, &sample)) {
		sample.slot = (u16)packet->flow;
		delay_on_sample(&rig.delays, &sample);
	}
}

static void rig_shape(struct packet packet)
{
	struct flow *flow = &rig.flows[packet.flow];
	struct flow_queue queue = { rig.now_ns, 0, pipe_length(&flow->shaper) * FULL, 1 };

	for (u32 i = 0; i < FLOWS; i++)
		queue.wait_ns +=
			min_u32(pipe_length(&rig.flows[i].shaper) * FULL, queue.backlog_bytes) *
			8ULL * NS_PER_S / RIG_STEER->rate_bps;
	packet.marked |= flow_signal_on_arrival(&flow->signal, &queue, 3 * NS_PER_MS, FULL);
	pipe_put(&flow->shaper, packet, 0);
}

static void rig_enter_line(struct packet packet)
{
	packet.marked |= pipe_length(&rig.line) > 1000;
	pipe_put(&rig.line, packet, 0);
}

static void rig_receive(struct packet packet)
{
	struct flow *flow = &rig.flows[packet.flow];

	packet.tsecr = packet.tsval;
	packet.tsval = rig_clock(flow, rig.direction == LINE_UP);
	if (rig.direction == LINE_DOWN)
		rig_listen(&packet, LINE_UP);
	pipe_put(&flow->back, packet, ONE_WAY_NS + flow->back_ns);
}

/* RFC 9438, with the slope of its Reno-friendly region. */
static void rig_take_ack(struct flow *flow, const struct packet *ack)
{
	double t = (double)(rig.now_ns - flow->cut_ns) / 1e9 - cbrt(flow->peak * 0.3 / 0.4);

	flow->acked = ack->end;
	flow->echo = ack->tsval;
	if (ack->marked && ack->end > flow->recovered) {
		flow->peak = flow->cwnd;
		flow->cwnd = fmax(0.7 * flow->cwnd, 2);
		flow->cut_ns = rig.now_ns;
		flow->recovered = flow->sent;
	} else if (!flow->idle) {
		flow->cwnd += flow->peak ?
				      fmin(fmax(flow->peak + 0.4 * t * t * t - flow->cwnd, 0.53) /
						   flow->cwnd,
					   0.5) :
				      1;
	}
	flow->cwnd = fmin(flow->cwnd, 800);
}

static void rig_step_flow(u32 index)
{
	struct flow *flow = &rig.flows[index];
	bool up = rig.direction == LINE_UP;
	struct packet packet;

	while (pipe_take(&flow->back, &packet)) {
		if (up)
			rig_listen(&packet, LINE_DOWN);
		rig_take_ack(flow, &packet);
	}
	while (!flow->idle && flow->sent - flow->acked < (u32)flow->cwnd) {
		packet =
			(struct packet){ 0, index, ++flow->sent, rig_clock(flow, !up), flow->echo };
		if (up)
			rig_shape(packet);
		else
			pipe_put(&flow->far, packet, ONE_WAY_NS + flow->far_ns);
	}
	while (pipe_take(&flow->far, &packet))
		(up ? rig_receive : rig_enter_line)(packet);
}

static bool rig_take_shaped(struct packet *packet)
{
	for (u32 i = 0; i < FLOWS; i++)
		if (pipe_take(&rig.flows[rig.turn++ % FLOWS].shaper, packet))
			return true;
	return false;
}

static void rig_step_links(void)
{
	struct packet packet;

	rig.shaper_bytes = fmin(rig.shaper_bytes, 0) + (double)RIG_STEER->rate_bps * STEP_NS / 8e9;
	for (; rig.shaper_bytes > 0 && rig_take_shaped(&packet); rig.shaper_bytes -= FULL) {
		if (rig.direction == LINE_UP)
			rig_listen(&packet, LINE_UP);
		(rig.direction == LINE_UP ? rig_enter_line : rig_receive)(packet);
	}
	rig.line_bytes = fmin(rig.line_bytes, 0) + rig.line_bps * STEP_NS / 8e9;
	for (; rig.line_bytes > 0 && pipe_take(&rig.line, &packet); rig.line_bytes -= FULL) {
		rig.carried_bits += 8 * FULL;
		if (rig.direction == LINE_UP) {
			pipe_put(&rig.flows[packet.flow].far, packet,
				 ONE_WAY_NS + rig.flows[packet.flow].far_ns);
			continue;
		}
		rig_listen(&packet, LINE_DOWN);
		rig_shape(packet);
	}
	rig.capacity_bits += rig.line_bps * STEP_NS / 1e9;
	rig.waits[(size_t)fmin(ceil(pipe_length(&rig.line) * 8e3 * FULL / fmax(rig.line_bps, 1)),
			       MOST_WAIT_MS)]++;
}

static struct hearing_input rig_input(void)
{
	return (struct hearing_input){ rig.now_ns, rig.counts, &rig.delays };
}

static void rig_tick(void)
{
	struct hearing_input input = rig_input();
	struct steer_round round;

	for (int i = 0; i < LINE_DIRECTIONS; i++)
		if (hearing_poll(&rig.hearings[i], &input, &rig.steers[i], &round))
			steer_on_round(&rig.steers[i], &rig.limits, &round);
	rig.least_bps = min_u64(rig.least_bps, RIG_STEER->rate_bps);
}

static void rig_count(void)
{
	rig.carried_bits = rig.capacity_bits = 0;
	rig.least_bps = ~0ULL;
	memset(rig.waits, 0, sizeof(rig.waits));
}

static void rig_start(enum line_direction direction, double line_bps)
{
	struct hearing_input input;

	memset(&rig, 0, sizeof(rig));
	rig.direction = direction;
	rig.line_bps = line_bps;
	rig.now_ns = 100 * NS_PER_S;
	rig.limits = (struct steer_limits){ 256000, 10000000000 };
	input = rig_input();
	for (int i = 0; i < LINE_DIRECTIONS; i++) {
		hearing_start(&rig.hearings[i], i, &input);
		steer_start(&rig.steers[i], rig.limits.most_bps);
	}
	for (u32 i = 0; i < FLOWS; i++)
		rig.flows[i].cwnd = 2;
}

static void rig_run(double seconds)
{
	for (u64 end_ns = rig.now_ns + (u64)(seconds * 1e9); rig.now_ns < end_ns;
	     rig.now_ns += STEP_NS) {
		for (u32 i = 0; i < FLOWS; i++)
			rig_step_flow(i);
		rig_step_links();
		if (!(rig.now_ns % TICK_NS))
			rig_tick();
	}
}

static double rig_share(void)
{
	return rig.carried_bits / rig.capacity_bits;
}

static double rig_p95_ms(void)
{
	u64 all = 0, below = 0, ms = 0;

	for (size_t i = 0; i <= MOST_WAIT_MS; i++)
		all += rig.waits[i];
	while ((below += rig.waits[ms]) < all * 95 / 100)
		ms++;
	return (double)ms;
}

/* As `wander` in net/line.sh: each second about a third from the last, between 4 and 36 Mbit/s. */
static void rig_wander(int seconds)
{
	for (double level = 0; seconds--; rig_run(1)) {
		level = 0.8 * level +
			0.6 * (random_share() + random_share() + random_share() - 1.5);
		rig.line_bps = fmin(fmax(14e6 * exp(level), 4e6), 36e6);
	}
}

#endif
