// SPDX-License-Identifier: GPL-2.0-only
/* How the decbit marker tells sources apart. */
#include <netinet/in.h>

#include "packet/rig.h"

static struct rig rig;

static void send_from(struct frame_spec spec, int count)
{
	for (spec.tos = RIG_ECT; count; count--) {
		struct frame frame = frame_build(spec);

		rig_run(&rig, &frame, NULL);
	}
}

static long count_sources(struct marker_source *heaviest)
{
	struct marker_source *sources;
	long count = marker_read_sources(&rig.marker, &sources);

	*heaviest = count > 0 ? sources[0] : (struct marker_source){};
	free(sources);
	return count;
}

TEST(a_source_is_a_pair_an_address_or_a_flow)
{
	const struct {
		const char *setting;
		long sources;
		u64 heaviest;
	} cases[] = { { "decbit.source=pair", 3, 7 },
		      { "decbit.source=address", 2, 8 },
		      { "decbit.source=flow", 4, 5 } };

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct frame elsewhere =
			frame_build((struct frame_spec){ .v6 = true, .source = 1 });
		struct marker_source heaviest;

		rig_open(&rig, "decbit", cases[i].setting);
		send_from((struct frame_spec){ .v6 = true, .source = 1, .port = 1 }, 3);
		send_from(
			(struct frame_spec){
				.v6 = true, .source = 1, .port = 1, .hop_by_hop = true },
			2);
		send_from((struct frame_spec){ .v6 = true, .source = 1, .port = 2 }, 2);
		send_from((struct frame_spec){ .source = 1, .port = 1 }, 1);
		elsewhere.bytes[elsewhere.ip_offset + 39] = 3;
		rig_run(&rig, &elsewhere, NULL);
		assert_int_equal(count_sources(&heaviest), cases[i].sources);
		assert_int_equal(heaviest.stats.seen, cases[i].heaviest);
		rig_close(&rig);
	}
}

TEST(a_fragments_payload_is_not_read_as_ports)
{
	struct marker_source heaviest;

	rig_open(&rig, "decbit", "decbit.source=flow");
	for (u16 port = 1; port <= 10; port++) {
		struct frame frame = frame_build((struct frame_spec){ .port = port });

		frame.bytes[frame.ip_offset + 7] = (u8)port;
		rig_run(&rig, &frame, NULL);
	}
	assert_int_equal(count_sources(&heaviest), 1);
	rig_close(&rig);
}

/* No packet fits the buffer, so the queue neither grows nor drains: it stays between the
 * thresholds. */
TEST(a_flood_of_addresses_stays_bounded_and_the_heavy_source_is_still_picked_out)
{
	struct marker_source heaviest;

	rig_open(&rig, "decbit", "decbit.buffer=64");
	for (u32 source = 1; source <= 100000; source++) {
		send_from((struct frame_spec){ .source = source, .payload = 3000 }, 1);
		send_from((struct frame_spec){ .payload = 3000 }, source % 4 == 0);
	}
	assert_in_range(count_sources(&heaviest), 1000, KNEE_MAX_SOURCES);
	assert_int_equal(heaviest.stats.seen, 25000);
	assert_in_range(heaviest.stats.marked, 24000, 25000);
	assert_in_range(rig_stats(&rig).marked - heaviest.stats.marked, 0, 1000);
	rig_close(&rig);
}

RUN_TESTS(CASE(a_source_is_a_pair_an_address_or_a_flow),
	  CASE(a_fragments_payload_is_not_read_as_ports),
	  CASE(a_flood_of_addresses_stays_bounded_and_the_heavy_source_is_still_picked_out))
