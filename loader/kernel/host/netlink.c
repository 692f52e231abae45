// SPDX-License-Identifier: GPL-2.0-only
#include "kernel/host/netlink.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/ethtool.h>
#include <linux/filter.h>
#include <linux/if_ether.h>
#include <linux/if_tun.h>
#include <linux/sockios.h>
#include <linux/veth.h>
#include <net/if_arp.h>
#include <netlink/msg.h>
#include <netlink/route/addr.h>
#include <netlink/route/link.h>
#include <netlink/route/qdisc.h>
#include <netlink/route/route.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "knee/queues.h"

/* What a TUN device may hold while its reader is kept from running. */
#define TUN_QUEUE_PACKETS 16384
#define IFB_MTU 1279

struct nl_cache *netlink_qdiscs(void)
{
	struct nl_sock *socket = netlink_open();
	struct nl_cache *cache = NULL;
	int code = socket ? rtnl_qdisc_alloc_cache(socket, &cache) : 0;

	nl_socket_free(socket);
	if (code)
		error_set(false, 0, "cannot read the qdiscs: %s", nl_geterror(code));
	return code ? NULL : cache;
}

void netlink_free_qdiscs(struct nl_cache *all)
{
	nl_cache_free(all);
}

/* The class that has a shaper's rate changes fifty times a second under `auto`. Classic BPF reads
 * in network order. */
static void ignore_rates(int watch)
{
	struct sock_filter steps[] = {
		BPF_STMT(BPF_LD | BPF_H | BPF_ABS, offsetof(struct nlmsghdr, nlmsg_type)),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, htons(RTM_NEWTCLASS), 0, 3),
		BPF_STMT(BPF_LD | BPF_W | BPF_ABS,
			 NLMSG_HDRLEN + offsetof(struct tcmsg, tcm_handle)),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, htonl(KNEE_QUEUES_ROOT_CLASS), 0, 1),
		BPF_STMT(BPF_RET | BPF_K, 0),
		BPF_STMT(BPF_RET | BPF_K, ~0U),
	};

	setsockopt(watch, SOL_SOCKET, SO_ATTACH_FILTER,
		   &(struct sock_fprog){ ARRAY_SIZE(steps), steps }, sizeof(struct sock_fprog));
}

int netlink_watch_links(void)
{
	struct sockaddr_nl groups = { AF_NETLINK,
				      .nl_groups = RTMGRP_LINK | RTMGRP_TC | RTMGRP_IPV4_IFADDR };
	int fd = socket(AF_NETLINK, SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC, NETLINK_ROUTE);

	ignore_rates(fd);
	if (fd >= 0 && !bind(fd, (struct sockaddr *)&groups, sizeof(groups)))
		return fd;
	error_set(false, errno, "cannot follow the interfaces");
	if (fd >= 0)
		close(fd);
	return -1;
}

/* An overflow of the socket is only one more sign of a change. */
void netlink_drain(int watch)
{
	for (int i = 0; i < 4096 && (recv(watch, NULL, 0, MSG_TRUNC) >= 0 || errno == ENOBUFS); i++)
		continue;
}

static int no_such_link(void)
{
	struct if_nameindex *all = if_nameindex();
	char names[160] = "";
	size_t i = 0;

	for (; all && all[i].if_name && i < 8; i++)
		text_list(names, sizeof(names), all[i].if_name);
	if (all && all[i].if_name)
		text_list(names, sizeof(names), "and more");
	if (all)
		if_freenameindex(all);
	return fail("no such interface in this namespace (it has %s)", names);
}

static u32 address_of(const char *name)
{
	int fd = socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0);
	struct ifreq request = {};
	struct sockaddr_in address = {};

	text_copy(request.ifr_name, sizeof(request.ifr_name), name);
	if (!ioctl(fd, SIOCGIFADDR, &request))
		memcpy(&address, &request.ifr_addr, sizeof(address));
	close(fd);
	return address.sin_addr.s_addr;
}

int netlink_link_by_index(int index, struct link *link)
{
	struct nl_sock *socket = netlink_open();
	struct rtnl_link *found;
	unsigned int type;
	int code;

	if (!socket)
		return -1;
	code = rtnl_link_get_kernel(socket, index, NULL, &found);
	nl_socket_free(socket);
	if (code)
		return no_such_link();
	type = rtnl_link_get_arptype(found);
	*link = (struct link){
		.index = index,
		.mtu = rtnl_link_get_mtu(found),
		.header_bytes = type == ARPHRD_ETHER || type == ARPHRD_LOOPBACK ? ETH_HLEN : 0,
		.queue_length = rtnl_link_get_txqlen(found),
		.up = rtnl_link_get_flags(found) & IFF_UP,
	};
	text_copy(link->kind, sizeof(link->kind), rtnl_link_get_type(found) ?: "");
	text_copy(link->name, sizeof(link->name), rtnl_link_get_name(found));
	link->address = address_of(link->name);
	rtnl_link_put(found);
	return 0;
}

int netlink_find_link(const char *name, struct link *link)
{
	/* The kernel would read eth0:1 as eth0. */
	unsigned int index = strchr(name, ':') ? 0 : if_nametoindex(name);

	return index ? netlink_link_by_index((int)index, link) : no_such_link();
}

