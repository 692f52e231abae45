/* SPDX-License-Identifier: GPL-2.0-only */
/* All the runs that a scenario file and the flags ask for: each point of its sweep, repeated. */
#ifndef KNEE_SCENARIO_STUDY_H
#define KNEE_SCENARIO_STUDY_H

#include "scenario/overrides.h"
#include "scenario/sweep.h"

struct study_run {
	size_t point;
	u64 repeat; /* from 0; added to the seed */
	u64 length_ns;
	struct text label; /* empty if it is the only run */
};

struct study {
	struct sheet sheet;
	struct sweep sweep;
	const struct overrides *overrides;
	bool quick;
	struct settings given, used; /* where a sweep chooses among their owners */
	struct {
		struct study_run *items;
		size_t count;
	} runs;
};

/*
 * The source is a file, else the name of a built-in scenario, or NULL for the flags alone. Every
 * run is checked here. Call study_close even if this fails.
 */
int study_open(struct study *study, const char *source, const struct overrides *overrides);
int study_open_builtin(struct study *study, const char *name, const struct overrides *overrides,
		       bool quick);
/* The same, from the text of a file. */
int study_parse(struct study *study, const char *name, const char *bytes, size_t size,
		const struct overrides *overrides, bool quick);
void study_close(struct study *study);

/* Resolved. The caller frees it. NULL on failure. */
struct scenario *study_scenario(struct study *study, const struct study_run *run);
u64 study_length_ns(const struct study *study);
/* The parameters that were set, and that no point of the sweep uses. */
struct text study_idle_settings(const struct study *study);
/* What the [quick] section changes, as "n = 16, 64; duration = 10s". */
struct text study_shortening(const struct study *study);

/* The text of a built-in scenario. NULL, with an error that lists them, if there is none. */
const char *study_builtin(const char *name);

#endif
