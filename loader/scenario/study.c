// SPDX-License-Identifier: GPL-2.0-only
#include "scenario/study.h"

#include <stdlib.h>
#include <string.h>

#include "base/file.h"
#include "base/memory.h"
#include "scenario/keys.h"

#define DEFAULT_FLOWS "16:" KNEE_PREFIX "scalable"

static const struct {
	const char *name;
	const char *text;
} builtins[] = {
#include "builtins.h"
};

const char *study_builtin(const char *name)
{
	char names[512] = "";

	for (size_t i = 0; i < ARRAY_SIZE(builtins); i++) {
		if (!strcmp(builtins[i].name, name))
			return builtins[i].text;
		text_list(names, sizeof(names), builtins[i].name);
	}
	error_set(true, 0, "'%.200s' is neither a file nor a built-in scenario; those are %s", name,
		  names);
	return NULL;
}

static int apply_entry(struct study *study, size_t point, enum section section, void *target,
		       const struct sheet_entry *entry)
{
	const char *value = entry->value;
	struct variable *variable = NULL;
	int status = 0;

	if (*value == '$' && !keys_is_text(entry->key)) {
		variable = sweep_find(&study->sweep, value + 1);
		if (variable)
			variable->used = true;
		else
			status = fail_usage("%.40s is in no [sweep]; add `%.40s = A, B, C` to one",
					    value, value + 1);
	}
	if (!status)
		status = keys_set(section, target, entry->key,
				  variable ? sweep_value(variable, point) : value, true);
	if (status && variable)
		error_prefix("$%.40s, from line %d", variable->entry->key, variable->entry->line);
	return status ? sheet_blame(&study->sheet, entry->line) : 0;
}

/* What a section's keys are set in. NULL, with an error, if it can have none. */
static void *section_target(struct scenario *scenario, const struct sheet_section *header,
			    enum section *section)
{
	struct router *router;
	struct group *group;

	*section = SECTION_SCENARIO;
	if (!strcmp(header->kind, "router")) {
		*section = SECTION_ROUTER;
		router = scenario_add_router(scenario);
		if (router)
			router->line = header->line;
		return router;
	}
	if (!strcmp(header->kind, "flows")) {
		*section = SECTION_FLOWS;
		group = scenario_add_group(scenario);
		if (group)
			group->line = header->line;
		return group && !scenario_parse_name(header->label, group->name) ? group : NULL;
	}
	if (text_has_word("scenario quick", header->kind) && !*header->label)
		return scenario;
	error_set(
		true, 0,
		"[%.40s%s%.40s] is not a section; choose from [scenario], [router NAME], [flows NAME], [sweep NAME], [quick]",
		header->kind, *header->label ? " " : "", header->label);
	return NULL;
}

static int apply_section(struct study *study, size_t point, size_t index, struct scenario *scenario)
{
	const struct sheet *sheet = &study->sheet;
	bool quick = !strcmp(sheet->sections.items[index].kind, "quick");
	enum section section;
	void *target = section_target(scenario, &sheet->sections.items[index], &section);

	if (!target)
		return sheet_blame(sheet, sheet->sections.items[index].line);
	for (size_t i = 0; i < sheet->entries.count; i++) {
		const struct sheet_entry *entry = &sheet->entries.items[i];

		if (entry->section != index || (quick && sweep_find(&study->sweep, entry->key)))
			continue;
		if (apply_entry(study, point, section, target, entry))
			return -1;
	}
	return 0;
}

static int apply_sheet(struct study *study, size_t point, struct scenario *scenario)
{
	const struct sheet *sheet = &study->sheet;
	size_t quick = sheet->sections.count;
	struct scenario *unused;
	int status;

	scenario->router_count = 0;
	for (size_t i = 0; i < sheet->sections.count; i++) {
		const char *kind = sheet->sections.items[i].kind;

		if (!strcmp(kind, "quick") && !*sheet->sections.items[i].label)
			quick = i;
		else if (strcmp(kind, "sweep") != 0 && apply_section(study, point, i, scenario))
			return -1;
	}
	if (!scenario->router_count)
		scenario_add_router(scenario);
	if (quick == sheet->sections.count)
		return 0;
	/* A fault in [quick] is one whether or not it is asked for. */
	unused = study->quick ? NULL : scenario_new();
	status = apply_section(study, point, quick, unused ? unused : scenario);
	free(unused);
	return status;
}

