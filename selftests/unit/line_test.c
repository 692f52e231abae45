// SPDX-License-Identifier: GPL-2.0-only
/* Finding a line's rate. The bounds are the manual's goals; net/line_test.sh has real TCP. */
#include "unit/line_rig.h"

#include "knee/line/moved.h"

#define EACH_WAY(way) for (enum line_direction(way) = 0; (way) < LINE_DIRECTIONS; (way)++)
#define EACH_FLOW(each) for (struct flow * (each) = rig.flows; (each) < rig.flows + FLOWS; (each)++)
#define LINE_BPS 12e6
/* A tenth below the goal for a steady line. */
#define RECOVERED_SHARE (0.9 * 0.92)

#define assert_line(least_share, most_ms)                                              \
	do {                                                                           \
		if (!(rig_share() >= (least_share) && rig_p95_ms() <= (most_ms)))      \
			fail_msg("way %d: a share of %.3f and %.0f ms", rig.direction, \
				 rig_share(), rig_p95_ms());                           \
	} while (0)

static void settle(enum line_direction way)
{
	rig_start(way, LINE_BPS);
	rig_run(5);
	rig_count();
}

static void assert_recovers(void)
{
	rig_run(10);
	rig_count();
	rig_run(5);
	assert_line(RECOVERED_SHARE, 30);
}

/* Its own drains go down to about 0.8 of the line. */
static void assert_never_cut(void)
{
	assert_in_range(rig.least_bps, 0.7 * LINE_BPS, LINE_BPS);
}

TEST(a_steady_line_is_found_in_five_seconds_and_kept_full_and_short)
{
	EACH_WAY(way)
	{
		for (int bps = 30000000; bps < 200000000; bps *= 5) {
			rig_start(way, bps);
			rig_run(5);
			assert_near(RIG_STEER->estimate_bps, bps, 0.15 * bps);
			rig_count();
			rig_run(5);
			assert_line(0.92, 12);
		}
	}
}

TEST(it_follows_steps_and_a_line_that_wanders)
{
	EACH_WAY(way)
	{
		static const double steps_bps[] = { 40e6, 12e6, 40e6, 25e6 };

		settle(way);
		rig.line_bps = steps_bps[0];
		rig_run(5);
		rig_count();
		for (size_t i = 0; i < ARRAY_SIZE(steps_bps); i++) {
			rig.line_bps = steps_bps[i];
			rig_run(10);
		}
		assert_line(0.92, 15);
		rig_count();
		rig_wander(100);
		assert_line(0.88, 30);
	}
}

TEST(a_queue_at_one_server_does_not_lower_the_rate)
{
	EACH_WAY(way)
	{
		settle(way);
		for (int ms = 0; ms < 200; ms++) {
			rig.flows[0].far_ns = rig.flows[1].far_ns = (u64)ms * NS_PER_MS;
			rig_run(0.02);
		}
		assert_never_cut();
		assert_recovers();
	}
}

TEST(a_longer_route_becomes_the_floor_and_a_real_queue_is_still_heard_above_it)
{
	EACH_WAY(way)
	{
		settle(way);
		EACH_FLOW(flow)
		flow->far_ns = 60 * NS_PER_MS;
		assert_recovers();
		rig.line_bps /= 2;
		assert_recovers();
	}
}

TEST(the_other_directions_queue_does_not_lower_the_rate)
{
	EACH_WAY(way)
	{
		settle(way);
		for (int ms = 0; ms < 60; ms++) {
			EACH_FLOW(flow)
			flow->back_ns = (u64)ms * NS_PER_MS;
			rig_run(0.1);
		}
		assert_never_cut();
		assert_recovers();
	}
}

TEST(an_idle_line_keeps_its_rate)
{
	EACH_WAY(way)
	{
		settle(way);
		EACH_FLOW(flow)
		flow->idle = true;
		rig_run(30);
		assert_near(RIG_STEER->rate_bps, 0.95 * LINE_BPS, 0.05 * LINE_BPS);
	}
}

