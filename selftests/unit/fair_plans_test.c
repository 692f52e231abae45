// SPDX-License-Identifier: GPL-2.0-only
/* Which queue fair gives a packet that has a share or a code point. net/shares_test.sh has what the
 * kernel then makes of it. */
#include "unit/fair_rig.h"

#define EF 46
#define LE 1
#define RUN(senders) rig_run(senders, ARRAY_SIZE(senders))

TEST(the_code_points_are_those_of_the_rfcs)
{
	static const u8 expedited[] = { 030, 032, 034, 036, 040, 042, 044, 046, 050, 054, 056 };

	for (u32 dscp = 0; dscp < 64; dscp++)
		assert_int_equal(dscp_class_of(dscp),
				 memchr(expedited, (int)dscp, sizeof(expedited)) ? DSCP_EXPEDITED :
				 dscp == 1 || dscp == 010			 ? DSCP_LOW :
										   DSCP_USUAL);
}

TEST(the_law_has_room_for_every_queue_and_round)
{
	assert_true(knee_link_queue(FAIR_TREE) < FIRST_QUEUE && FAIR_LINK_ROUND < FAIR_ROUNDS - 1);
}

TEST(a_limited_or_background_source_never_goes_before_its_slot)
{
	struct sender senders[] = { { 1, 1, 50, .plan = { 40, 1, 1, .limited = true } },
				    { 2, 1, 50, .plan = { 41, 1, 1, .background = true } },
				    { 3, 1, 50, .plan = { 42, 1, 5 } } };

	rig_start(true);
	RUN(senders);
	assert_true(senders[0].first_on_link + senders[1].first_on_link == 0);
	assert_true(senders[2].first_on_link > 0.9 * senders[2].passed);
}

TEST(the_sources_of_one_plan_each_take_a_slot_of_its_own)
{
	struct sender senders[6];

	for (u32 i = 0; i < ARRAY_SIZE(senders); i++)
		senders[i] = (struct sender){ i, 1 + 3 * i, 400,
					      .plan = { 20, ARRAY_SIZE(senders), 1 } };
	rig_start(true);
	RUN(senders);
	for (u32 slot = 0; slot < knee_slots(FAIR_TREE); slot++)
		assert_int_equal(rig.backlogs[knee_slot_queue(FAIR_TREE, slot)] > 0,
				 slot - 20 < ARRAY_SIZE(senders));
}

TEST(a_marking_counts_only_where_it_can_take_from_no_other_host)
{
	struct sender senders[] = { { 1, 1, 400, .dscp = EF },
				    { 2, 1, 400, .dscp = LE, .plan.many_hosts = true },
				    { 3, 1, 400, .dscp = EF, .plan.many_hosts = true },
				    { 4, 1, 400, .dscp = EF, .plan = { 40, 1 } },
				    { 5, 1, 1e-9, .plan = { 40, 1 } } };

	rig_start(true);
	for (u64 ms = 0; ms < 3000; ms += 2) {
		rig.counting = ms > 2000;
		for (size_t i = 0; i < ARRAY_SIZE(senders) - (ms < 1000); i++)
			rig_send(10 * NS_PER_S + ms * NS_PER_MS, &senders[i], i);
		if (ms == 900)
			assert_true(
				rig.backlogs[knee_leaf_queue(FAIR_TREE, 40, KNEE_EXPEDITED_LEAF)]);
	}
	assert_true(senders[0].in_class[DSCP_EXPEDITED] > 400 &&
		    senders[1].in_class[DSCP_LOW] > 400);
	assert_true(senders[2].in_class[DSCP_USUAL] > 400 && senders[3].in_class[DSCP_USUAL] > 400);
	assert_true(senders[2].in_class[DSCP_EXPEDITED] + senders[3].in_class[DSCP_EXPEDITED] == 0);
}

TEST(a_strangers_marking_counts_only_if_the_user_says_so)
{
	for (int round = 0; round < 6; round++) {
		struct sender senders[] = { { 1, 1, 1500, .dscp = EF } };

		rig_start(true);
		rig.params.dscp = round / 2;
		rig.queues.ingress = round % 2;
		RUN(senders);
		assert_int_equal(senders[0].in_class[DSCP_EXPEDITED] > 0,
				 rig.params.dscp == FAIR_DSCP_ON || !round);
	}
}

RUN_TESTS(CASE(the_code_points_are_those_of_the_rfcs),
	  CASE(the_law_has_room_for_every_queue_and_round),
	  CASE(a_limited_or_background_source_never_goes_before_its_slot),
	  CASE(the_sources_of_one_plan_each_take_a_slot_of_its_own),
	  CASE(a_marking_counts_only_where_it_can_take_from_no_other_host),
	  CASE(a_strangers_marking_counts_only_if_the_user_says_so))
