// SPDX-License-Identifier: GPL-2.0-only
#include "lab/scenario.h"

#include <string.h>
#include <strings.h>

#include "base/memory.h"

/* Flows that start together would overflow any buffer. Kelly spreads his over 10 s. */
#define LONGEST_START_SPREAD_NS (10 * NS_PER_S)

struct scenario *scenario_new(void)
{
	struct scenario *scenario = memory_zeroed(1, sizeof(*scenario));

	scenario->rtt_ns = 100 * NS_PER_MS;
	scenario->mss = 1500 - SCENARIO_IP_OVERHEAD;
	scenario->warmup_ns = 10 * NS_PER_S;
	scenario->duration_ns = 40 * NS_PER_S;
	scenario->seed = 1;
	scenario_add_router(scenario);
	return scenario;
}

struct router *scenario_add_router(struct scenario *scenario)
{
	struct router *router = &scenario->routers[scenario->router_count];

	if (scenario->router_count == SCENARIO_MAX_ROUTERS) {
		error_set(true, 0, "there are too many routers; the lab takes %d",
			  SCENARIO_MAX_ROUTERS);
		return NULL;
	}
	scenario->router_count++;
	*router = (struct router){ .rate_bps = 30000000, .buffer_bytes = 128 * 1024ULL };
	return router;
}

struct group *scenario_add_group(struct scenario *scenario)
{
	struct group *group = &scenario->groups[scenario->group_count];

	if (scenario->group_count == SCENARIO_MAX_GROUPS) {
		error_set(true, 0, "there are too many groups of flows; the lab takes %d",
			  SCENARIO_MAX_GROUPS);
		return NULL;
	}
	scenario->group_count++;
	*group = (struct group){ .cc = KNEE_PREFIX "scalable",
				 .count = 1,
				 .rtt_ns = SCENARIO_UNSET,
				 .entry = 1,
				 .exit = SCENARIO_UNSET,
				 .start_spread_ns = SCENARIO_UNSET };
	return group;
}

int scenario_parse_cc(const char *text, char cc[KNEE_NAME_SIZE])
{
	size_t length = strlen(text);
	struct text lower = text_format("%s", text);

	for (char *at = lower.s; *at; at++)
		if (*at >= 'A' && *at <= 'Z')
			*at = (char)(*at - 'A' + 'a');
	if (text_starts_with(lower.s, KNEE_PREFIX) && !algorithm_find(KNEE_CONTROLLER, lower.s))
		return -1;
	if (!length || length >= KNEE_NAME_SIZE ||
	    strspn(lower.s, "abcdefghijklmnopqrstuvwxyz0123456789_-.") != length)
		return fail_usage(
			"'%.40s' cannot name a controller; write it like knee_scalable or cubic",
			text);
	text_copy(cc, KNEE_NAME_SIZE, lower.s);
	return 0;
}

int scenario_parse_marker(const char *text, struct router *router)
{
	bool none = !strcasecmp(text, "none");

	router->marker_chosen = true;
	router->marker = none ? NULL : algorithm_find(KNEE_MARKER, text);
	return none || router->marker ? 0 :
					fail_usage("%s, none", text_format("%s", error_text()).s);
}

int scenario_add_flows(struct scenario *scenario, const char *text)
{
	struct text copy = text_format("%s", text);
	char *cc = strchr(copy.s, ':'), *rtt = cc ? strchr(cc, '@') : NULL;
	struct group *group;

	if (!cc || strlen(text) >= sizeof(copy.s))
		return fail_usage(
			"'%.40s' is not COUNT:CC[@RTT]; write it like 16:knee_scalable@50ms", text);
	*cc++ = '\0';
	if (rtt)
		*rtt++ = '\0';
	group = scenario_add_group(scenario);
	if (!group || units_parse(UNIT_COUNT, copy.s, 1, SCENARIO_MAX_FLOWS, &group->count) ||
	    scenario_parse_cc(cc, group->cc))
		return -1;
	return rtt ? units_parse(UNIT_TIME, rtt, 0, SCENARIO_MAX_RTT_NS, &group->rtt_ns) : 0;
}

const struct algorithm *scenario_algorithm(const char *cc)
{
	return text_starts_with(cc, KNEE_PREFIX) ? algorithm_find(KNEE_CONTROLLER, cc) : NULL;
}

size_t scenario_flow_count(const struct scenario *scenario)
{
	size_t count = 0;

	for (size_t i = 0; i < scenario->group_count; i++)
		count += scenario->groups[i].count;
	return count;
}

bool scenario_is_two_way(const struct scenario *scenario)
{
	for (size_t i = 0; i < scenario->group_count; i++)
		if (scenario->groups[i].reverse)
			return true;
	return !scenario->group_count;
}

size_t scenario_bottleneck(const struct scenario *scenario)
{
	size_t slowest = 0;

	for (size_t i = 1; i < scenario->router_count; i++)
		if (scenario->routers[i].rate_bps < scenario->routers[slowest].rate_bps)
			slowest = i;
	return slowest;
}

struct text scenario_describe_link(const struct scenario *scenario)
{
	const struct router *router = &scenario->routers[scenario_bottleneck(scenario)];
	u64 shortest_ns = scenario->group_count ? SCENARIO_UNSET : scenario->rtt_ns;
	u64 longest_ns = scenario->group_count ? 0 : scenario->rtt_ns;
	struct text text;