TEST(it_is_back_soon_after_an_outage)
{
	EACH_WAY(way)
	{
		for (int ms = 100; ms < 10000; ms *= 4) {
			settle(way);
			rig.line_bps = 0;
			rig_run(ms / 1e3);
			rig.line_bps = LINE_BPS;
			rig_run(2);
			assert_true(RIG_STEER->rate_bps > 0.7 * LINE_BPS);
			assert_recovers();
		}
	}
}

/* Its clock first runs at half speed, and then jumps about. */
TEST(false_timestamps_cannot_drive_the_rate_down)
{
	EACH_WAY(way)
	{
		for (int liars = FLOWS - 1; liars <= FLOWS; liars++) {
			settle(way);
			for (int i = 0; i < 500; i++) {
				double lie_ms =
					i < 250 ? 10 * i : (double)random_between(0, 100000);

				for (int n = 0; n < liars; n++)
					rig.flows[n].lie_ms = lie_ms;
				rig_run(0.02);
			}
			assert_line(RECOVERED_SHARE, 30);
			assert_never_cut();
		}
	}
}

TEST(clocks_may_drift_or_count_in_any_unit)
{
	static const double ticks_per_ms[] = { 0.999, 1.001, 0.99, 1.01, 0.1, 1000, 999 };

	EACH_WAY(way)
	{
		for (size_t i = 0; i < ARRAY_SIZE(ticks_per_ms); i++) {
			rig_start(way, 30e6);
			EACH_FLOW(flow)
			flow->ticks_per_ms = ticks_per_ms[i];
			rig_run(20);
			rig_count();
			rig_run(10);
			assert_line(0.92, 12);
		}
	}
}

TEST(without_timestamps_it_still_follows_a_fall)
{
	EACH_WAY(way)
	{
		rig_start(way, 2 * LINE_BPS);
		EACH_FLOW(flow)
		flow->untimed = true;
		assert_recovers();
		rig.line_bps = LINE_BPS;
		assert_recovers();
		assert_int_equal(rig.hearings[way].signal,
				 way == LINE_UP ? LINE_TCP : LINE_SHORTFALL);
	}
}

TEST(a_load_that_cannot_be_heard_gets_a_safe_rate)
{
	EACH_WAY(way)
	{
		settle(way);
		rig.deaf = true;
		rig_run(10);
		assert_near(RIG_STEER->rate_bps, 0.9 * LINE_BPS, 0.05 * LINE_BPS);
		assert_int_equal(rig.hearings[way].signal, LINE_UNHEARD);
	}
}

TEST(a_queue_that_was_there_before_it_listened_is_drained)
{
	EACH_WAY(way)
	{
		rig_start(way, LINE_BPS);
		rig.deaf = true;
		rig_run(0.35);
		EACH_FLOW(flow)
		flow->peak = 1;
		rig_run(4);
		assert_true(rig_p95_ms() > 200);
		rig.deaf = false;
		assert_recovers();
	}
}

TEST(a_fall_at_any_moment_does_not_pass_for_a_longer_route)
{
	EACH_WAY(way)
	{
		settle(way);
		for (int fall = 0; fall < 40; fall++) {
			rig.line_bps = LINE_BPS * 3;
			rig_run(1 + random_share());
			rig.line_bps /= 3 + 5 * random_share();
			rig_run(1.5);
			assert_int_equal(RIG_STEER->doubts_until_ns, 0);
		}
	}
}

TEST(after_a_short_fade_the_rate_returns_within_a_second)
{
	EACH_WAY(way)
	{
		settle(way);
		rig.line_bps = LINE_BPS / 4;
		rig_run(0.25);
		rig.line_bps = LINE_BPS;
		rig_run(1);
		assert_true(RIG_STEER->rate_bps > 0.8 * LINE_BPS);
	}
}

/* The law alone, on a line of 10 Mbit/s that it has found. The load is a part of the rate, and the
 * delay stays whatever the rate is. Returns the least rate. */
