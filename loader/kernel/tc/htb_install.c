// SPDX-License-Identifier: GPL-2.0-only
/* libnl's own calls take a class's burst in bytes, which is too coarse on a slow link. */
#include "kernel/tc/htb_install.h"

#include <linux/if_ether.h>
#include <linux/pkt_cls.h>
#include <linux/pkt_sched.h>
#include <netlink/msg.h>

#include "knee/fixed.h"

#define TICK_NS 64 /* the packet scheduler's */

struct nl_msg *htb_request(int type, int flags, const struct link *link, const char *kind,
			   u32 parent, u32 handle)
{
	struct tcmsg header = { .tcm_ifindex = link->index,
				.tcm_handle = handle,
				.tcm_parent = parent };
	struct nl_msg *request = nlmsg_alloc_simple(type, flags);

	nlmsg_append(request, &header, sizeof(header), NLMSG_ALIGNTO);
	nla_put_string(request, TCA_KIND, kind);
	return request;
}

/* Without NLM_F_REPLACE the kernel refuses to displace a qdisc that has a handle. */
struct nl_msg *htb_qdisc_request(const struct link *link, u32 parent, u32 default_class)
{
	struct nl_msg *request = htb_request(RTM_NEWQDISC, NLM_F_CREATE | NLM_F_EXCL, link, "htb",
					     parent, TC_H_MAJ(default_class));
	struct nlattr *options = nla_nest_start(request, TCA_OPTIONS);
	struct tc_htb_glob settings = { .version = TC_HTB_PROTOVER,
					.rate2quantum = 1,
					.defcls = TC_H_MIN(default_class) };

	nla_put(request, TCA_HTB_INIT, sizeof(settings), &settings);
	nla_nest_end(request, options);
	return request;
}

int htb_add(const struct link *link, u32 default_class)
{
	return netlink_add_qdisc(link->index, htb_qdisc_request(link, TC_H_ROOT, default_class),
				 NULL, "add an HTB qdisc (CONFIG_NET_SCH_HTB)");
}

int htb_renew(const struct link *link, u32 default_class)
{
	return netlink_add_qdisc(
		link->index,
		htb_request(RTM_DELQDISC, 0, link, "htb", TC_H_ROOT, TC_H_MAJ(default_class)),
		htb_qdisc_request(link, TC_H_ROOT, default_class), "make the HTB qdisc anew");
}

int htb_remove(const struct link *link, u32 handle)
{
	return netlink_request(htb_request(RTM_DELQDISC, 0, link, "htb", TC_H_ROOT, handle),
			       "remove a qdisc");
}

static struct tc_ratespec rate_of(u64 rate_bps, u32 overhead_bytes, enum knee_framing framing)
{
	return (struct tc_ratespec){
		.linklayer = framing == KNEE_FRAMING_ATM ? TC_LINKLAYER_ATM : TC_LINKLAYER_ETHERNET,
		.overhead = (u16)overhead_bytes,
		.mpu = framing == KNEE_FRAMING_DOCSIS ? FRAMING_DOCSIS_LEAST_BYTES : 0,
		.rate = (u32)min_u64(rate_bps / 8, ~0U)
	};
}

struct nl_msg *htb_class_request(const struct link *link, const struct htb_class *class)
{
	struct nl_msg *request =
		htb_request(RTM_NEWTCLASS, NLM_F_CREATE, link, "htb", class->parent, class->handle);
	struct nlattr *options = nla_nest_start(request, TCA_OPTIONS);
	u32 burst_ticks = (u32)(class->burst_ns / TICK_NS);
	struct tc_htb_opt settings = {
		rate_of(class->rate_bps, class->overhead_bytes, class->framing),
		rate_of(class->ceiling_bps, class->overhead_bytes, class->framing),
		burst_ticks,
		burst_ticks,
		.quantum = class->quantum_bytes,
		.prio = class->priority
	};

	nla_put(request, TCA_HTB_PARMS, sizeof(settings), &settings);
	nla_put_u64(request, TCA_HTB_RATE64, class->rate_bps / 8);
	nla_put_u64(request, TCA_HTB_CEIL64, class->ceiling_bps / 8);
	nla_nest_end(request, options);
	return request;
}

int htb_put_class(const struct link *link, const struct htb_class *class)
{
	return netlink_request(htb_class_request(link, class), "set an HTB class");
}

/* tbf splits a GSO packet that exceeds its burst, and holds the segments in a FIFO of bytes. */
struct nl_msg *htb_fifo_request(const struct link *link, const struct htb_fifo *fifo)
{
	struct nl_msg *request =
		htb_request(RTM_NEWQDISC, NLM_F_CREATE | NLM_F_REPLACE, link,
			    fifo->segment_bytes ? "tbf" : "bfifo", fifo->parent, fifo->handle);
	struct tc_tbf_qopt tbf = { rate_of(HTB_UNLIMITED_BPS, 0, KNEE_FRAMING_NONE),
				   .limit = fifo->limit_bytes };
	struct nlattr *options;

	if (!fifo->segment_bytes) {
		nla_put(request, TCA_OPTIONS, sizeof(struct tc_fifo_qopt),
			&(struct tc_fifo_qopt){ fifo->limit_bytes });
		return request;
	}
	options = nla_nest_start(request, TCA_OPTIONS);
	nla_put(request, TCA_TBF_PARMS, sizeof(tbf), &tbf);
	nla_put_u64(request, TCA_TBF_RATE64, HTB_UNLIMITED_BPS / 8);
	nla_put_u32(request, TCA_TBF_BURST, fifo->segment_bytes);
	nla_nest_end(request, options);
	return request;
}

int htb_put_fifo(const struct link *link, const struct htb_fifo *fifo)
{
	return netlink_add_qdisc(link->index, htb_fifo_request(link, fifo), NULL,
				 fifo->segment_bytes ? "add a tbf qdisc (CONFIG_NET_SCH_TBF)" :
						       "add a FIFO");
}

struct nl_msg *htb_filter_request(const struct link *link, u32 class, int program_fd,
				  const char *name)
{
	struct nl_msg *request = htb_request(RTM_NEWTFILTER, NLM_F_CREATE | NLM_F_REPLACE, link,
					     "bpf", TC_H_MAJ(class), 1);
	struct nlattr *options = nla_nest_start(request, TCA_OPTIONS);

	((struct tcmsg *)nlmsg_data(nlmsg_hdr(request)))->tcm_info =
		TC_H_MAKE(1U << 16, htons(ETH_P_ALL));
	nla_put_u32(request, TCA_BPF_FD, (u32)program_fd);
	nla_put_string(request, TCA_BPF_NAME, name);
	nla_put_u32(request, TCA_BPF_FLAGS, TCA_BPF_FLAG_ACT_DIRECT);
	nla_put_u32(request, TCA_BPF_CLASSID, class);
	nla_nest_end(request, options);
	return request;
}
