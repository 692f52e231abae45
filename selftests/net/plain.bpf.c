// SPDX-License-Identifier: GPL-2.0-only
/* A struct_ops object that knows nothing of knee: a window of 7, whatever happens. */
#include <linux/types.h>
#include <bpf/bpf_helpers.h>

char licence[] SEC("license") = "GPL";

struct tcp_sock {
	__u32 snd_cwnd;
} __attribute__((preserve_access_index));

struct tcp_congestion_ops {
	__u32 (*ssthresh)(void *sk);
	__u32 (*undo_cwnd)(void *sk);
	void (*cong_avoid)(void *sk, __u32 ack, __u32 acked);
	char name[16];
};

SEC("struct_ops/seven")
__u32 seven(void *context)
{
	return 7;
}

SEC("struct_ops/seven_again")
__u32 seven_again(void *context)
{
	return 7;
}

SEC("struct_ops/hold")
void hold(struct tcp_sock **arguments)
{
	arguments[0]->snd_cwnd = 7;
}

SEC(".struct_ops")
struct tcp_congestion_ops plain = { (void *)seven, (void *)seven_again, (void *)hold, "kneetest7" };
