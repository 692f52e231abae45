// SPDX-License-Identifier: GPL-2.0-only
/* What BPF_PROG_TEST_RUN cannot build: these packets go out through real devices. */
#include <linux/if_packet.h>
#include <netinet/in.h>
#include <poll.h>
#include <unistd.h>

#include "packet/rig.h"

static struct rig rig;

static int open_packets(const char *interface, int type, u16 protocol)
{
	struct sockaddr_ll address = { AF_PACKET, htons(protocol), (int)if_nametoindex(interface) };
	int fd = socket(AF_PACKET, type, 0);

	assert_int_equal(bind(fd, (struct sockaddr *)&address, sizeof(address)), 0);
	return fd;
}

static struct frame receive_like(int fd, const struct frame *sent)
{
	struct frame frame = { .ip_offset = sent->ip_offset };

	assert_int_equal(poll(&(struct pollfd){ fd, POLLIN }, 1, 30000), 1);
	frame.size = (u32)read(fd, frame.bytes, sizeof(frame.bytes));
	return frame;
}

static void assert_comes_out_marked(int in, int out, const struct frame *frame)
{
	struct frame received;

	assert_int_equal(write(in, frame->bytes, frame->size), frame->size);
	received = receive_like(out, frame);
	assert_marked_only(frame, &received);
	close(in);
}

/* A packet socket keeps only the Ethernet header of a frame above a page in the linear part. */
TEST(a_header_in_paged_data_is_marked)
{
	EACH_MARKER(marker) {
		rig_open(&rig, marker, NULL);
		rig_congest(&rig);
		for (int v6 = 0; v6 <= 1; v6++) {
			struct frame frame = frame_build(
				(struct frame_spec){ .v6 = v6, .tos = RIG_ECT, .payload = 5000 });
			int out = open_packets("a1", SOCK_RAW, ETH_P_ALL);

			assert_comes_out_marked(
				open_packets("a0", SOCK_RAW, v6 ? ETH_P_IPV6 : ETH_P_IP), out,
				&frame);
			close(out);
		}
		rig_close(&rig);
	}
}

/* The mirror's copy shares the packet's data for as long as it waits in our socket. */
TEST(a_cloned_packet_is_marked_and_its_twin_is_not)
{
	EACH_MARKER(marker) {
		struct frame frame = frame_build(
				     (struct frame_spec){ .tos = RIG_ECT, .payload = 100 }),
			     twin;
		int mirror, out;

		rig_open(&rig, marker, NULL);
		rig_congest(&rig);
		assert_int_equal(
			system("$(which ip) link add m0 up type veth peer name m1 && $(which ip) link set m1 up && "
			       "$(which tc) filter add dev a0 egress prio 1 protocol ip u32 match u32 0 0 "
			       "action mirred egress mirror dev m0 continue"),
			0);
		mirror = open_packets("m1", SOCK_RAW, ETH_P_ALL);
		out = open_packets("a1", SOCK_RAW, ETH_P_ALL);
		assert_comes_out_marked(open_packets("a0", SOCK_RAW, ETH_P_IP), out, &frame);
		twin = receive_like(mirror, &frame);
		assert_int_equal(frame_ecn(&twin), RIG_ECT);
		close(mirror);
		close(out);
		rig_close(&rig);
	}
}

TEST(a_device_without_an_ethernet_header_is_marked)
{
	EACH_MARKER(marker) {
		struct rig tunnel;
		int tun;

		rig_open(&rig, marker, NULL);
		tun = netlink_add_tun("t0");
		assert_works(tun);
		rig_attach(&tunnel, "t0", marker,
			   text_format("%s.%s", marker, *marker == 'v' ? "size=3000" : "buffer=1mb")
				   .s);
		rig_congest(&tunnel);
		for (int v6 = 0; v6 <= 1; v6++) {
			struct frame frame = frame_build(
				(struct frame_spec){ .v6 = v6, .bare = true, .tos = RIG_ECT });

			assert_comes_out_marked(
				open_packets("t0", SOCK_DGRAM, v6 ? ETH_P_IPV6 : ETH_P_IP), tun,
				&frame);
		}
		close(tun);
		rig_close(&tunnel);
		rig_close(&rig);
	}
}

RUN_TESTS(CASE(a_header_in_paged_data_is_marked),
	  CASE(a_cloned_packet_is_marked_and_its_twin_is_not),
	  CASE(a_device_without_an_ethernet_header_is_marked))
