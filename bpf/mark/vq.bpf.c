// SPDX-License-Identifier: GPL-2.0-only
/* The marker vq: the virtual queue of knee/law/vq.h, on an interface's egress. */
#include "knee/law/vq.h"

#define MARKER_LAW_STATE struct vq_state
#include "mark/marker.h"

SEC("tc")
int knee_vq(struct __sk_buff *skb)
{
	struct marker_packet packet = {};
	struct marker_state *state = marker_begin(skb, &packet);
	struct knee_verdict verdict;
	enum marker_action action;

	if (!state)
		return TC_ACT_UNSPEC;
	packet.arrival.random = bpf_get_prandom_u32();
	if (packet.arrival.segments > 1)
		packet.arrival.random |= (u64)bpf_get_prandom_u32() << 32;

	bpf_spin_lock(&state->lock);
	verdict = vq_on_arrival(&state->law, KNEE_PARAMS(vq_params), &packet.arrival);
	action = marker_count(&state->stats, &packet, &verdict);
	bpf_spin_unlock(&state->lock);

	return marker_finish(skb, state, &packet, action);
}