static u64 steer_for_a_second(struct steer *steer, double load, u64 delay_ms, bool sure)
{
	struct steer_round round = {
		NS_PER_S, 20 * NS_PER_MS, 0, true, true, sure, { (s64)(delay_ms * NS_PER_MS) }
	};
	u64 least_bps = ~0ULL;

	steer_start(steer, 10000000);
	steer->estimate_bps = steer->rate_bps;
	for (; round.now_ns < 2 * NS_PER_S; round.now_ns += round.elapsed_ns) {
		round.load_bps = (u64)(load * (double)steer->rate_bps);
		round.witness.time_ns = round.now_ns;
		round.witness.line_bytes += round.load_bps / 8 / 50;
		steer_on_round(steer, &(struct steer_limits){ 1000, 1000000000 }, &round);
		least_bps = min_u64(least_bps, steer->rate_bps);
	}
	return least_bps;
}

TEST(a_delay_alone_cannot_take_the_rate_far_down)
{
	struct steer steer;

	assert_in_range(steer_for_a_second(&steer, 1, 100, true), 3000000, 3400000);
	assert_int_equal(steer_for_a_second(&steer, 1, 100, false), 10000000);
	assert_int_equal(steer_for_a_second(&steer, 0.01, 50, true), 10000000);
}

TEST(the_rate_rises_only_while_it_is_used)
{
	struct steer steer;

	steer_for_a_second(&steer, 0.5, 0, true);
	assert_int_equal(steer.rate_bps, 10000000);
	steer_for_a_second(&steer, 1, 0, true);
	assert_in_range(steer.rate_bps, 20000000, 25000000);
}

TEST(a_flow_that_begins_in_a_queue_does_not_hide_it)
{
	static struct delay_table table = { .present_ns = { 50 * NS_PER_MS } };
	struct delay_witness witness;

	delay_on_sample(&table, &(struct timing_sample){ 1, NS_PER_S, .rtt_ns = 80 * NS_PER_MS,
							 .of_data = true });
	assert_true(delay_end_round(&table, LINE_UP, &witness));
	assert_int_equal(witness.delay_ns, 50 * NS_PER_MS);
}

TEST(the_least_delay_counts_unless_only_a_trickle_has_it)
{
	for (u32 bytes = 1000; bytes <= 100000; bytes *= 100) {
		static struct delay_table table;
		struct delay_witness witness;

		memset(&table, 0, sizeof(table));
		for (u32 round = 0; round < 2; round++) {
			for (u16 flow = 0; flow < 2; flow++)
				delay_on_sample(
					&table,
					&(struct timing_sample){
						flow + 1U, NS_PER_S,
						.flow_bytes = { round * (flow ? 100000 : bytes) },
						.rtt_ns = (u32)((30 + 50U * round * flow) *
								NS_PER_MS),
						.slot = flow, .of_data = true });
			assert_true(delay_end_round(&table, LINE_UP, &witness));
		}
		assert_int_equal(witness.delay_ns, bytes == 1000 ? 50 * NS_PER_MS : 0);
	}
}

TEST(a_retransmitted_segment_is_not_timed_and_a_sack_answers_past_a_hole)
{
	struct timing_segment data = { NS_PER_S, .seq = ~0U - 1500, .length = 1000 };
	struct timing_flow flow = {};
	struct timing_sample sample;

	timing_start(&flow, 1, &data);
	for (int i = 0; i < 3; i++, data.seq += 1000, data.now_ns += 10 * NS_PER_MS)
		timing_on_departure(&flow, &data);
	assert_true(timing_on_arrival(
		&flow,
		&(struct timing_segment){ data.now_ns, .acked = data.seq - 1000, .has_ack = true },
		&sample));
	assert_int_equal(sample.rtt_ns, 20 * NS_PER_MS);
	data.seq -= 1000;
	timing_on_departure(&flow, &data);
	assert_false(timing_on_arrival(
		&flow,
		&(struct timing_segment){ 2 * NS_PER_S, .acked = data.seq + 1000, .has_ack = true },
		&sample));
}

