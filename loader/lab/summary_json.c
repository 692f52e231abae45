// SPDX-License-Identifier: GPL-2.0-only
/* The summary as `lab run --json` prints it. Scripts depend on every name here. */
#include "base/clock.h"
#include "lab/summary.h"

static void put_link(struct json_object *object, const struct router *router,
		     const struct link_summary *link)
{
	struct json_object *part;

	json_put_number(object, "utilization", link->utilization);
	json_put_number(object, "mark_rate", link->mark_rate);
	json_put_number(object, "drop_rate", link->drop_rate);
	part = json_put_object(object, "queue_delay_ms");
	json_put_number(part, "mean", link->delay_mean_ms);
	json_put_number(part, "p50", link->delay_p50_ms);
	json_put_number(part, "p99", link->delay_p99_ms);
	json_put_number(part, "max", link->delay_max_ms);
	json_put_count(object, "packets", link->packets);
	part = json_put_object(object, "drops");
	json_put_count(part, "queue", link->queue_drops);
	json_put_count(part, "marker", link->marker_drops);
	json_put_count(part, "loss", link->losses);
	json_put_count(object, "rate_bps", router->rate_bps);
	json_put_count(object, "buffer_bytes", router->buffer_bytes);
	json_put_text(object, "marker", router->marker ? router->marker->name : "none");
}

static void put_flow(struct json_object *object, const struct flow_summary *flow)
{
	const struct group *group = flow->planned->group;
	struct knee_endpoints ends = plan_data_ends(flow->planned);
	struct json_object *cwnd;

	json_put_text(object, "cc", group->cc);
	json_put_bool(object, "ecn", flow->ecn);
	json_put_number(object, "rtt_ms", flow->rtt_ms);
	json_put_number(object, "goodput_bps", flow->goodput_bps);
	json_put_number(object, "mark_rate", flow->mark_rate);
	cwnd = json_put_object(object, "cwnd");
	json_put_number(cwnd, "min", flow->cwnd_min);
	json_put_number(cwnd, "mean", flow->cwnd_mean);
	json_put_number(cwnd, "max", flow->cwnd_max);
	json_put_count(object, "retrans", flow->retrans);
	json_put_text(object, "group", group->name);
	json_put_text(object, "direction", group->reverse ? "reverse" : "forward");
	json_put_text(object, "src", sample_endpoint(ends.src, ends.src_port).s);
	json_put_text(object, "dst", sample_endpoint(ends.dst, ends.dst_port).s);
	json_put_number(object, "base_rtt_ms", 1e3 * clock_seconds(flow->planned->rtt_ns));
	json_put_number(object, "active_s", flow->active_s);
	json_put_number(object, "completion_s", flow->completion_s);
}

struct json_object *summary_json(const struct summary *summary)
{
	const struct scenario *scenario = summary->scenario;
	struct json_object *document = json_document(), *array;

	put_link(json_put_object(document, "link"),
		 &scenario->routers[scenario_bottleneck(scenario)], summary_bottleneck(summary));
	json_put_number(document, "jain", summary->jain);
	array = json_put_array(document, "flows");
	for (size_t i = 0; i < summary->plan.count; i++)
		put_flow(json_push_object(array), &summary->flows[i]);
	json_put_bool(document, "disturbed", summary->disturbed);
	json_put_bool(document, "partial", summary->partial);
	json_put_number(document, "stalled_share", summary->stalled_share);
	json_put_number(document, "measured_s", summary->measured_s);
	json_put_count(document, "seed", scenario->seed);
	json_put_text(document, "delay_method", summary->delay_method);
	array = json_put_array(document, "links");
	for (size_t i = 0; i < scenario->router_count; i++)
		put_link(json_push_object(array), &scenario->routers[i], &summary->links[i]);
	return document;
}
