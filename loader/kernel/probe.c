// SPDX-License-Identifier: GPL-2.0-only
#include "kernel/probe.h"

#include <string.h>
#include <sys/utsname.h>
#include <unistd.h>

#include "kernel/bpf/tracing.h"
#include "kernel/cgroup/chooser.h"
#include "kernel/controller/controller.h"
#include "kernel/controller/ecn.h"
#include "kernel/controller/events.h"
#include "kernel/host/host.h"
#include "kernel/host/netns.h"
#include "kernel/line/listener.h"
#include "kernel/share/owners.h"
#include "kernel/tc/marker_install.h"
#include "kernel/tc/qdisc_install.h"

struct probe {
	probe_report *report;
	bool missing;
};

static bool check(struct probe *probe, const char *feature, int status, const char *found)
{
	probe->report(feature, status ? PROBE_MISSING : PROBE_OK, status ? error_text() : found);
	probe->missing |= status != 0;
	return !status;
}

/* A feature that the distribution's kernel has as modules. */
static void check_modular(struct probe *probe, const char *feature, int status, const char *found,
			  const char *modules)
{
	char cause[1024];

	text_copy(cause, sizeof(cause), error_text());
	if (status)
		error_set(false, 0, "%s; run `modprobe -a %s`, or boot a kernel that has them",
			  cause, modules);
	check(probe, feature, status, found);
}

static int try_controllers(void)
{
	const struct settings none = {};
	int status;

	if (host_lock())
		return -1;
	status = controllers_unregister_owned(KNEE_OWNER_RUN);
	EACH_ALGORITHM(algorithm) {
		struct controller controller;

		if (status || algorithm->kind != KNEE_KIND_CONTROLLER)
			continue;
		status = controller_load(algorithm, &none, KNEE_OWNER_RUN, &controller);
		if (!status)
			status = controller_unregister(&controller);
		instance_close(&controller.instance);
	}
	host_unlock();
	if (status)
		return fail_within(
			"they need Linux 6.1 with CONFIG_BPF_JIT and CONFIG_DEBUG_INFO_BTF");
	return 0;
}

static int try_markers(const struct link *link)
{
	EACH_ALGORITHM(algorithm) {
		struct settings settings = {};
		struct marker marker;
		int status;

		if (algorithm->kind != KNEE_KIND_MARKER)
			continue;
		settings_put(&settings, algorithm, "rate", RATE_MIN_BPS);
		if (marker_attach(link, algorithm, &settings, KNEE_OWNER_RUN, &marker))
			return -1;
		status = marker_detach(&marker);
		marker_close(&marker);
		if (status)
			return -1;
	}
	return 0;
}

static int try_listener(const struct link *link)
{
	struct listener listener = {};
	int status = listener_open(&listener, (const struct link[]){ *link, *link });

	listener_close(&listener);
	return status;
}

static void check_delay(struct probe *probe, const struct link *link)
{
	int tun;

	if (qdisc_has_netem(link)) {
		check(probe, "lab: delay", 0, "from netem");
		return;
	}
	tun = netlink_add_tun("tun");
	if (tun >= 0)
		close(tun);
	else
		error_prefix("there is no netem (CONFIG_NET_SCH_NETEM), and no TUN in its place");
	check_modular(probe, "lab: delay", tun < 0,
		      "from knee's own delay line; the kernel has no netem",
		      "sch_netem cls_u32 tun");
}

static int try_sysctl(void)
{
	if (host_write_sysctl("net/ipv4/ip_forward", "1"))
		return fail_within(
			"mount /proc/sys for writing, or run a container with --privileged");
	return 0;
}

static void check_in_namespace(struct probe *probe)
{
	int netns = netns_create(), way_back = netns < 0 ? -1 : netns_enter(netns);
	struct link link;

	if (way_back < 0)
		error_prefix("the kernel needs CONFIG_NET_NS");
	if (check(probe, "namespaces", way_back < 0, "can be made") &&
	    !netlink_find_link("lo", &link)) {
		check(probe, "lab: sysctls", try_sysctl(), "can be set in a namespace");
		check_modular(probe, "markers", try_markers(&link), "each one loads and attaches",
			      "sch_ingress cls_bpf");
		check_modular(probe, "auto rate", try_listener(&link),
			      "a packet socket can time a line's traffic", "af_packet");
		check_modular(probe, "lab: veth", netlink_add_veth("a", "b", netns, 1500, false),
			      "can be made", "veth");
		check_delay(probe, &link);
		check_modular(probe, "lab: shaping", qdisc_shape(&link, 1000000, 1500, false),
			      "from HTB", "sch_htb");
	}
	if (way_back >= 0)
		netns_leave(way_back);
	if (netns >= 0)
		close(netns);
}

static int try_chooser(const struct cgroup *cgroup)
{
	struct chooser chooser;

	if (chooser_attach(&chooser, cgroup, "reno", false))
		return -1;
	chooser_detach(&chooser);
	return 0;
}

static int try_owners(const struct cgroup *cgroup)
{
	int links[OWNERS_HOOKS];
	bool linked = owners_link(&(struct share_table){}, cgroup->fd, links);

	owners_unlink(links);
	return linked ? 0 : -1;
}

static int try_in_cgroup(int (*try)(const struct cgroup *cgroup))
{
	struct cgroup cgroup;
	int status;

	if (host_lock())
		return -1;
	status = cgroup_create(&cgroup, CGROUP_OF_EXEC);
	host_unlock();
	if (status)
		return -1;
	status = try(&cgroup);
	return cgroup_remove(&cgroup) ? -1 : status;
}

/* A kernel in lockdown has no shares, and is whole without them. */
static void check_owners(const struct probe *probe)
{
	int status = try_in_cgroup(try_owners);

	probe->report("nice", status ? PROBE_ADVICE : PROBE_OK,
		      status ? error_text() : "a cgroup's flows can have a share");
}

/* Without it `top` still shows knee's own flows, so nothing counts as missing. */
static void check_tracing(const struct probe *probe)
{
	struct events *events = events_open(NULL, NULL);
	struct tracing tracing = {};

	if (!events || tracing_open_records(&tracing, events_accept_records(events, NULL), ~0ULL))
		probe->report("all flows", PROBE_ADVICE, error_text());
	else
		probe->report("all flows", tracing.lacks ? PROBE_ADVICE : PROBE_OK,
			      tracing.lacks ?:
					      "tracepoints and iterators show every TCP connection");
	tracing_close(&tracing);
	events_close(events);
}

static void check_senders(struct probe *probe)
{
	struct ecn_outlook ecn = ecn_outlook();

	check(probe, "controllers", try_controllers(), "each one loads and registers");
	check(probe, "exec", try_in_cgroup(try_chooser),
	      "a cgroup can choose its sockets' controller");
	check_owners(probe);
	check_tracing(probe);
	probe->report("ECN", ecn.asks ? PROBE_OK : PROBE_ADVICE, ecn.sentence);
}

bool probe_all(probe_report *report)
{
	struct probe probe = { .report = report };
	struct utsname system;
	bool privileged, has_btf;

	uname(&system);
	report("kernel", PROBE_OK, system.release);
	privileged = check(&probe, "privilege", host_require_privilege(), "root");
	has_btf = check(&probe, "BTF", host_require_btf(), "the kernel describes its types");
	if (privileged && has_btf)
		check_senders(&probe);
	else
		report("controllers", PROBE_UNTRIED, "mend the above first");
	if (privileged)
		check_in_namespace(&probe);
	else
		report("markers, lab", PROBE_UNTRIED, "mend the above first");
	return !probe.missing;
}
