// SPDX-License-Identifier: GPL-2.0-only
#include "telemetry/hosts.h"

#include <netinet/in.h>
#include <stdlib.h>
#include <string.h>

#include "base/clock.h"
#include "base/memory.h"
#include "kernel/line/listener.h"
#include "kernel/share/table.h"
#include "kernel/share/use.h"
#include "kernel/tc/marker_state.h"
#include "share/set.h"
#include "telemetry/sample.h"

/* One direction of one interface. */
struct side {
	const struct marker *marker;
	enum line_direction direction;
	const struct line_state *line; /* or NULL */
	struct shares shares;
	struct marker_source *sources;
	long source_count;
};

u64 link_use_bps(const struct link_use *use)
{
	return use->rate_bps[LINE_UP] + use->rate_bps[LINE_DOWN];
}

double link_use_wait_ms(const struct link_use *use)
{
	return 1e3 * clock_seconds(use->wait_ns[use->rate_bps[LINE_DOWN] > use->rate_bps[LINE_UP]]);
}

struct text host_label(const struct host_sample *host)
{
	struct text label = *host->share ? text_format("[%s]", host->share) : (struct text){};

	if (*host->name)
		text_append(label.s, sizeof(label.s), "%s%.*s", *label.s ? " " : "",
			    HOST_LABEL_NAME_BYTES, host->name);
	if (sample_is_address(host->address))
		text_append(label.s, sizeof(label.s), "%s%s", *label.s ? " " : "",
			    sample_endpoint(host->address, 0).s);
	text_make_printable(label.s);
	return *label.s ? label : text_format("(no address)");
}

struct text host_flow_protocol(const struct host_flow *flow)
{
	static const char *const names[] = {
		[IPPROTO_IP] = "other",	   [IPPROTO_ICMP] = "icmp", [IPPROTO_TCP] = "tcp",
		[IPPROTO_UDP] = "udp",	   [IPPROTO_GRE] = "gre",   [IPPROTO_ESP] = "esp",
		[IPPROTO_ICMPV6] = "icmp6"
	};

	return flow->protocol < ARRAY_SIZE(names) && names[flow->protocol] ?
		       text_format("%s", names[flow->protocol]) :
		       text_format("%u", flow->protocol);
}

static void add_use(struct link_use *use, enum line_direction direction,
		    const struct marker_source *source)
{
	if (source->rate_bps >= use->rate_bps[direction])
		use->wait_ns[direction] = source->wait_ns;
	use->rate_bps[direction] += source->rate_bps;
	use->marked += source->stats.marked;
	use->dropped += source->stats.dropped;
}

/* Of a pair it is the end on this side. */
static const u32 *address_of(const struct side *side, const struct marker_source *source)
{
	const struct knee_endpoints *ends = &source->key.ends;
	bool down = side->direction == LINE_DOWN;

	return sample_is_address(down ? ends->dst : ends->src) == down ? ends->dst : ends->src;
}

static struct host_sample *host_of(struct host_samples *hosts, const struct side *side,
				   const struct marker_source *source)
{
	const struct link *link = &side->marker->link;
	const u32 *address = address_of(side, source);
	const struct share *share = shares_find_id(&side->shares, source->share_id);
	struct host_sample *host;
	u64 key = hash_mix(memory_hash(address, sizeof(host->address)),
			   (u64)(link->ingress_of ?: link->index) << 32 | (share ? share->id : 0)) |
		  1;

	for (size_t i = 0; i < hosts->count; i++)
		if (hosts->items[i].key == key)
			return &hosts->items[i];
	host = LIST_ADD(hosts);
	host->key = key;
	memcpy(host->address, address, sizeof(host->address));
	text_copy(host->interface, sizeof(host->interface), link->name);
	text_make_printable(host->interface);
	if (share) {
		text_copy(host->share, sizeof(host->share), share->name);
		host->plan = share_describe_plan(share);
	}
	return host;
}

static void add_flow(struct host_sample *host, const struct side *side,
		     const struct link_flow *record, const struct marker_source *counts)
{
	struct host_flow *flow = LIST_ADD(&host->flows);

	*flow = (struct host_flow){ counts->key.ends, (u8)counts->key.protocol,
				    side->direction == LINE_UP ? (u8)record->dscp : 0 };
	if (side->line && flow->protocol == IPPROTO_TCP)
		flow->rtt_ns = line_round_trip_ns(side->line, &record->outer);
	add_use(&flow->use, side->direction, counts);
}

static int by_hash(const void *a, const void *b)
{
	const struct marker_source *left = a, *right = b;

	return (left->hash > right->hash) - (left->hash < right->hash);
}

/* A source that has had no traffic this way still has its counts, for a host that is active the
 * other way. */
