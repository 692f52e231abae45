// SPDX-License-Identifier: GPL-2.0-only
#include "steer/hearing.h"

/* A round lasts until it has enough samples for a least one to mean something. */
#define LONGEST_ROUND_NS (500 * NS_PER_MS)
#define ROUND_SAMPLES 3U
/* The kinds of traffic are weighed over this, which holds a few packets on the slowest line. */
#define MIX_WINDOW_NS (200 * NS_PER_MS)
#define LEAST_LOAD_BPS 64000U
#define LOAD_WINDOW_PACKETS 12U

void hearing_start(struct hearing *hearing, enum line_direction direction,
		   const struct hearing_input *input)
{
	const struct line_counts *counts = &input->counts[direction];

	*hearing = (struct hearing){ direction, input->now_ns };
	throughput_start(&hearing->load, (struct throughput_point){ input->now_ns, counts->all });
	throughput_start(&hearing->bulk, (struct throughput_point){ input->now_ns, counts->bulk });
	throughput_start(&hearing->tcp, (struct throughput_point){ input->now_ns, counts->tcp });
	throughput_start(&hearing->timed,
			 (struct throughput_point){ input->now_ns, counts->timed });
}

bool hearing_wants_ping(const struct hearing *hearing)
{
	return hearing->loaded && !hearing->timed_most;
}

void hearing_take_ping(struct hearing *hearing, struct delay_witness witness)
{
	if (!hearing->has_ping || witness.delay_ns < hearing->ping.delay_ns)
		hearing->ping = witness;
	hearing->has_ping = true;
}

static void weigh_mix(struct hearing *hearing, u64 now_ns, const struct line_counts *counts)
{
	u64 bulk_bps = throughput_bps(
		&hearing->bulk, (struct throughput_point){ now_ns, counts->bulk }, MIX_WINDOW_NS);
	u64 tcp_bps = throughput_bps(
		&hearing->tcp, (struct throughput_point){ now_ns, counts->tcp }, MIX_WINDOW_NS);
	u64 timed_bps = throughput_bps(
		&hearing->timed, (struct throughput_point){ now_ns, counts->timed }, MIX_WINDOW_NS);

	hearing->loaded = bulk_bps >= LEAST_LOAD_BPS;
	hearing->timed_most = 2 * timed_bps >= bulk_bps;
	hearing->untimed_most = 2 * excess_u64(tcp_bps, timed_bps) > bulk_bps;
}

static enum line_signal choose_signal(const struct hearing *hearing, bool can_ping)
{
	if (!hearing->loaded)
		return LINE_IDLE;
	if (hearing_wants_ping(hearing) && can_ping)
		return LINE_PING;
	return hearing->untimed_most ? LINE_SHORTFALL : LINE_TCP;
}

static bool is_over(const struct hearing *hearing, const struct hearing_input *input,
		    enum line_signal signal)
{
	u64 elapsed_ns = input->now_ns - hearing->began_ns;

	if (elapsed_ns < STEER_ROUND_NS || elapsed_ns >= LONGEST_ROUND_NS)
		return elapsed_ns >= LONGEST_ROUND_NS;
	if (signal == LINE_TCP)
		return input->delays->samples[hearing->direction] >= ROUND_SAMPLES;
	return signal != LINE_PING || hearing->has_ping;
}

/* A delay is sure if it is known to be this direction's, and most of the load's. */
bool hearing_poll(struct hearing *hearing, const struct hearing_input *input,
		  const struct steer *steer, struct steer_round *round)
{
	const struct line_counts *counts = &input->counts[hearing->direction];
	struct throughput_point now = { input->now_ns, counts->all };
	u64 window_ns = max_u64(steer->loop_ns, LOAD_WINDOW_PACKETS * steer_packet_ns(steer));
	u64 load_bps = throughput_bps(&hearing->load, now, window_ns);
	enum line_signal signal;

	weigh_mix(hearing, input->now_ns, counts);
	signal = choose_signal(hearing, input->can_ping);
	if (!is_over(hearing, input, signal))
		return false;
	*round = (struct steer_round){ input->now_ns, input->now_ns - hearing->began_ns, load_bps,
				       hearing->loaded };
	round->heard = delay_end_round(input->delays, hearing->direction, &round->witness);
	round->sure = hearing->timed_most && (round->witness.split || !input->both_loaded);
	if (signal == LINE_PING) {
		round->heard = hearing->has_ping;
		round->witness = hearing->ping;
		round->sure = !input->both_loaded;
	} else if (signal == LINE_SHORTFALL) {
		round->heard = round->sure = true;
		round->witness =
			(struct delay_witness){ shortfall_on_round(&hearing->shortfall, steer,
								   round, window_ns),
						now.time_ns, now.bytes };
	}
	hearing->signal = round->heard || !round->loaded ? signal : LINE_UNHEARD;
	hearing->began_ns = input->now_ns;
	hearing->has_ping = false;
	return true;
}