static bool sweep_names_owner(const struct sweep *sweep, const char *key)
{
	const char *dot = strchr(key, '.');

	for (size_t i = 0; dot && i < sweep->count; i++)
		if (strcasestr(sweep->items[i].entry->value,
			       text_format("%.*s", (int)(dot - key), key).s))
			return true;
	return false;
}

/* Whether a sweep's list may name the owner of a parameter that the file or a flag sets. */
static bool sweeps_an_owner(const struct study *study)
{
	for (size_t i = 0; i < study->sheet.entries.count; i++)
		if (sweep_names_owner(&study->sweep, study->sheet.entries.items[i].key))
			return true;
	for (size_t i = 0; i < study->overrides->count; i++)
		if (!strcmp(study->overrides->items[i].key, "set") &&
		    sweep_names_owner(&study->sweep, study->overrides->items[i].value))
			return true;
	return false;
}

static void gather_settings(struct settings *all, const struct scenario *scenario)
{
	settings_merge(all, &scenario->settings);
	for (size_t i = 0; i < scenario->group_count; i++)
		settings_merge(all, &scenario->groups[i].settings);
	for (size_t i = 0; i < scenario->router_count; i++)
		settings_merge(all, &scenario->routers[i].settings);
}

static int build(struct study *study, const struct study_run *run, struct scenario *scenario)
{
	const char *file = study->sheet.name;
	int line = 0;

	if (apply_sheet(study, run->point, scenario) || overrides_apply(study->overrides, scenario))
		return -1;
	if (!scenario->group_count && file)
		return fail_usage("%s has no flows; add a [flows] section, or --flows", file);
	if (!scenario->group_count && scenario_add_flows(scenario, DEFAULT_FLOWS))
		return -1;
	/* Its parameters then wait for the points that use it. */
	if (sweeps_an_owner(study)) {
		gather_settings(&study->given, scenario);
		scenario_drop_idle_settings(scenario);
		gather_settings(&study->used, scenario);
	}
	if (!*scenario->name && file) {
		const char *base = strrchr(file, '/') ? strrchr(file, '/') + 1 : file;

		text_copy(scenario->name, sizeof(scenario->name), base);
		sheet_make_value(scenario->name);
	}
	if (scenario->seed + scenario->repeats - 1 > SCENARIO_MAX_SEED)
		return fail_usage("the repeats take the seed beyond %llu; choose a smaller one",
				  SCENARIO_MAX_SEED);
	scenario->seed += run->repeat;
	if (!scenario_resolve_blaming(scenario, &line))
		return 0;
	return line ? sheet_blame(&study->sheet, line) : file ? fail_within("%s", file) : -1;
}

struct scenario *study_scenario(struct study *study, const struct study_run *run)
{
	struct scenario *scenario = scenario_new();

	if (build(study, run, scenario)) {
		free(scenario);
		return NULL;
	}
	scenario->repeats = 1;
	return scenario;
}

/* A flag that overrides a swept value leaves points that are the same, and one of them is enough.
 */
static bool seen_before(char **texts, size_t point)
{
	for (size_t i = 0; i < point; i++)
		if (!strcmp(texts[i], texts[point]))
			return true;
	return false;
}