static void add_side(struct host_samples *hosts, const struct side *side)
{
	size_t count = (size_t)side->source_count, *places = memory_zeroed(count, sizeof(*places));
	struct link_flow *flows;
	size_t flow_count = use_read_flows(side->marker, &flows);
	u64 now_ns = clock_now_ns();

	qsort(side->sources, count, sizeof(*side->sources), by_hash);
	for (size_t i = 0; i < count; i++) {
		struct host_sample *host = host_of(hosts, side, &side->sources[i]);

		add_use(&host->use, side->direction, &side->sources[i]);
		places[i] = (size_t)(host - hosts->items);
	}
	for (size_t i = 0; i < flow_count; i++) {
		struct marker_source counts = marker_source_of(&flows[i].use, now_ns);
		const struct marker_source *source =
			counts.rate_bps && sample_is_address(counts.key.ends.dst) ?
				bsearch(&counts, side->sources, count, sizeof(counts), by_hash) :
				NULL;

		if (source)
			add_flow(&hosts->items[places[source - side->sources]], side, &flows[i],
				 &counts);
	}
	free(flows);
	free(places);
}

static int read_side(struct host_samples *hosts, const struct marker *marker,
		     const struct line_states *lines)
{
	const struct link *link = &marker->link;
	struct side side = { marker, link->ingress_of ? LINE_DOWN : LINE_UP,
			     line_states_find(lines, link->ingress_of ?: link->index) };

	share_table_read_of(marker, &side.shares);
	side.source_count = marker_read_sources(marker, &side.sources);
	if (side.source_count > 0)
		add_side(hosts, &side);
	free(side.sources);
	hosts->link_count++;
	return side.source_count < 0 ? -1 : 0;
}

static int by_ends(const void *a, const void *b)
{
	const struct host_flow *left = a, *right = b;

	return memcmp(&left->ends, &right->ends, sizeof(left->ends)) ?:
		       left->protocol - right->protocol;
}

static int heavier_first(const struct link_use *left, const struct link_use *right)
{
	return (link_use_bps(left) < link_use_bps(right)) -
	       (link_use_bps(left) > link_use_bps(right));
}

static int flows_in_order(const void *a, const void *b)
{
	const struct host_flow *left = a, *right = b;

	return heavier_first(&left->use, &right->use) ?: by_ends(a, b);
}

static int hosts_in_order(const void *a, const void *b)
{
	const struct host_sample *left = a, *right = b;

	return heavier_first(&left->use, &right->use) ?:
		       (left->key > right->key) - (left->key < right->key);
}

static void join(struct host_flow *flow, const struct host_flow *part)
{
	for (enum line_direction i = 0; i < LINE_DIRECTIONS; i++) {
		flow->use.rate_bps[i] += part->use.rate_bps[i];
		flow->use.wait_ns[i] = max_u64(flow->use.wait_ns[i], part->use.wait_ns[i]);
	}
	flow->use.marked += part->use.marked;
	flow->use.dropped += part->use.dropped;
	flow->dscp = flow->dscp ?: part->dscp;
}

/* Makes one of each flow's two directions. */
static void join_flows(struct host_sample *host)
{
	struct host_flow *flows = host->flows.items;
	size_t kept = 0;

	if (!flows)
		return;
	qsort(flows, host->flows.count, sizeof(*flows), by_ends);
	for (size_t i = 0; i < host->flows.count; i++)
		if (kept && !by_ends(&flows[kept - 1], &flows[i]))
			join(&flows[kept - 1], &flows[i]);
		else
			flows[kept++] = flows[i];
	host->flows.count = kept;
	qsort(flows, kept, sizeof(*flows), flows_in_order);
}

static void finish(struct host_samples *hosts, const struct host_names *names)
{
	if (hosts->count)
		qsort(hosts->items, hosts->count, sizeof(*hosts->items), hosts_in_order);
	while (hosts->count && !link_use_bps(&hosts->items[hosts->count - 1].use))
		free(hosts->items[--hosts->count].flows.items);
	for (size_t i = 0; i < hosts->count; i++) {
		struct host_sample *host = &hosts->items[i];
		const struct host_name *name = host_names_find(names, host->address);

		text_copy(host->name, sizeof(host->name), name ? name->name : "");
		host->is_own = name && name->is_own;
		join_flows(host);
	}
}

int hosts_read(struct host_names *names, struct host_samples *hosts)
{
	struct line_states lines = {};
	struct markers markers;
	int status = markers_scan(&markers);

	hosts_free(hosts);
	LIST_EACH(marker, markers) {
		if (status || !marker_has_full_tree(marker))
			continue;
		if (!hosts->link_count)
			line_states_scan(&lines);
		status = host_names_refresh(names) ?: read_side(hosts, marker, &lines);
	}
	finish(hosts, names);
	line_states_close(&lines);
	markers_close(&markers);
	return status;
}

void hosts_free(struct host_samples *hosts)
{
	LIST_EACH(host, *hosts)
		free(host->flows.items);
	free(hosts->items);
	*hosts = (struct host_samples){};
}