	for (size_t i = 0; i < scenario->group_count; i++) {
		const struct group *group = &scenario->groups[i];
		u64 rtt_ns = group->rtt_ns;

		for (u64 hop = group->entry; hop <= group->exit; hop++)
			rtt_ns += scenario->routers[hop - 1].delay_ns;
		shortest_ns = min_u64(shortest_ns, rtt_ns);
		longest_ns = max_u64(longest_ns, rtt_ns);
	}
	text = text_format("%s, %s", units_format(UNIT_RATE, router->rate_bps).s,
			   units_format(UNIT_TIME, shortest_ns).s);
	if (longest_ns != shortest_ns)
		text_append(text.s, sizeof(text.s), " to %s",
			    units_format(UNIT_TIME, longest_ns).s);
	text_append(text.s, sizeof(text.s), ", %s buffer, %s",
		    units_format(UNIT_SIZE, router->buffer_bytes).s,
		    router->marker ? router->marker->name : "drop-tail");
	if (router->loss_q32)
		text_append(text.s, sizeof(text.s), ", %.3g%% loss",
			    100 * units_to_double(UNIT_NUMBER, router->loss_q32));
	return text;
}

static bool uses_controller(const struct scenario *scenario, const char *cc)
{
	for (size_t i = 0; i < scenario->group_count; i++)
		if (!strcmp(scenario->groups[i].cc, cc) ||
		    !strcmp(scenario->groups[i].receiver, cc))
			return true;
	return !scenario->group_count;
}

/* The marker that the flows' controller was designed with. */
static const struct algorithm *fitting_marker(const struct scenario *scenario)
{
	if (uses_controller(scenario, KNEE_PREFIX "scalable"))
		return algorithm_find(KNEE_MARKER, "vq");
	if (uses_controller(scenario, KNEE_PREFIX "decbit"))
		return algorithm_find(KNEE_MARKER, "decbit");
	return NULL;
}

static int resolve_group(const struct scenario *scenario, struct group *group)
{
	if (group->rtt_ns == SCENARIO_UNSET)
		group->rtt_ns = scenario->rtt_ns;
	if (group->exit == SCENARIO_UNSET)
		group->exit = scenario->router_count;
	if (group->start_spread_ns == SCENARIO_UNSET)
		group->start_spread_ns =
			min_u64(excess_u64(scenario->warmup_ns, group->start_ns) / 4,
				LONGEST_START_SPREAD_NS);
	if (!*group->receiver)
		text_copy(group->receiver, sizeof(group->receiver),
			  *scenario->receiver ? scenario->receiver : group->cc);

	if (group->entry > group->exit || group->exit > scenario->router_count)
		return fail_usage(
			"they enter at router %llu and exit after %llu, but the chain runs from 1 to %zu",
			group->entry, group->exit, scenario->router_count);
	if (group->reverse && (group->entry != 1 || group->exit != scenario->router_count))
		return fail_usage("reverse flows cross the whole chain; leave out entry and exit");
	if (group->stop_ns && group->stop_ns <= group->start_ns + group->start_spread_ns)
		return fail_usage(
			"they would stop before all have started; stop them after %s",
			units_format(UNIT_TIME, group->start_ns + group->start_spread_ns).s);
	for (size_t i = 0; i < group->settings.count; i++)
		if (group->settings.items[i].algorithm != scenario_algorithm(group->cc))
			return fail_usage("%s.%s is not a parameter of their controller, %s",
					  group->settings.items[i].algorithm->name,
					  group->settings.items[i].param->name, group->cc);
	return 0;
}

static int resolve_router(const struct scenario *scenario, struct router *router)
{
	u64 packet_bytes = scenario->mss + SCENARIO_WIRE_OVERHEAD;

	if (!router->marker_chosen)
		router->marker = fitting_marker(scenario);
	router->marker_chosen = true;
	if (router->buffer_bytes < packet_bytes)
		return fail_usage("a buffer of %s cannot hold one packet; make it at least %s",
				  units_format(UNIT_SIZE, router->buffer_bytes).s,
				  units_format(UNIT_SIZE, packet_bytes).s);
	for (size_t i = 0; i < router->settings.count; i++)
		if (router->settings.items[i].algorithm != router->marker)
			return fail_usage("%s.%s is not a parameter of the router's marker",
					  router->settings.items[i].algorithm->name,
					  router->settings.items[i].param->name);
	return 0;
}

/* A setting that acts on nothing is a slip, and would pass for an experiment. */
static int check_setting(const struct scenario *scenario, const struct setting *setting)
{
	const struct algorithm *algorithm = setting->algorithm;
	bool used = algorithm->kind == KNEE_CONTROLLER &&
		    uses_controller(scenario, algorithm_full_name(algorithm).s);

	for (size_t i = 0; i < scenario->router_count; i++)
		used |= scenario->routers[i].marker == algorithm;
	if (used)
		return 0;
	return fail_usage(
		"%s.%s is set, but nothing here uses the %s %s; add that, or leave it out",
		algorithm->name, setting->param->name, algorithm_kind_name(algorithm->kind),
		algorithm_full_name(algorithm).s);
}

int scenario_resolve(struct scenario *scenario)
{
	if (scenario_flow_count(scenario) > SCENARIO_MAX_FLOWS)
		return fail_usage("%zu flows are too many; the lab takes %d",
				  scenario_flow_count(scenario), SCENARIO_MAX_FLOWS);
	for (size_t i = 0; i < scenario->group_count; i++) {
		struct group *group = &scenario->groups[i];

		if (!*group->name)
			text_copy(group->name, sizeof(group->name), text_format("%zu", i + 1).s);
		if (resolve_group(scenario, group))
			return fail_within("flows %s", group->name);
	}
	for (size_t i = 0; i < scenario->router_count; i++)
		if (resolve_router(scenario, &scenario->routers[i]))
			return scenario->router_count > 1 ? fail_within("router %zu", i + 1) : -1;
	for (size_t i = 0; i < scenario->settings.count; i++)
		if (check_setting(scenario, &scenario->settings.items[i]))
			return -1;
	return 0;
}
