// SPDX-License-Identifier: GPL-2.0-only
/* The marker `fair` without queues of its own: knee/mark/fair_model.h on an interface. */
#include "knee/mark/fair_model.h"

#include "mark/fair_packet.h"
#include "mark/real_queue.h"

/* Under the lock of knee_state. */
static struct fair_model law;

KNEE_INLINE enum marker_action count(struct knee_marker_stats *stats,
				     const struct marker_packet *packet)
{
	enum marker_action action =
		marker_count_action(stats, packet, fair_marker_action(&law.packet, law.action),
				    round_robin_backlog(&law.queues));

	if (law.source.finding == FAIR_SHARED || law.flow.finding == FAIR_SHARED)
		stats->own[FAIR_COUNT_SHARED] += law.packet.segments;
	if (action == MARKER_DROP)
		fair_count_drop(stats, law.action, law.packet.segments);
	return action;
}

/* Apart, so that its stack is not added to fair_identify's. A call chain may have 512 bytes. */
static __noinline int judge(struct __sk_buff *skb, struct marker_state *state,
			    struct fair_arrival *arrival)
{
	u32 real_bytes = real_queue_backlog(skb, &law.clock, arrival->packet.now_ns);
	struct knee_rated_source *record;
	enum marker_action action;
	struct fair_bucket source;

	bpf_spin_lock(&state->lock);
	law.packet = arrival->packet;
	FAIR_STEP_DONE();
	fair_model_on_arrival(&law, KNEE_PARAMS(fair_params), real_bytes);
	FAIR_STEP_DONE();
	action = count(&state->stats, &arrival->marker);
	source = law.source;
	bpf_spin_unlock(&state->lock);

	record = fair_source_record(arrival, source);
	if (record)
		fair_count_source(record, &arrival->packet, arrival->packet.bytes, action);
	return marker_finish(skb, state, &arrival->marker, action);
}

SEC("tc")
int knee_fair(struct __sk_buff *skb)
{
	struct fair_arrival arrival = {};
	struct marker_state *state = marker_state();

	if (!state)
		return TC_ACT_UNSPEC;
	fair_read(skb, &arrival.marker);
	fair_identify(skb, &arrival);
	return judge(skb, state, &arrival);
}
