// SPDX-License-Identifier: GPL-2.0-only
#include "telemetry/sample.h"

#include <arpa/inet.h>

void sample_from_flow(struct flow_sample *sample, const struct knee_flow *flow, const char *cc)
{
	*sample = (struct flow_sample){
		/* Room for a million million flows for each load, and ids below 2^53 for JSON. */
		.id = (u64)(flow->instance & 0x1fff) << 40 | flow->id,
		.time_ns = flow->time_ns,
		.netns = flow->netns,
		.ends = flow->ends,
		.feedback = flow->feedback,
		.ca_state = flow->ca_state,
		.cwnd = (double)flow->cwnd_q32 / 0x1p32,
		.ssthresh = flow->ssthresh,
		.in_flight = flow->in_flight,
		.mss = flow->mss,
		.rtt_ms = flow->srtt_us / 1e3,
		.mark_rate = flow->mark_rate_q31 / 0x1p31,
		.bytes_acked = flow->bytes_acked,
		.acked = flow->acked,
		.marked = flow->marked,
		.retrans = flow->retrans,
		.losses = flow->losses,
	};
	if (flow->rate_interval_us)
		sample->delivery_rate_bps =
			8e6 * flow->rate_segments * flow->mss / flow->rate_interval_us;
	text_copy(sample->cc, sizeof(sample->cc), cc);
}

struct text sample_endpoint(const u32 address[4], u16 port)
{
	bool v4 = !address[0] && !address[1] && address[2] == htonl(0xffff);
	char name[INET6_ADDRSTRLEN];

	inet_ntop(v4 ? AF_INET : AF_INET6, v4 ? &address[3] : address, name, sizeof(name));
	if (!port)
		return text_format("%s", name);
	return text_format(v4 ? "%s:%u" : "[%s]:%u", name, port);
}

const char *sample_feedback_name(enum knee_feedback feedback)
{
	if (feedback == KNEE_FEEDBACK_NONE)
		return "none";
	return feedback == KNEE_FEEDBACK_CLASSIC ? "classic" : "per-packet";
}

const char *sample_state_name(u8 ca_state)
{
	static const char *const names[] = { "open", "disorder", "cwr", "recovery", "loss" };

	return ca_state < ARRAY_SIZE(names) ? names[ca_state] : "unknown";
}