TEST(the_queue_has_moved_only_where_the_line_lags_a_fixed_rate)
{
	for (u64 line_bps = 5000000; line_bps <= 10000000; line_bps *= 2) {
		struct moved moved = {};

		for (u64 ms = 1000; ms < 3000; ms += 20)
			moved_on_round(&moved, 10000000,
				       &(struct steer_round){ ms * NS_PER_MS,
							      .loaded = true,
							      true,
							      true,
							      { 100 * NS_PER_MS, ms * NS_PER_MS,
								ms * line_bps / 8000 } });
		assert_int_equal(moved.line_bps, line_bps == 5000000 ? line_bps : 0);
	}
}

/* The sanitizers watch the arithmetic. */
TEST(any_samples_keep_the_rate_within_its_limits)
{
	for (int trial = 0; trial < 50; trial++) {
		rig_start(LINE_UP, 0);
		rig.limits.least_bps = random_magnitude(1000, 1000000000000);
		rig.limits.most_bps = random_magnitude(rig.limits.least_bps, 1000000000000);
		EACH_WAY(way)
		steer_start(&rig.steers[way], rig.limits.most_bps);
		for (int i = 0; i < 2000; i++) {
			rig.now_ns += random_magnitude(1, NS_PER_S);
			EACH_WAY(way)
			{
				u64 bytes = random_magnitude(1, 1ULL << 36);

				rig.counts[way].all += bytes;
				rig.counts[way].bulk += bytes;
				rig.counts[way].tcp += bytes;
				rig.counts[way].timed += trial % 2 ? bytes : 0;
			}
			delay_on_sample(&rig.delays,
					&(struct timing_sample){
						random_between(1, 40) / 40 + 1,
						rig.now_ns,
						{ rig.counts[0].all, rig.counts[1].all },
						{ (u32)random_u64(), (u32)random_u64() },
						(u32)random_magnitude(1, TIMING_LONGEST_NS),
						(u32)random_u64(),
						(u16)random_between(0, 2),
						random_u64() & 1,
						random_u64() & 1 });
			rig_tick();
			EACH_WAY(way)
			assert_in_range(rig.steers[way].rate_bps, rig.limits.least_bps,
					rig.limits.most_bps);
		}
	}
}

RUN_TESTS(CASE(a_steady_line_is_found_in_five_seconds_and_kept_full_and_short),
	  CASE(it_follows_steps_and_a_line_that_wanders),
	  CASE(a_queue_at_one_server_does_not_lower_the_rate),
	  CASE(a_longer_route_becomes_the_floor_and_a_real_queue_is_still_heard_above_it),
	  CASE(the_other_directions_queue_does_not_lower_the_rate),
	  CASE(an_idle_line_keeps_its_rate), CASE(it_is_back_soon_after_an_outage),
	  CASE(false_timestamps_cannot_drive_the_rate_down),
	  CASE(clocks_may_drift_or_count_in_any_unit),
	  CASE(without_timestamps_it_still_follows_a_fall),
	  CASE(a_load_that_cannot_be_heard_gets_a_safe_rate),
	  CASE(a_queue_that_was_there_before_it_listened_is_drained),
	  CASE(a_fall_at_any_moment_does_not_pass_for_a_longer_route),
	  CASE(after_a_short_fade_the_rate_returns_within_a_second),
	  CASE(a_delay_alone_cannot_take_the_rate_far_down),
	  CASE(the_rate_rises_only_while_it_is_used),
	  CASE(a_flow_that_begins_in_a_queue_does_not_hide_it),
	  CASE(the_least_delay_counts_unless_only_a_trickle_has_it),
	  CASE(a_retransmitted_segment_is_not_timed_and_a_sack_answers_past_a_hole),
	  CASE(the_queue_has_moved_only_where_the_line_lags_a_fixed_rate),
	  CASE(any_samples_keep_the_rate_within_its_limits))
