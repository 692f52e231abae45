// SPDX-License-Identifier: GPL-2.0-only
#include "scenario/overrides.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "scenario/keys.h"

static bool has(const struct overrides *overrides, const char *key)
{
	for (size_t i = 0; i < overrides->count; i++)
		if (!strcmp(overrides->items[i].key, key))
			return true;
	return false;
}

static int apply_one(const struct override *flag, struct scenario *scenario, struct router *router,
		     struct settings *settings)
{
	if (!strcmp(flag->key, "flows"))
		return scenario_add_flows(scenario, flag->value);
	if (!strcmp(flag->key, "set"))
		return settings_parse(settings, flag->value);
	if (text_has_word("rate buffer marker loss", flag->key))
		return keys_set(SECTION_ROUTER, router, flag->key, flag->value, false);
	return keys_set(SECTION_SCENARIO, scenario, flag->key, flag->value, false);
}

int overrides_add(struct overrides *overrides, const char *key, const char *value)
{
	struct scenario *trial = scenario_new();
	struct override flag = { key, value };
	int status = apply_one(&flag, trial, trial->routers, &trial->settings);

	free(trial);
	if (!status)
		*LIST_ADD(overrides) = flag;
	return status;
}

/* A rate that the file gave the marker yields to the flag too. */
static void follow_rate(struct scenario *scenario, struct router *router)
{
	struct settings rates = {};

	EACH_ALGORITHM(algorithm)
		settings_put(&rates, algorithm, "rate", router->rate_bps);
	settings_update(&router->settings, &rates);
	if (scenario->router_count == 1)
		settings_update(&scenario->settings, &rates);
}

int overrides_apply(const struct overrides *overrides, struct scenario *scenario)
{
	struct router *router = &scenario->routers[scenario_bottleneck(scenario)];
	struct settings settings = {};

	if (has(overrides, "flows"))
		scenario->group_count = 0;
	for (struct group *group = scenario->groups;
	     group < scenario->groups + scenario->group_count; group++) {
		if (has(overrides, "rtt"))
			group->rtt_count = 0;
		if (has(overrides, "receiver"))
			*group->receiver = '\0';
	}
	for (size_t i = 0; i < overrides->count; i++)
		if (apply_one(&overrides->items[i], scenario, router, &settings))
			return -1;

	if (has(overrides, "rate"))
		follow_rate(scenario, router);
	/* What the file set for an algorithm that a flag has replaced is no slip. */
	if (has(overrides, "flows") || has(overrides, "marker"))
		scenario_drop_idle_settings(scenario);
	for (size_t i = 0; i < scenario->router_count; i++)
		settings_update(&scenario->routers[i].settings, &settings);
	for (size_t i = 0; i < scenario->group_count; i++)
		settings_update(&scenario->groups[i].settings, &settings);
	settings_merge(&scenario->settings, &settings);
	return 0;
}
