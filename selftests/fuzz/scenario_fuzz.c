// SPDX-License-Identifier: GPL-2.0-only
/* Each run of a file that is taken is written as a scenario.ini that gives that same run. */
#include "fuzz/fuzz.h"
#include "scenario/keys.h"
#include "scenario/study.h"

static const struct overrides no_flags;

static char *write_run(struct study *study, size_t run)
{
	struct scenario *scenario = study_scenario(study, &study->runs.items[run]);
	char *text;

	require(scenario, "%s", error_text());
	text = keys_write(scenario);
	free(scenario);
	return text;
}

static void check(struct study *study, size_t run)
{
	char *text = write_run(study, run), *again;
	struct study reread;

	require_printable(study->runs.items[run].label.s);
	require(!study_parse(&reread, "scenario.ini", text, strlen(text), &no_flags, false),
		"%s, in\n%s", error_text(), text);
	require(reread.runs.count == 1, "%zu runs in\n%s", reread.runs.count, text);
	again = write_run(&reread, 0);
	require(!strcmp(text, again), "\n%s\nbecomes\n%s", text, again);
	study_close(&reread);
	free(again);
	free(text);
}

int LLVMFuzzerTestOneInput(const char *bytes, size_t size)
{
	/* A first line that is a comment names the file, and so the scenario that has no name. */
	char *name = fuzz_text(bytes, size);
	struct study study;

	name[strcspn(name, "\n")] = '\0';
	if (study_parse(&study, *name == ';' ? name + 1 : "x.ini", bytes, size, &no_flags,
			size % 2)) {
		require_refusal();
	} else {
		check(&study, 0);
		if (study.runs.count > 1)
			check(&study, study.runs.count - 1);
	}
	study_close(&study);
	free(name);
	return 0;
}
