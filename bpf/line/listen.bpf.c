// SPDX-License-Identifier: GPL-2.0-only
/*
 * knee/line/timing.h on an interface, as the filter of a packet socket that takes no packet.
 *
 * Such a filter sees what leaves after the qdisc, and what arrives before tc. So no queue on this
 * machine is in what it times, whoever made that queue.
 */
#include "knee/line/state.h"

#include <linux/if_packet.h>

#include "knee/framing.h"
#include "packet.h"

#define FLOW_WAYS 2U
#define FLOW_IDLE_NS NS_PER_S
#define RING_BYTES (256 * 1024)
#define UDP_HEADER_BYTES 8U
#define TCP_HEADER_BYTES 20U
#define TCP_FLAG_ACK 0x10
#define TCP_OPTION_END 0
#define TCP_OPTION_NOP 1
#define TCP_OPTION_SACK 5
#define TCP_OPTION_TIMESTAMP 8
/* Each padding byte counts as one. */
#define MOST_OPTIONS 10

char knee_licence[] SEC("license") = "GPL";

struct line_state knee_line SEC(LINE_SECTION);
static struct timing_flow flows[TIMING_FLOWS];

struct {
	__uint(type, BPF_MAP_TYPE_RINGBUF);
	__uint(max_entries, RING_BYTES);
} knee_samples SEC(".maps");

struct reading {
	struct timing_segment segment;
	struct knee_endpoints ends;
	u32 header_bytes; /* which each segment of a GSO packet repeats */
	u32 options_offset;
	bool is_tcp;
};

/* Returns the option's size, or 0 at the end. A SACK's first block is its newest. */
KNEE_GLOBAL u32 read_option(struct __sk_buff *skb, u32 offset, struct timing_segment *segment)
{
	__be32 words[2];
	u8 head[2];

	if (!segment || bpf_skb_load_bytes(skb, offset, head, sizeof(head)) ||
	    head[0] == TCP_OPTION_END)
		return 0;
	if (head[0] == TCP_OPTION_NOP)
		return head[1] == TCP_OPTION_NOP ? 2 : 1;
	if (head[1] < sizeof(head) + sizeof(words) ||
	    bpf_skb_load_bytes(skb, offset + sizeof(head), words, sizeof(words)))
		return head[1];
	if (head[0] == TCP_OPTION_TIMESTAMP) {
		segment->has_timestamp = true;
		segment->tsval = bpf_ntohl(words[0]);
		segment->tsecr = bpf_ntohl(words[1]);
	}
	if (head[0] == TCP_OPTION_SACK && timing_after(bpf_ntohl(words[1]), segment->acked))
		segment->acked = bpf_ntohl(words[1]);
	return head[1];
}

KNEE_GLOBAL int read_headers(struct __sk_buff *skb, struct reading *reading)
{
	struct packet_tcp tcp = {};
	struct packet packet = {};
	u32 offset, length;
	u8 protocol;

	if (!reading ||
	    !packet_read(skb, knee_line.header_bytes[skb->pkt_type != PACKET_OUTGOING], &packet))
		return 0;
	protocol = packet_transport(skb, &packet, &offset);
	reading->header_bytes = offset + UDP_HEADER_BYTES;
	if (protocol != IPPROTO_TCP)
		return 0;
	length = packet_read_tcp(skb, offset, packet_end(skb, &packet), &tcp);
	reading->is_tcp = tcp.words >> 4 >= TCP_HEADER_BYTES / 4;
	reading->header_bytes = offset + (tcp.words >> 4) * 4U;
	reading->options_offset = offset + TCP_HEADER_BYTES;
	packet_addresses(&packet, &reading->ends);
	reading->ends.src_port = bpf_ntohs(tcp.src_port);
	reading->ends.dst_port = bpf_ntohs(tcp.dst_port);
	reading->segment.seq = bpf_ntohl(tcp.seq);
	reading->segment.length = length + !!(tcp.flags & TCP_FLAG_SYN);
	reading->segment.acked = bpf_ntohl(tcp.ack);
	reading->segment.has_ack = tcp.flags & TCP_FLAG_ACK;
	return 0;
}

KNEE_INLINE void read_options(struct __sk_buff *skb, struct reading *reading)
{
	u32 size = 1;

	for (int i = 0; i < MOST_OPTIONS && size && reading->options_offset < reading->header_bytes;
	     i++) {
		size = read_option(skb, reading->options_offset, &reading->segment);
		reading->options_offset += size;
	}
}

/* As the shaper of that direction counts. */
KNEE_INLINE void count(const struct __sk_buff *skb, struct reading *reading, bool down)
{
	struct line_counts *counts =
		down ? &knee_line.counts[LINE_DOWN] : &knee_line.counts[LINE_UP];
	u32 segments = packet_segments(skb);
	u64 bytes = skb->len + (u64)(segments - 1) * reading->header_bytes +
		    (u64)segments * knee_line.overhead_bytes[down];

	bytes = framing_bytes(knee_line.framing[down], bytes, segments);
	__sync_fetch_and_add(&counts->all, bytes);
	reading->segment.bytes = (u32)bytes;
	reading->segment.line_bytes = counts->all;
	if (skb->len < LINE_BULK_BYTES)
		return;
	__sync_fetch_and_add(&counts->bulk, bytes);
	if (reading->is_tcp)
		__sync_fetch_and_add(&counts->tcp, bytes);
	if (reading->is_tcp && (!down || reading->segment.has_timestamp))
		__sync_fetch_and_add(&counts->timed, bytes);
}

/* Only a segment that leaves can take a place, so a stranger cannot fill the table. */
KNEE_GLOBAL int time_segment(struct reading *reading, u32 down)
{
	struct timing_sample sample = {};
	struct timing_flow *flow;
	u64 hash, slot;

	if (!reading)
		return 0;
	hash = line_flow_hash(knee_line.salt, &reading->ends);
	slot = (hash >> 32) % (TIMING_FLOWS / FLOW_WAYS) * FLOW_WAYS;
	if (flows[slot].hash != hash)
		slot += flows[slot + 1].hash == hash ||
			flows[slot + 1].left_ns < flows[slot].left_ns;
	barrier_var(slot);
	flow = &flows[slot % TIMING_FLOWS];
	if (flow->hash != hash) {
		if (down || (flow->hash && reading->segment.now_ns < flow->left_ns + FLOW_IDLE_NS))
			return 0;
		timing_start(flow, hash, &reading->segment);
	}
	if (!down) {
		timing_on_departure(flow, &reading->segment);
	} else if (timing_on_arrival(flow, &reading->segment, &sample)) {
		sample.slot = (u16)slot;
		bpf_ringbuf_output(&knee_samples, &sample, sizeof(sample), BPF_RB_NO_WAKEUP);
	}
	return 0;
}

SEC("socket")
int knee_listen(struct __sk_buff *skb)
{
	struct reading reading = { .segment.now_ns = bpf_ktime_get_ns() };
	bool down = skb->pkt_type != PACKET_OUTGOING;

	read_headers(skb, &reading);
	if (reading.is_tcp)
		read_options(skb, &reading);
	count(skb, &reading, down);
	if (reading.is_tcp)
		time_segment(&reading, down);
	return 0;
}
