// SPDX-License-Identifier: GPL-2.0-only
#include "steer/steering.h"

#include <stdlib.h>

#include "base/clock.h"
#include "base/memory.h"
#include "kernel/line/listener.h"
#include "knee/line/moved.h"
#include "steer/hearing.h"
#include "steer/shaper.h"

#define BUSY_TICK_NS (10 * NS_PER_MS)
#define IDLE_TICK_NS (50 * NS_PER_MS)
/* Nothing announces that a marker has been replaced. */
#define FIND_PERIOD_NS (500 * NS_PER_MS)

struct direction {
	struct line_shaper shaper;
	struct hearing hearing;
	struct steer steer;
	struct moved moved;
	u64 set_bps; /* what the shaper had after the last round */
};

struct steering {
	struct link links[LINE_DIRECTIONS];
	struct listener listener;
	struct pinger pinger;
	struct delay_table delays;
	struct direction directions[LINE_DIRECTIONS];
	u64 found_ns;
};

static void take_sample(void *delays, const struct timing_sample *sample)
{
	delay_on_sample(delays, sample);
}

/* Returns whether the interface is there, with a shaper in either direction. */
static bool find_shapers(struct steering *steering, u64 now_ns)
{
	struct direction *both = steering->directions;

	if (now_ns < steering->found_ns + FIND_PERIOD_NS && steering->found_ns)
		return true;
	steering->found_ns = now_ns;
	for (enum line_direction i = 0; i < LINE_DIRECTIONS; i++) {
		struct link *link = &steering->links[i];

		if (netlink_link_by_index(link->index, link))
			return false;
		if (!steering->listener.state->steers_cake)
			line_shaper_find_marker(&both[i].shaper, link, i);
	}
	return both[LINE_UP].shaper.present || both[LINE_DOWN].shaper.present;
}

static struct hearing_input input_of(struct steering *steering, u64 now_ns)
{
	return (struct hearing_input){ now_ns, steering->listener.state->counts, &steering->delays,
				       steering->directions[LINE_UP].hearing.loaded &&
					       steering->directions[LINE_DOWN].hearing.loaded,
				       steering->pinger.hosts.count };
}

static int open_parts(struct steering *steering, const struct steering_options *options)
{
	struct line_state *state;

	steering->listener = (struct listener){ .take = take_sample, &steering->delays };
	if (listener_open(&steering->listener, steering->links) ||
	    pinger_open(&steering->pinger, &options->pinged, &steering->links[LINE_UP]))
		return -1;
	state = steering->listener.state;
	state->pinged = options->pinged;
	for (enum line_direction i = 0; i < LINE_DIRECTIONS; i++) {
		struct hearing_input input = input_of(steering, clock_now_ns());

		hearing_start(&steering->directions[i].hearing, i, &input);
		steer_start(&steering->directions[i].steer, RATE_AUTO_MAX_BPS);
		state->steers_cake |= options->cakes[i] != NULL;
		if (options->cakes[i] &&
		    line_shaper_take_cake(&steering->directions[i].shaper, options->cakes[i],
					  options->cake_limits[i]))
			return -1;
	}
	return 0;
}

static void ping(struct steering *steering, u64 now_ns)
{
	const struct line_counts *counts = steering->listener.state->counts;
	struct delay_witness witnesses[LINE_DIRECTIONS];
	bool heard = pinger_receive(&steering->pinger, counts, witnesses);

	for (enum line_direction i = 0; i < LINE_DIRECTIONS; i++) {
		struct direction *direction = &steering->directions[i];

		if (heard)
			hearing_take_ping(&direction->hearing, witnesses[i]);
		if (direction->shaper.steered && hearing_wants_ping(&direction->hearing))
			pinger_send(&steering->pinger, now_ns, counts);
	}
}

/* A finer change is not worth a request, and people read this. */
static u64 to_three_digits(u64 value)
{
	u64 unit = 1;

	while (value / unit >= 1000)
		unit *= 10;
	return (value + unit / 2) / unit * unit;
}

/* A marker's queues may be gone for a moment, and `status` tells if they stay so. */
static int steer(struct direction *direction, const struct steer_round *round)
{
	struct line_shaper *shaper = &direction->shaper;
	u64 rate_bps;

	steer_on_round(&direction->steer, &shaper->limits, round);
	rate_bps = clamp_u64(to_three_digits(direction->steer.rate_bps), shaper->limits.least_bps,
			     shaper->limits.most_bps);
	if (rate_bps == shaper->rate_bps || !line_shaper_set(shaper, rate_bps))
		return 0;
	return shaper->cake.index ? -1 : 0;
}

static void report_round(const struct direction *direction, const struct steer_round *round,
			 struct line_report *report)
{
	bool steered = direction->shaper.steered;
	s64 delay_ns = round->witness.delay_ns - (s64)direction->steer.floor_ns;