struct text netlink_link_label(const struct link *link)
{
	return text_format("%s%s", link->ingress_of ? "the ingress of " : "", link->name);
}

/* sysfs may show another namespace's interfaces. Returns whether the driver answered. */
static bool ask_ethtool(const struct link *link, void *command)
{
	struct ifreq request = { .ifr_data = command };
	int fd = socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0), status;

	text_copy(request.ifr_name, sizeof(request.ifr_name), link->name);
	status = ioctl(fd, SIOCETHTOOL, &request);
	close(fd);
	return !status;
}

u64 netlink_speed_bps(const struct link *link)
{
	struct ethtool_cmd settings = { ETHTOOL_GSET };
	u32 speed_mbps = ask_ethtool(link, &settings) ? ethtool_cmd_speed(&settings) : 0;

	return speed_mbps == (u32)SPEED_UNKNOWN ? 0 : speed_mbps * 1000000ULL;
}

bool netlink_has_lro(const struct link *link)
{
	struct ethtool_value flags = { ETHTOOL_GFLAGS };

	return ask_ethtool(link, &flags) && flags.data & ETH_FLAG_LRO;
}

struct text netlink_port_names(const struct link *link)
{
	struct nl_sock *socket = netlink_open();
	struct nl_cache *cache = NULL;
	struct text names = {};

	if (socket && !rtnl_link_alloc_cache(socket, AF_UNSPEC, &cache))
		for (struct nl_object *at = nl_cache_get_first(cache); at;
		     at = nl_cache_get_next(at))
			if (rtnl_link_get_master((struct rtnl_link *)at) == link->index)
				text_list(names.s, sizeof(names.s),
					  rtnl_link_get_name((struct rtnl_link *)at));
	nl_cache_free(cache);
	nl_socket_free(socket);
	return *names.s ? names : text_format("it has none yet");
}

static struct nl_msg *new_request(int type, int flags, void *header, size_t size)
{
	struct nl_msg *request = nlmsg_alloc_simple(type, flags);

	nlmsg_append(request, header, size, NLMSG_ALIGNTO);
	return request;
}

/* Without ARP a frame goes to its sender's own address, so the two ends share one. */
static void put_veth_end(struct nl_msg *request, const char *name, u32 mtu, bool offloads)
{
	static const u8 address[ETH_ALEN] = { 0x02, 'k', 'n', 'e', 'e', 0 };

	nla_put_string(request, IFLA_IFNAME, name);
	nla_put(request, IFLA_ADDRESS, sizeof(address), address);
	nla_put_u32(request, IFLA_MTU, mtu);
	if (!offloads)
		nla_put_u32(request, IFLA_GSO_MAX_SEGS, 1);
}

/* libnl's own veth call cannot set gso_max_segs. */
int netlink_add_veth(const char *name, const char *peer_name, int peer_netns, u32 mtu,
		     bool offloads)
{
	struct ifinfomsg header = { .ifi_flags = IFF_NOARP, .ifi_change = IFF_NOARP };
	struct nl_msg *request =
		new_request(RTM_NEWLINK, NLM_F_CREATE | NLM_F_EXCL, &header, sizeof(header));
	struct nlattr *info, *data, *peer;

	put_veth_end(request, name, mtu, offloads);
	info = nla_nest_start(request, IFLA_LINKINFO);
	nla_put_string(request, IFLA_INFO_KIND, "veth");
	data = nla_nest_start(request, IFLA_INFO_DATA);
	peer = nla_nest_start(request, VETH_INFO_PEER);
	nlmsg_append(request, &header, sizeof(header), NLMSG_ALIGNTO);
	put_veth_end(request, peer_name, mtu, offloads);
	nla_put_u32(request, IFLA_NET_NS_FD, (u32)peer_netns);
	nla_nest_end(request, peer);
	nla_nest_end(request, data);
	nla_nest_end(request, info);
	return netlink_request(request, "make a veth pair (CONFIG_VETH)");
}

static struct nl_msg *link_request(int type, const char *name, unsigned int flags)
{
	struct ifinfomsg header = { .ifi_flags = flags, .ifi_change = flags };
	struct nl_msg *request = new_request(type, 0, &header, sizeof(header));

	nla_put_string(request, IFLA_IFNAME, name);
	return request;
}

int netlink_add_tun(const char *name)
{
	struct ifreq device = { .ifr_flags = IFF_TUN | IFF_NO_PI };
	int fd = open("/dev/net/tun", O_RDWR | O_NONBLOCK | O_CLOEXEC);
	struct nl_msg *request;

	if (fd < 0)
		return fail_code(errno, "cannot open /dev/net/tun (CONFIG_TUN)");
	text_copy(device.ifr_name, sizeof(device.ifr_name), name);
	if (ioctl(fd, TUNSETIFF, &device)) {
		error_set(false, errno, "cannot make a TUN device");
		close(fd);
		return -1;
	}
	request = link_request(RTM_SETLINK, name, IFF_UP);
	nla_put_u32(request, IFLA_TXQLEN, TUN_QUEUE_PACKETS);
	nla_put_u32(request, IFLA_MTU, ETH_MAX_MTU);
	if (netlink_request(request, "set up a TUN device")) {
		close(fd);
		return -1;
	}
	return fd;
}

