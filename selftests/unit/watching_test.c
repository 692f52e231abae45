// SPDX-License-Identifier: GPL-2.0-only
/* What limits a flow, the index of flows, and the filters on their owners. */
#include "telemetry/filter.h"
#include "telemetry/flow_index.h"
#include "top/diagnosis.h"

#include "check.h"

#define MSS 1000

TEST(the_limit_is_whatever_keeps_the_next_segment_back)
{
	const struct limit_sender bulk = { 50 * MSS, 10 * MSS, MSS, 10, 100 * MSS, 90000, 80000 };
	struct limit_sender sender = bulk;

	assert_int_equal(limit_of(&sender), LIMIT_CWND);
	sender.rwnd_bytes = 10 * MSS + MSS - 1;
	assert_int_equal(limit_of(&sender), LIMIT_RWND);
	sender = bulk;
	sender.cwnd = 61;
	assert_int_equal(limit_of(&sender), LIMIT_SNDBUF);
	sender.sndbuf_used_bytes = 59999;
	assert_int_equal(limit_of(&sender), LIMIT_CWND);
	sender.unsent_bytes = MSS - 1;
	assert_int_equal(limit_of(&sender), LIMIT_APP);
	sender.unsent_bytes = sender.rwnd_bytes = 0;
	assert_int_equal(limit_of(&sender), LIMIT_APP);
}

TEST(a_new_limit_is_the_chief_one_within_a_second_and_the_memory_is_bounded)
{
	struct limit_times times = {};

	for (int round = 0; round < 200; round++) {
		enum limit limit = random_between(0, LIMIT_KINDS - 1);

		for (u64 us = 0, step; us < LIMIT_MEMORY_US; us += step) {
			step = random_magnitude(250, 3000000);
			limit_pass(&times, limit, step, false, 0);
			assert_in_range(times.us[0] + times.us[1] + times.us[2] + times.us[3], 1,
					LIMIT_MEMORY_US);
		}
		assert_int_equal(limit_chief(&times), limit);
	}
}

TEST(a_silence_before_a_burst_is_the_applications)
{
	struct limit_times times = {};

	limit_pass(&times, LIMIT_CWND, 500000, true, 20000);
	assert_int_equal(times.us[LIMIT_APP], 480000);
	assert_int_equal(times.us[LIMIT_CWND], 20000);
}

TEST(the_index_finds_each_flow_and_keeps_the_active_ones_first)
{
	static bool present[1000], active[1000];
	struct flow_index index = {};

	for (int step = 0; step < 20000; step++) {
		u64 n = random_between(0, ARRAY_SIZE(present) - 1);
		struct flow_sample flow = { .id = n, .netns = n % 2, .ends.src_port = n / 4 };
		struct flow_entry *entry = flow_index_find(&index, &flow, true);

		assert_int_equal(entry != NULL, present[n]);
		if (entry)
			assert_int_equal(entry->place < index.active_count, active[n]);
		present[n] = !entry || random_share() < 0.7;
		active[n] = entry && present[n] && random_share() < 0.5;
		if (!entry)
			flow_index_add(&index, &flow);
		else if (present[n])
			flow_index_set_active(&index, entry, active[n]);
		else
			flow_index_remove(&index, entry);
	}
	flow_index_free(&index);
}

static bool in_cgroup(const char *path, const char *asked)
{
	struct flow_filter filter = {};

	assert_works(flow_filter_add(&filter, FLOW_TEST_CGROUP, FLOW_EITHER, asked));
	return flow_filter_passes(&filter, &(struct flow_sample){ .trace.cgroup = path });
}

TEST(a_cgroup_is_matched_by_whole_names)
{
	assert_true(in_cgroup("/system.slice/a.service/x", "a.service"));
	assert_true(in_cgroup("/system.slice/a.service", "/system.slice/"));
	assert_true(in_cgroup("/system.slice", "/"));
	assert_false(in_cgroup("/system.slice/aa.service", "a.service"));
	assert_false(in_cgroup("/system.slice/a.services", "a.service"));
	assert_false(in_cgroup("/x/system.slice", "/system.slice"));
}

static bool says(const struct flow_sample *flow, const struct track *track, bool shaped,
		 const char *words)
{
	struct diagnosis diagnosis = diagnosis_of(flow, track, shaped);

	return strstr(diagnosis.s, words);
}

TEST(the_advice_names_each_cause_that_is_present_and_nothing_that_the_flow_has)
{
	for (int round = 0; round < 500; round++) {
		bool queue = random_between(0, 1), loss = random_between(0, 1),
		     marks = random_between(0, 1);
		bool rwnd = random_between(0, 1), bbr = random_between(0, 1),
		     shaped = random_between(0, 1);
		struct flow_sample flow = { .rtt_ms = queue ? 60 : 21,
					    .trace = { "host", .min_rtt_us = 20000 } };
		struct track track = { .rate_bps = 1e6,
				       .acked_per_s = 100,
				       .marked_per_s = 5 * marks,
				       .retrans_per_s = 2 * loss };

		text_copy(flow.cc, sizeof(flow.cc), bbr ? "bbr" : "cubic");
		flow.trace.limits.us[LIMIT_CWND] = 600;
		flow.trace.limits.us[LIMIT_RWND] = rwnd ? random_between(300, 1200) : 10;
		assert_true(says(&flow, &track, shaped, "The congestion window"));
		assert_int_equal(says(&flow, &track, shaped, "The receiver's window"), rwnd);
		assert_int_equal(says(&flow, &track, shaped, "queue adds 40 ms"), queue);
		assert_int_equal(says(&flow, &track, shaped, "2% of its packets are lost"), loss);
		assert_int_equal(says(&flow, &track, shaped, "marks 5%"), marks);
		if (limit_chief(&flow.trace.limits) != LIMIT_CWND)
			continue;
		assert_int_equal(says(&flow, &track, shaped, "bbr"), loss && !bbr);
		assert_int_equal(says(&flow, &track, shaped, "knee shape"),
				 queue && !marks && !shaped);
	}
}

RUN_TESTS(CASE(the_limit_is_whatever_keeps_the_next_segment_back),
	  CASE(a_new_limit_is_the_chief_one_within_a_second_and_the_memory_is_bounded),
	  CASE(a_silence_before_a_burst_is_the_applications),
	  CASE(the_index_finds_each_flow_and_keeps_the_active_ones_first),
	  CASE(a_cgroup_is_matched_by_whole_names),
	  CASE(the_advice_names_each_cause_that_is_present_and_nothing_that_the_flow_has))