	report->signal = direction->hearing.signal == LINE_SHORTFALL && !steered ?
				 LINE_UNHEARD :
				 direction->hearing.signal;
	report->load_bps = round->load_bps;
	report->delay_ns = round->heard && delay_ns > 0 ? (u64)delay_ns : 0;
	report->estimate_bps = steered ? direction->steer.estimate_bps : direction->moved.line_bps;
	report->queued = !steered && direction->moved.line_bps;
}

/* Where someone else has set the rate, the law begins again from that. */
static int follow(struct direction *direction, struct hearing_input input,
		  struct line_report *report)
{
	struct line_shaper *shaper = &direction->shaper;
	struct steer_round round;
	int status = 0;

	line_shaper_read(shaper);
	input.can_ping &= shaper->steered;
	if (shaper->present && (shaper->rate_bps != direction->set_bps || !shaper->steered))
		steer_start(&direction->steer, shaper->rate_bps);
	if (hearing_poll(&direction->hearing, &input, &direction->steer, &round)) {
		if (shaper->steered)
			status = steer(direction, &round);
		round.sure &= direction->hearing.signal != LINE_SHORTFALL;
		moved_on_round(&direction->moved, shaper->rate_bps, &round);
		report_round(direction, &round, report);
	}
	direction->set_bps = report->rate_bps = shaper->rate_bps;
	report->steered = shaper->steered;
	return status;
}

/* Returns 1 once there is nothing left to do. */
static int tick(struct steering *steering, u64 now_ns)
{
	struct line_state *state = steering->listener.state;
	struct hearing_input input = input_of(steering, now_ns);

	if (__atomic_load_n(&state->stop, __ATOMIC_RELAXED) || !find_shapers(steering, now_ns))
		return 1;
	listener_read(&steering->listener);
	ping(steering, now_ns);
	input.now_ns = clock_now_ns();
	for (enum line_direction i = 0; i < LINE_DIRECTIONS; i++) {
		if (follow(&steering->directions[i], input, &state->reports[i]))
			return -1;
		state->overhead_bytes[i] = steering->directions[i].shaper.overhead_bytes;
		state->framing[i] = steering->directions[i].shaper.framing;
	}
	__atomic_store_n(&state->alive_ns, input.now_ns, __ATOMIC_RELAXED);
	return 0;
}

/* Before it stops another, which may still have to give them their bandwidth back. */
static int check_cakes(const struct steering_options *options)
{
	for (enum line_direction i = 0; i < LINE_DIRECTIONS; i++)
		if (options->cakes[i] &&
		    line_shaper_take_cake(&(struct line_shaper){}, options->cakes[i],
					  options->cake_limits[i]))
			return -1;
	return 0;
}

struct steering *steering_open(const struct link *link, const struct steering_options *options)
{
	struct steering *steering;

	if (check_cakes(options))
		return NULL;
	steering = memory_zeroed(1, sizeof(*steering));
	steering->links[LINE_UP] = *link;
	steering->links[LINE_DOWN] = *(options->arrival ?: link);
	listener_stop(link->index);
	if (!open_parts(steering, options) && tick(steering, clock_now_ns()) >= 0)
		return steering;
	steering_close(steering);
	return NULL;
}

/* Whoever takes over waits for the silence. */
static void let_go(struct steering *steering)
{
	for (enum line_direction i = 0; i < LINE_DIRECTIONS; i++)
		line_shaper_close(&steering->directions[i].shaper);
	if (steering->listener.state)
		__atomic_store_n(&steering->listener.state->alive_ns, 0, __ATOMIC_RELEASE);
}

int steering_run(struct steering *steering, bool (*ends)(void))
{
	const struct direction *both = steering->directions;
	int status = 0;

	while (!status && !(ends && ends())) {
		u64 now_ns = clock_now_ns();

		status = tick(steering, now_ns);
		if (!status)
			clock_sleep_until(now_ns + (both[LINE_UP].hearing.loaded ||
								    both[LINE_DOWN].hearing.loaded ?
							    BUSY_TICK_NS :
							    IDLE_TICK_NS));
	}
	let_go(steering);
	return status < 0 ? -1 : 0;
}

bool steering_is_at_work(const struct steering *steering)
{
	return __atomic_load_n(&steering->listener.state->alive_ns, __ATOMIC_ACQUIRE);
}

void steering_stop(struct steering *steering)
{
	__atomic_store_n(&steering->listener.state->stop, 1, __ATOMIC_RELAXED);
}

void steering_close(struct steering *steering)
{
	if (!steering)
		return;
	let_go(steering);
	pinger_close(&steering->pinger);
	listener_close(&steering->listener);
	free(steering);
}