int netlink_add_ifb(const char *name)
{
	struct ifinfomsg header = { .ifi_flags = IFF_UP, .ifi_change = IFF_UP };
	struct nl_msg *request =
		new_request(RTM_NEWLINK, NLM_F_CREATE | NLM_F_EXCL, &header, sizeof(header));
	struct nlattr *info;

	nla_put_string(request, IFLA_IFNAME, name);
	/* Below IPv6's least, so that it gets no address and solicits no router. No packet that is
	 * redirected to it is held to that. */
	nla_put_u32(request, IFLA_MTU, IFB_MTU);
	info = nla_nest_start(request, IFLA_LINKINFO);
	nla_put_string(request, IFLA_INFO_KIND, "ifb");
	nla_nest_end(request, info);
	return netlink_request(request, "make an IFB device (CONFIG_IFB)");
}

int netlink_add_qdiscs(int ifindex, struct nl_msg **requests, unsigned int count,
		       const char *action)
{
	struct link link = {};

	if (!netlink_link_by_index(ifindex, &link) && !link.queue_length) {
		requests[count] = link_request(RTM_SETLINK, link.name, 0);
		nla_put_u32(requests[count++], IFLA_TXQLEN, 0);
	}
	return netlink_request_all(requests, count, action);
}

int netlink_add_qdisc(int ifindex, struct nl_msg *qdisc, struct nl_msg *then, const char *action)
{
	return netlink_add_qdiscs(ifindex, (struct nl_msg *[3]){ qdisc, then }, then ? 2 : 1,
				  action);
}

int netlink_set_up(const char *name)
{
	return netlink_request(link_request(RTM_SETLINK, name, IFF_UP), "bring a link up");
}

int netlink_delete_link(const char *name)
{
	return netlink_request(link_request(RTM_DELLINK, name, 0), "delete a link");
}

static struct nl_addr *build_address(u32 address, int prefix_length, bool twin)
{
	const u32 words[4] = { htonl(NETLINK_TWIN_PREFIX), 0, 0, htonl(address) };
	struct nl_addr *built = twin ? nl_addr_build(AF_INET6, words, sizeof(words)) :
				       nl_addr_build(AF_INET, &words[3], sizeof(address));

	nl_addr_set_prefixlen(built, twin ? 96 + prefix_length : prefix_length);
	return built;
}

static int add_address(const char *name, u32 address, bool twin)
{
	struct rtnl_addr *entry = rtnl_addr_alloc();
	struct nl_addr *local = build_address(address, 32, twin);
	struct nl_msg *request = NULL;
	int code;

	rtnl_addr_set_ifindex(entry, (int)if_nametoindex(name));
	rtnl_addr_set_local(entry, local);
	rtnl_addr_set_flags(entry, twin ? IFA_F_NODAD : 0);
	code = rtnl_addr_build_add_request(entry, 0, &request);
	nl_addr_put(local);
	rtnl_addr_put(entry);
	return netlink_request_built(code, request, "add an address");
}

int netlink_add_address(const char *name, u32 address, bool with_twin)
{
	return add_address(name, address, false) ?:
		       with_twin		 ? add_address(name, address, true) :
						   0;
}

static int add_route(const struct netlink_route *wanted, bool twin)
{
	struct nl_addr *destination = build_address(wanted->network, wanted->prefix_length, twin);
	struct nl_addr *from = build_address(wanted->source, 32, twin);
	struct rtnl_nexthop *hop = rtnl_route_nh_alloc();
	struct rtnl_route *route = rtnl_route_alloc();
	bool local = !strcmp(wanted->device, "lo");
	struct nl_msg *request = NULL;
	int code;

	rtnl_route_set_dst(route, destination);
	rtnl_route_set_table(route, local ? RT_TABLE_LOCAL : RT_TABLE_MAIN);
	rtnl_route_set_scope(route, local ? RT_SCOPE_HOST : RT_SCOPE_LINK);
	rtnl_route_set_type(route, local ? RTN_LOCAL : RTN_UNICAST);
	rtnl_route_nh_set_ifindex(hop, (int)if_nametoindex(wanted->device));
	rtnl_route_add_nexthop(route, hop);
	if (wanted->source)
		rtnl_route_set_pref_src(route, from);
	if (wanted->initial_window)
		rtnl_route_set_metric(route, RTAX_INITCWND, wanted->initial_window);
	if (wanted->quick_acks)
		rtnl_route_set_metric(route, RTAX_QUICKACK, 1);
	code = rtnl_route_build_add_request(route, 0, &request);
	rtnl_route_put(route);
	nl_addr_put(destination);
	nl_addr_put(from);
	return netlink_request_built(code, request, "add a route");
}

int netlink_add_route(const struct netlink_route *route, bool with_twin)
{
	return add_route(route, false) ?: with_twin ? add_route(route, true) : 0;
}
