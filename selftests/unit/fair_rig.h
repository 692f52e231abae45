/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The marker fair between senders that ignore it and a link. Its real queues are FIFOs under a
 * plain round robin here, which stands for the kernel's; the tests under net/ have the kernel's
 * own.
 */
#ifndef KNEE_FAIR_RIG_H
#define KNEE_FAIR_RIG_H

#define FAIR_TREE KNEE_TREE_FULL
#include "check.h"
#include "knee/mark/fair_model.h"
#include "knee/mark/fair_queues.h"

#define RATE_BPS 12112000ULL /* a thousand full packets a second */
#define FULL 1514
#define FIRST_QUEUE (FAIR_QUEUES - 1) /* the link's, for sparse packets */
#define ORDERED_FLOWS 4096

/* It sends `per_s` packets a second, from each of its flows in turn. */
struct sender {
	u32 source, flows;
	double per_s;
	u32 bytes;
	u8 ecn;
	u32 burst; /* so many at once, at most */
	u8 dscp;
	struct fair_plan plan; /* the link here gives it neither its weight nor its limit */
	u64 sent;
	/* In the second half of the run. */
	double passed, marked, dropped, first, longest_wait_ms, link_bytes;
	double first_on_link, in_class[DSCP_LOW + 1];
};

struct queued {
	struct queued *next;
	struct sender *sender;
	u64 number, arrival_ns, *last_number;
	u32 bytes;
};

static struct {
	bool real, counting;
	struct fair_params params;
	struct fair_model model;
	struct fair_queues queues;
	struct queued *heads[FAIR_QUEUES], *tails[FAIR_QUEUES];
	u32 backlogs[FAIR_QUEUES], turns[FAIR_ROUNDS];
	int deficits[FAIR_QUEUES];
	u64 free_ns, numbers, overtaken, last_numbers[8][ORDERED_FLOWS];
	double link_bytes;
} rig;

KNEE_INLINE u32 fair_read_backlog(u32 queue)
{
	return rig.backlogs[queue];
}

/* Deficit round robin. Returns which of the queues sends next, or `count` if none has a packet. */
static u32 rig_next(u32 first, u32 count, u32 round)
{
	for (u32 tried = 0; tried < 3 * count; tried++) {
		u32 at = rig.turns[round] % count;

		if (rig.backlogs[first + at] && rig.deficits[first + at] > 0)
			return at;
		if (rig.deficits[first + at] <= 0)
			rig.deficits[first + at] += FULL;
		rig.turns[round]++;
	}
	return count;
}

static struct queued *rig_pop(u32 queue)
{
	struct queued *packet = rig.heads[queue];

	rig.heads[queue] = packet->next;
	rig.backlogs[queue] -= packet->bytes;
	rig.deficits[queue] -= (int)packet->bytes;
	return packet;
}

static struct queued *rig_dequeue(void)
{
	struct queued *packet;
	u32 slot, leaf;

	if (rig.heads[FIRST_QUEUE])
		return rig_pop(FIRST_QUEUE);
	slot = rig_next(knee_slot_queue(FAIR_TREE, 0), knee_slots(FAIR_TREE), FAIR_LINK_ROUND);
	if (slot == knee_slots(FAIR_TREE))
		return NULL;
	leaf = knee_leaf_queue(FAIR_TREE, slot, KNEE_SPARSE_LEAF);
	if (!rig.heads[leaf])
		leaf += 1 + rig_next(leaf + 1, knee_leaves(FAIR_TREE, slot) - 1, slot);
	packet = rig_pop(leaf);
	rig.backlogs[knee_slot_queue(FAIR_TREE, slot)] -= packet->bytes;
	rig.deficits[knee_slot_queue(FAIR_TREE, slot)] -= (int)packet->bytes;
	return packet;
}

static void rig_serve(u64 now_ns)
{
	struct queued *packet;

	while (rig.free_ns <= now_ns && (packet = rig_dequeue())) {
		rig.free_ns = max_u64(rig.free_ns, packet->arrival_ns);
		rig.overtaken += packet->number < *packet->last_number;
		*packet->last_number = packet->number;
		if (rig.counting && packet->sender) {
			packet->sender->longest_wait_ms =
				fmax(packet->sender->longest_wait_ms,
				     (double)(rig.free_ns - packet->arrival_ns) / 1e6);
			rig.link_bytes += packet->bytes;
			packet->sender->link_bytes += packet->bytes;
		}
		rig.free_ns += 8 * NS_PER_S * packet->bytes / RATE_BPS;
		rig.backlogs[knee_link_queue(FAIR_TREE)] -= packet->bytes;
		free(packet);
	}
}