static int add_point(struct study *study, size_t point, char **texts)
{
	struct scenario *scenario = scenario_new();
	struct study_run run = { .point = point };
	int status = build(study, &run, scenario);
	bool wanted;

	if (!status)
		texts[point] = keys_write(scenario);
	wanted = !status && !(study->overrides->count && seen_before(texts, point));
	for (; wanted && run.repeat < scenario->repeats; run.repeat++) {
		run.length_ns = scenario->warmup_ns + scenario->duration_ns;
		run.label = sweep_label(&study->sweep, point);
		if (scenario->repeats > 1)
			text_list(run.label.s, sizeof(run.label.s),
				  text_format("seed=%llu", scenario->seed + run.repeat).s);
		*LIST_ADD(&study->runs) = run;
	}
	free(scenario);
	if (study->runs.count > SCENARIO_MAX_RUNS)
		return fail_usage("%s: its points and repeats make too many runs; the limit is %d",
				  study->sheet.name, SCENARIO_MAX_RUNS);
	return status;
}

static int plan_runs(struct study *study)
{
	char **texts;
	int status = sweep_read(&study->sweep, &study->sheet, study->quick);

	if (status)
		return -1;
	texts = memory_zeroed(study->sweep.points, sizeof(*texts));
	for (size_t point = 0; point < study->sweep.points && !status; point++)
		status = add_point(study, point, texts);
	for (size_t point = 0; point < study->sweep.points; point++)
		free(texts[point]);
	free((void *)texts);
	for (size_t i = 0; i < study->sweep.count && !status; i++) {
		const struct sheet_entry *entry = study->sweep.items[i].entry;

		if (study->sweep.items[i].used)
			continue;
		error_set(true, 0, "nothing uses %.40s; write $%.40s as a key's value", entry->key,
			  entry->key);
		status = sheet_blame(&study->sheet, entry->line);
	}
	if (!status && study->runs.count == 1)
		study->runs.items[0].label = (struct text){};
	return status;
}

int study_parse(struct study *study, const char *name, const char *bytes, size_t size,
		const struct overrides *overrides, bool quick)
{
	*study = (struct study){ .overrides = overrides, .quick = quick };
	return sheet_parse(&study->sheet, name, bytes, size) ? -1 : plan_runs(study);
}

int study_open_builtin(struct study *study, const char *name, const struct overrides *overrides,
		       bool quick)
{
	const char *text = study_builtin(name);

	*study = (struct study){};
	return text ? study_parse(study, name, text, strlen(text), overrides, quick) : -1;
}

int study_open(struct study *study, const char *source, const struct overrides *overrides)
{
	*study = (struct study){ .overrides = overrides };
	if (!source)
		return plan_runs(study);
	/* A folder of results may well bear its scenario's name. */
	if (strpbrk(source, "/.") ||
	    (file_exists(source) && !file_exists(file_path(source, ".").s)))
		return sheet_read(&study->sheet, source) ? -1 : plan_runs(study);
	return study_open_builtin(study, source, overrides, false);
}

void study_close(struct study *study)
{
	sweep_free(&study->sweep);
	sheet_free(&study->sheet);
	free(study->runs.items);
	*study = (struct study){};
}

u64 study_length_ns(const struct study *study)
{
	u64 total_ns = 0;

	for (size_t i = 0; i < study->runs.count; i++)
		total_ns += study->runs.items[i].length_ns;
	return total_ns;
}

struct text study_idle_settings(const struct study *study)
{
	struct text text = {};

	LIST_EACH(at, study->given)
		if (!settings_has(&study->used, at->param))
			text_list(text.s, sizeof(text.s),
				  text_format("%s.%s", at->algorithm->name, at->param->name).s);
	return text;
}

struct text study_shortening(const struct study *study)
{
	const struct sheet *sheet = &study->sheet;
	struct text text = {};

	for (size_t i = 0; i < sheet->entries.count && study->quick; i++) {
		const struct sheet_entry *entry = &sheet->entries.items[i];

		if (!strcmp(sheet->sections.items[entry->section].kind, "quick"))
			text_append(text.s, sizeof(text.s), "%s%s = %s", *text.s ? "; " : "",
				    entry->key, entry->value);
	}
	return text;
}
