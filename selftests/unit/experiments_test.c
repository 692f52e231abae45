// SPDX-License-Identifier: GPL-2.0-only
/* Running every experiment takes too long, so a stored run stands in for each of their runs. */
#include <stdio.h>

#include "reproduce/trial.h"
#include "check.h"

#define STORED_RUN "formats/run-1"

static void give_evidence(struct trial *trial)
{
	for (size_t part = 0; part < EXPERIMENT_MAX_SCENARIOS; part++) {
		struct records *runs = &trial->evidence.runs[part];

		for (size_t i = 0; i < trial->studies[part].runs.count; i++) {
			assert_works(records_add(runs, STORED_RUN));
			assert_works(record_load_series(&runs->items[i]));
		}
	}
}

TEST(every_experiment_judges_and_draws_whatever_its_runs_show)
{
	char folder[] = "/tmp/knee-test-XXXXXX";
	struct page page;

	assert_non_null(mkdtemp(folder));
	page_open(&page, folder, "All");
	for (const struct experiment *const *at = experiments; *at; at++) {
		struct trial trial;

		assert_works(trial_open(&trial, *at, true));
		give_evidence(&trial);
		(*at)->judge(&trial.evidence, &trial.checks);
		assert_true(trial.checks.count > 0);
		trial_report(&trial, &page);
		trial_close(&trial);
	}
	assert_true(page.plots >= 15);
	assert_works(page_close(&page));
	assert_int_equal(system(text_format("rm -r %s", folder).s), 0); /* NOLINT(cert-env33-c) */
}

RUN_TESTS(CASE(every_experiment_judges_and_draws_whatever_its_runs_show))