static void rig_enqueue(struct queued packet)
{
	const struct fair_flow *flow = &rig.queues.flows[rig.queues.flow.index];
	bool first = rig.queues.path == FAIR_FIRST_ON_LINK;
	u32 queue = first ? FIRST_QUEUE : fair_queue_of(flow, rig.queues.path);
	struct queued *copy = memcpy(malloc(sizeof(packet)), &packet, sizeof(packet));

	*(rig.heads[queue] ? &rig.tails[queue]->next : &rig.heads[queue]) = copy;
	rig.tails[queue] = copy;
	rig.backlogs[queue] += packet.bytes;
	rig.backlogs[knee_link_queue(FAIR_TREE)] += packet.bytes;
	if (!first)
		rig.backlogs[knee_slot_queue(FAIR_TREE, flow->slot)] += packet.bytes;
}

static void rig_start(bool real)
{
	rig.counting = false;
	rig_serve(~0ULL);
	memset(&rig, 0, sizeof(rig));
	rig.real = real;
	rig.queues.quantum_bytes = FULL + KNEE_QUEUE_HEADROOM_BYTES;
	rig.params = (struct fair_params){ { RATE_BPS, KNEE_NON_ECT_DROP },
					   200000,
					   FULL,
					   .flows = 1,
					   .target_ns = 3 * NS_PER_MS,
					   .l4s_target_ns = NS_PER_MS };
}

/* Order is checked for the first ORDERED_FLOWS flows of the first eight senders. */
static enum fair_action rig_offer(u64 now_ns, struct sender *sender, size_t index, u64 flow)
{
	struct fair_packet packet = { now_ns,
				      hash_mix(1, sender->source),
				      hash_mix((u64)index << 32, flow),
				      sender->bytes ?: FULL,
				      1,
				      sender->ecn,
				      true,
				      sender->dscp };
	bool ordered = index < ARRAY_SIZE(rig.last_numbers) && flow < ORDERED_FLOWS;
	static u64 unordered;
	enum fair_action action;

	if (!rig.real) {
		u32 bytes = round_robin_backlog(&rig.model.queues);

		rig.model.packet = packet;
		fair_model_on_arrival(&rig.model, &rig.params, 0);
		bytes += rig.model.action <= FAIR_MARK ? packet.bytes : 0;
		assert_true(round_robin_backlog(&rig.model.queues) <= 2 * rig.params.buffer_bytes);
		sender->link_bytes +=
			rig.counting && rig.model.action <= FAIR_MARK ? packet.bytes : 0;
		rig.link_bytes += rig.counting * (bytes - round_robin_backlog(&rig.model.queues));
		return rig.model.action;
	}
	rig_serve(now_ns);
	rig.queues.packet = packet;
	rig.queues.plan = sender->plan;
	rig.queues.wire_bytes = packet.bytes;
	fair_queues_on_arrival(&rig.queues, &rig.params);
	action = fair_queues_admit(&rig.queues, &rig.params);
	if (action <= FAIR_MARK || (rig.queues.counts_drop && !rig.queues.charges_link))
		rig_enqueue((struct queued){ NULL, sender, ordered ? ++rig.numbers : 0, now_ns,
					     ordered ? &rig.last_numbers[index][flow] : &unordered,
					     packet.bytes });
	return action;
}

static void rig_send(u64 now_ns, struct sender *sender, size_t index)
{
	for (u64 left = random_between(1, sender->burst ?: 1); left; left--) {
		enum fair_action action =
			rig_offer(now_ns, sender, index, sender->sent++ % sender->flows);

		if (!rig.counting)
			continue;
		sender->passed += action <= FAIR_MARK;
		sender->marked += action == FAIR_MARK;
		sender->dropped += action > FAIR_MARK;
		sender->first += rig.queues.path != FAIR_IN_LEAF;
		sender->first_on_link += rig.queues.path == FAIR_FIRST_ON_LINK;
		if (rig.queues.path == FAIR_IN_LEAF)
			sender->in_class[fair_class_of_leaf(
				rig.queues.flows[rig.queues.flow.index].leaf)]++;
	}
}

/* For 20 s, of which the last 10 count. */
static void rig_run(struct sender *senders, size_t count)
{
	for (u64 ns = 0; ns < 20 * NS_PER_S; ns += random_between(1, 400000)) {
		rig.counting = ns > 10 * NS_PER_S;
		for (size_t i = 0; i < count; i++)
			while ((double)senders[i].sent < senders[i].per_s * (double)ns / 1e9)
				rig_send(NS_PER_S + ns, &senders[i], i);
	}
	assert_int_equal(rig.overtaken, 0);
}

#endif
