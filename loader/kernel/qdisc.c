// SPDX-License-Identifier: GPL-2.0-only
#include "kernel/qdisc.h"

#include <linux/if_ether.h>
#include <linux/pkt_sched.h>
#include <netlink/msg.h>
#include <netlink/route/class.h>
#include <netlink/route/classifier.h>
#include <netlink/route/cls/u32.h>
#include <netlink/route/qdisc.h>
#include <netlink/route/qdisc/fifo.h>
#include <netlink/route/qdisc/htb.h>
#include <netlink/route/qdisc/netem.h>
#include <netlink/route/qdisc/tbf.h>
#include <string.h>

#include "base/text.h"
#include "knee/fixed.h"

#define ROOT_HANDLE TC_HANDLE(1U, 0U)
#define USUAL_QUEUE_PACKETS 1000 /* Linux's default txqueuelen */
#define NETEM_LIMIT_PACKETS 1000000
/* HTB only sorts packets here. Its rate is out of reach, and its burst covers any packet. */
#define SORTING_BYTES_PER_S 4000000000U
#define SORTING_BURST_BYTES 4000000U
#define DEFAULT_CLASS 1U

static u64 limit_bytes(struct rtnl_qdisc *root, const char *kind, const struct link *link)
{
	u64 packet_bytes = link->mtu + link->header_bytes;

	if (!strcmp(kind, "tbf"))
		return (u32)rtnl_qdisc_tbf_get_limit(root);
	if (!strcmp(kind, "bfifo"))
		return (u32)rtnl_qdisc_fifo_get_limit(root);
	if (!strcmp(kind, "pfifo"))
		return (u32)rtnl_qdisc_fifo_get_limit(root) * packet_bytes;
	if (!strcmp(kind, "netem"))
		return (u32)rtnl_netem_get_limit(root) * packet_bytes;
	return (link->queue_length ? link->queue_length : USUAL_QUEUE_PACKETS) * packet_bytes;
}

int qdisc_read(const struct link *link, struct qdisc *qdisc)
{
	struct nl_sock *socket = netlink_open();
	struct rtnl_qdisc *root;
	struct nl_cache *cache;
	int code;

	if (!socket)
		return -1;
	code = rtnl_qdisc_alloc_cache(socket, &cache);
	nl_socket_free(socket);
	if (code)
		return fail("cannot read the qdiscs: %s", nl_geterror(code));

	*qdisc = (struct qdisc){ .kind = "none" };
	root = rtnl_qdisc_get_by_parent(cache, link->index, TC_H_ROOT);
	if (root) {
		text_copy(qdisc->kind, sizeof(qdisc->kind), rtnl_tc_get_kind(TC_CAST(root)));
		qdisc->backlog_bytes = rtnl_tc_get_stat(TC_CAST(root), RTNL_TC_BACKLOG);
		qdisc->backlog_packets = rtnl_tc_get_stat(TC_CAST(root), RTNL_TC_QLEN);
		qdisc->drops = rtnl_tc_get_stat(TC_CAST(root), RTNL_TC_DROPS);
	}
	qdisc->limit_bytes = limit_bytes(root, qdisc->kind, link);
	rtnl_qdisc_put(root);
	nl_cache_free(cache);
	return 0;
}

static struct nl_msg *root_request(int type, int flags, const struct link *link, const char *kind)
{
	struct tcmsg header = { .tcm_ifindex = link->index,
				.tcm_handle = ROOT_HANDLE,
				.tcm_parent = TC_H_ROOT };
	struct nl_msg *request = nlmsg_alloc_simple(type, flags);

	nlmsg_append(request, &header, sizeof(header), NLMSG_ALIGNTO);
	nla_put_string(request, TCA_KIND, kind);
	return request;
}

/* libnl's own tbf call stops at 17 Gbit/s, and rounds the burst to whole microseconds. */
int qdisc_shape(const struct link *link, u64 rate_bps, u32 burst_bytes, u32 limit)
{
	struct nl_msg *request =
		root_request(RTM_NEWQDISC, NLM_F_CREATE | NLM_F_REPLACE, link, "tbf");
	struct nlattr *options = nla_nest_start(request, TCA_OPTIONS);
	struct tc_tbf_qopt bucket = {
		.rate = { .linklayer = TC_LINKLAYER_ETHERNET,
			  .rate = (u32)min_u64(rate_bps / 8, ~0U) },
		.limit = limit,
	};

	nla_put(request, TCA_TBF_PARMS, sizeof(bucket), &bucket);
	nla_put_u64(request, TCA_TBF_RATE64, rate_bps / 8);
	nla_put_u32(request, TCA_TBF_BURST, burst_bytes);
	nla_nest_end(request, options);
	return netlink_request(request, "add a token bucket (CONFIG_NET_SCH_TBF)");
}

