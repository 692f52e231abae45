// SPDX-License-Identifier: GPL-2.0-only
#include "daemon/config_rules.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/prefix.h"
#include "kernel/cgroup/cgroup_match.h"
#include "kernel/host/host.h"

#define KEYS "controller unit cgroup destination port"
#define NAME_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_.-"

static int read_controller(const struct config *config, const char *name, struct rule *rule)
{
	const struct algorithm *loaded = config_find_controller(config, name);
	const struct algorithm *known = catalog_find(KNEE_KIND_CONTROLLER, name);

	if (loaded) {
		text_copy(rule->controller, sizeof(rule->controller),
			  algorithm_full_name(loaded).s);
		return 0;
	}
	if (known && strcmp(name, "reno") != 0)
		return fail_usage(
			"the rule gives %s, but `load` does not name it; add it under [controllers]",
			known->name);
	if (!*name || strlen(name) >= sizeof(rule->controller) ||
	    name[strspn(name, NAME_CHARACTERS)])
		return fail_usage("'%.40s' cannot name a controller", name);
	if (!host_can_load_controller(name)) {
		error_set(true, 0, "no controller is named '%s'; choose one that `load` names",
			  name);
		return host_refuse_controller();
	}
	text_copy(rule->controller, sizeof(rule->controller), name);
	return 0;
}

/* Its name goes in the place of its section's first rule. */
static int read_cgroup(struct rules *rules, const struct ini_entry *entry, struct rule *rule)
{
	struct rule_cgroup *cgroup = &rules->cgroups[min_u32(rules->count, RULES_MAX - 1)];

	if (rule->cgroup)
		return fail_usage("a rule takes a unit or a cgroup; keep one of the two");
	if ((strcmp(entry->key, "cgroup") ? cgroup_match_unit : cgroup_match_path)(entry->value,
										   cgroup))
		return -1;
	rule->cgroup = cgroup->hash;
	return 0;
}

static int read_destination(char *text, struct rule *rule)
{
	rule->has_destination = true;
	return prefix_parse(text, &rule->destination);
}

static int read_ports(char *text, struct rule *rule)
{
	char *dash = strchr(text, '-');
	u64 first, last;

	if (dash)
		*dash = '\0';
	if (units_parse(UNIT_COUNT, text_trim(text), 1, 65535, &first) ||
	    units_parse(UNIT_COUNT, text_trim(dash ? dash + 1 : text), first, 65535, &last))
		return fail_within("port");
	rule->first_port = (u16)first;
	rule->last_port = (u16)last;
	return 0;
}

static int add(struct rules *rules, const struct rule *rule)
{
	if (rules->count == RULES_MAX)
		return fail_usage(
			"there may be %d rules, where each pair of a destination and a port is one",
			RULES_MAX);
	rules->items[rules->count++] = *rule;
	rules->by_cgroup |= rule->cgroup != 0;
	return 0;
}

/* Puts one rule for each item of the list in the place of each rule from `first` on. */
static int multiply(struct rules *rules, u32 first, const char *value,
		    int (*read)(char *text, struct rule *rule))
{
	const struct rules before = *rules;
	int status = 0;

	rules->count = first;
	for (u32 i = first; i < before.count && !status; i++) {
		char *copy = memory_copy_text(value), *list = copy, *item;
		struct rule rule = before.items[i];

		while (!status && (item = text_next_item(&list)))
			status = read(item, &rule) || add(rules, &rule) ? -1 : 0;
		free(copy);
	}
	return status;
}

int config_read_rule(struct config *config, const struct section_view *section)
{
	const struct ini_entry *controller = config_find_entry(section, "controller");
	struct rules *rules = &config->rules;
	struct rule rule = { .last_port = 65535 };
	u32 first = rules->count;

	for (const struct ini_entry *entry = section->first; entry != section->end; entry++) {
		if (!text_has_word(KEYS, entry->key))
			return config_refuse_key(section, entry,
						 "controller, unit, cgroup, destination, port");
		if ((entry == controller && read_controller(config, entry->value, &rule)) ||
		    (text_has_word("unit cgroup", entry->key) && read_cgroup(rules, entry, &rule)))
			return ini_blame(section->ini, entry->line);
	}
	if (!controller || section->end - section->first == 1)
		error_set(true, 0,
			  "a rule needs a controller, and a unit, cgroup, destination or port");
	if (!controller || section->end - section->first == 1 || add(rules, &rule))
		return ini_blame(section->ini, section->header->line);
	for (const struct ini_entry *entry = section->first; entry != section->end; entry++)
		if (text_has_word("destination port", entry->key) &&
		    multiply(rules, first, entry->value,
			     *entry->key == 'p' ? read_ports : read_destination))
			return ini_blame(section->ini, entry->line);
	return 0;
}
