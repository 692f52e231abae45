// SPDX-License-Identifier: GPL-2.0-only
#include "algo/algorithm.h"

#include <string.h>
#include <strings.h>

const char *algorithm_kind_name(enum knee_kind kind)
{
	return kind == KNEE_CONTROLLER ? "controller" : "marker";
}

const struct algorithm *algorithm_find(enum knee_kind kind, const char *name)
{
	bool prefixed = kind == KNEE_CONTROLLER && text_starts_with(name, KNEE_PREFIX);
	char known[256] = "";

	for (const struct algorithm *algorithm = algorithms; algorithm->name; algorithm++) {
		if (algorithm->kind != kind)
			continue;
		if (!strcasecmp(algorithm->name, prefixed ? name + strlen(KNEE_PREFIX) : name))
			return algorithm;
		text_list(known, sizeof(known), algorithm->name);
	}
	error_set(true, 0, "no %s is named '%.40s'; choose from %s", algorithm_kind_name(kind),
		  name, known);
	return NULL;
}

const struct param *algorithm_param(const struct algorithm *algorithm, const char *name)
{
	for (const struct param *param = algorithm->params; param->name; param++)
		if (!strcasecmp(param->name, name))
			return param;
	return NULL;
}

struct text algorithm_full_name(const struct algorithm *algorithm)
{
	return text_format("%s%s", algorithm->kind == KNEE_CONTROLLER ? KNEE_PREFIX : "",
			   algorithm->name);
}

int param_parse(const struct param *param, const char *text, u64 *value)
{
	if (!param->choices)
		return units_parse(param->unit, text, param->min, param->max, value);
	for (u64 i = 0; param->choices[i]; i++) {
		const char *choice = param->choices[i];

		if (!strcasecmp(choice, text) ||
		    (!strcmp(choice, "on") && text_has_word("1 yes true", text)) ||
		    (!strcmp(choice, "off") && text_has_word("0 no false", text))) {
			*value = i;
			return 0;
		}
	}
	return fail_usage("'%.40s' is not a choice; choose from %s", text,
			  param_format_range(param).s);
}

struct text param_format(const struct param *param, u64 value)
{
	for (u64 i = 0; param->choices && param->choices[i]; i++)
		if (i == value)
			return text_format("%s", param->choices[i]);
	return units_format(param->unit, value);
}

struct text param_format_range(const struct param *param)
{
	struct text range = {};

	if (!param->choices)
		return text_format("%s to %s", units_format(param->unit, param->min).s,
				   units_format(param->unit, param->max).s);
	for (const char *const *choice = param->choices; *choice; choice++)
		text_list(range.s, sizeof(range.s), *choice);
	return range;
}