static void place(struct rtnl_tc *tc, const struct link *link, const char *kind, u32 parent,
		  u32 handle)
{
	rtnl_tc_set_ifindex(tc, link->index);
	rtnl_tc_set_parent(tc, parent);
	if (handle)
		rtnl_tc_set_handle(tc, handle);
	rtnl_tc_set_kind(tc, kind);
}

static int add_netem(struct nl_sock *socket, const struct link *link, u32 parent, u32 handle,
		     u64 delay_ns)
{
	struct rtnl_qdisc *netem = rtnl_qdisc_alloc();
	int code;

	place(TC_CAST(netem), link, "netem", parent, handle);
	rtnl_netem_set_limit(netem, NETEM_LIMIT_PACKETS);
	rtnl_netem_set_delay(netem, (int)(delay_ns / NS_PER_US));
	code = rtnl_qdisc_add(socket, netem, NLM_F_CREATE);
	rtnl_qdisc_put(netem);
	return code;
}

static int add_sorter(struct nl_sock *socket, const struct link *link)
{
	struct rtnl_qdisc *htb = rtnl_qdisc_alloc();
	int code;

	place(TC_CAST(htb), link, "htb", TC_H_ROOT, ROOT_HANDLE);
	rtnl_htb_set_defcls(htb, DEFAULT_CLASS);
	code = rtnl_qdisc_add(socket, htb, NLM_F_CREATE);
	rtnl_qdisc_put(htb);
	return code;
}

static int add_delayed_class(struct nl_sock *socket, const struct link *link, u32 number,
			     u64 delay_ns)
{
	struct rtnl_class *class = rtnl_class_alloc();
	int code;

	place(TC_CAST(class), link, "htb", ROOT_HANDLE, TC_HANDLE(1U, number));
	rtnl_htb_set_rate(class, SORTING_BYTES_PER_S);
	rtnl_htb_set_rbuffer(class, SORTING_BURST_BYTES);
	rtnl_htb_set_cbuffer(class, SORTING_BURST_BYTES);
	rtnl_htb_set_quantum(class, ETH_MAX_MTU);
	code = rtnl_class_add(socket, class, NLM_F_CREATE);
	rtnl_class_put(class);
	return code ? code : add_netem(socket, link, TC_HANDLE(1U, number), 0, delay_ns);
}

/* The lab's packets have no IP options, so the ports follow 20 bytes of header. */
static int add_port_filter(struct nl_sock *socket, const struct link *link, u16 port, u32 number)
{
	struct rtnl_cls *filter = rtnl_cls_alloc();
	int code;

	place(TC_CAST(filter), link, "u32", ROOT_HANDLE, 0);
	rtnl_cls_set_prio(filter, 1);
	rtnl_cls_set_protocol(filter, ETH_P_IP);
	rtnl_u32_add_key_uint32(filter, port, 0xffff, 20, 0);
	rtnl_u32_set_classid(filter, TC_HANDLE(1U, number));
	rtnl_u32_set_cls_terminal(filter);
	code = rtnl_cls_add(socket, filter, NLM_F_CREATE);
	rtnl_cls_put(filter);
	return code;
}

/* One netem can hold only one delay. Neighbours in the list share theirs. */
static int add_delays(struct nl_sock *socket, const struct link *link,
		      const struct qdisc_port_delay *delays, size_t count, u64 default_ns)
{
	int code = add_sorter(socket, link);
	u64 class_delay_ns = default_ns;
	u32 number = DEFAULT_CLASS;

	if (!code)
		code = add_delayed_class(socket, link, number, default_ns);
	for (size_t i = 0; i < count && !code; i++) {
		if (delays[i].delay_ns == default_ns)
			continue;
		if (delays[i].delay_ns != class_delay_ns) {
			class_delay_ns = delays[i].delay_ns;
			code = add_delayed_class(socket, link, ++number, class_delay_ns);
		}
		if (!code)
			code = add_port_filter(socket, link, delays[i].port, number);
	}
	return code;
}

int qdisc_delay(const struct link *link, const struct qdisc_port_delay *delays, size_t count,
		u64 default_ns)
{
	struct nl_sock *socket = netlink_open();
	int code;

	if (!socket)
		return -1;
	code = add_delays(socket, link, delays, count, default_ns);
	nl_socket_free(socket);
	return code ? fail("cannot add netem: %s", nl_geterror(code)) : 0;
}

bool qdisc_has_netem(const struct link *link)
{
	const struct qdisc_port_delay trial = { 1, NS_PER_MS };
	bool works;

	error_hold(true);
	works = !qdisc_delay(link, &trial, 1, 0);
	netlink_request(root_request(RTM_DELQDISC, 0, link, "htb"), "remove a qdisc");
	error_hold(false);
	return works;
}
