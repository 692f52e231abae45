// SPDX-License-Identifier: GPL-2.0-only
#include "reproduce/trial.h"

#include <stdlib.h>

#include "base/clock.h"
#include "base/memory.h"
#include "results/recorder.h"

#define MOST_ATTEMPTS 3

#define EACH_SCENARIO(i, trial)                                                                  \
	for (size_t(i) = 0; (i) < EXPERIMENT_MAX_SCENARIOS && (trial)->experiment->scenarios[i]; \
	     (i)++)

int trial_open(struct trial *trial, const struct experiment *experiment, bool quick)
{
	static const struct overrides none;

	*trial = (struct trial){ .experiment = experiment };
	EACH_SCENARIO(i, trial)
		if (study_open_builtin(&trial->studies[i], experiment->scenarios[i], &none, quick))
			return -1;
	return 0;
}

void trial_close(struct trial *trial)
{
	for (size_t i = 0; i < EXPERIMENT_MAX_SCENARIOS; i++) {
		study_close(&trial->studies[i]);
		records_free(&trial->evidence.runs[i]);
	}
	free(trial->checks.items);
}

u64 trial_length_ns(const struct trial *trial)
{
	u64 length_ns = 0;

	EACH_SCENARIO(i, trial)
		length_ns += study_length_ns(&trial->studies[i]);
	return length_ns;
}

size_t trial_run_count(const struct trial *trial)
{
	size_t count = 0;

	EACH_SCENARIO(i, trial)
		count += trial->studies[i].runs.count;
	return count;
}

struct text trial_shortening(const struct trial *trial)
{
	struct text text = {};

	EACH_SCENARIO(i, trial) {
		struct text part = study_shortening(&trial->studies[i]);

		if (*part.s)
			text_append(text.s, sizeof(text.s), "%s%s", *text.s ? " | " : "", part.s);
	}
	return text;
}

/* Each attempt keeps a folder of its own, and the last is the evidence. */
static int run_until_steady(struct trial *trial, size_t part, size_t index,
			    struct campaign *campaign)
{
	const struct study_run *run = &trial->studies[part].runs.items[index];
	struct scenario *scenario = study_scenario(&trial->studies[part], run);
	bool again = true;
	struct path folder;
	int status = scenario ? 0 : -1;

	for (int attempt = 1; !status && again; attempt++) {
		struct text name =
			text_format("%s/%03zu", trial->experiment->scenarios[part], index + 1);
		struct summary *summary;

		if (attempt > 1)
			text_append(name.s, sizeof(name.s), "-attempt%d", attempt);
		trial->repeated += attempt > 1;
		folder = file_path(campaign->folder, name.s);
		campaign->announce(campaign, trial, *run->label.s ? run->label.s : scenario->name,
				   attempt > 1);
		summary = recorder_run(scenario, run->label.s, folder.s, false, campaign->view);
		if (!summary || summary->partial)
			status = summary ? fail("stopped early; the runs so far are in %s",
						campaign->folder) :
					   -1;
		again = !status && summary->disturbed && attempt < MOST_ATTEMPTS &&
			(!campaign->deadline_ns ||
			 clock_now_ns() + campaign->remaining_ns < campaign->deadline_ns);
		summary_free(summary);
	}
	free(scenario);
	campaign->remaining_ns -= run->length_ns;
	return status ? -1 : records_add(&trial->evidence.runs[part], folder.s);
}

static int load_series(struct trial *trial, bool load)
{
	EACH_SCENARIO(part, trial) {
		for (size_t i = 0; i < trial->evidence.runs[part].count; i++) {
			if (!load)
				record_free_series(&trial->evidence.runs[part].items[i]);
			else if (record_load_series(&trial->evidence.runs[part].items[i]))
				return -1;
		}
	}
	return 0;
}

int trial_run(struct trial *trial, struct campaign *campaign)
{
	EACH_SCENARIO(part, trial)
		for (size_t i = 0; i < trial->studies[part].runs.count; i++)
			if (run_until_steady(trial, part, i, campaign))
				return -1;
	if (load_series(trial, true))
		return -1;
	trial->experiment->judge(&trial->evidence, &trial->checks);
	return load_series(trial, false);
}

size_t trial_count(const struct trial *trial, enum verdict verdict)
{
	size_t count = 0;

	for (size_t i = 0; i < trial->checks.count; i++)
		count += trial->checks.items[i].verdict == verdict;
	return count;
}

void trial_report(struct trial *trial, struct page *page)
{
	static const char *const classes[] = { "", "ok", "bad", "bad" };
	const struct record *first = trial->evidence.runs[0].items;
	struct text shortening = trial_shortening(trial);

	page_heading(page, trial->experiment->name);
	page_paragraph(page, trial->experiment->summary);
	page_paragraph(page,
		       text_format("knee %s on Linux %s.", record_text(first, "/versions/knee"),
				   record_text(first, "/versions/kernel"))
			       .s);
	if (*shortening.s)
		page_warning(page, text_format("Shortened: %s", shortening.s).s);
	page_table_open(page);
	PAGE_ROW(page, "head", "figure", "published", "measured", "tolerance", "verdict");
	LIST_EACH(check, trial->checks)
		PAGE_ROW(page, classes[check->verdict], check->label.s,
			 check_number(check->published).s, check_number(check->measured).s,
			 check->tolerance.s, check_verdict_name(check->verdict));
	page_table_close(page);
	if (trial->experiment->remark)
		page_paragraph(page, trial->experiment->remark);
	if (page_check(page, load_series(trial, true)))
		trial->experiment->draw(&trial->evidence, page);
	load_series(trial, false);
}

void trial_put_json(const struct trial *trial, struct json_object *object)
{
	struct json_object *array;

	json_put_text(object, "name", trial->experiment->name);
	json_put_text(object, "shortened",
		      *trial_shortening(trial).s ? trial_shortening(trial).s : NULL);
	json_put_count(object, "repeated_runs", trial->repeated);
	array = json_put_array(object, "checks");
	LIST_EACH(check, trial->checks) {
		struct json_object *row = json_push_object(array);

		json_put_text(row, "figure", check->label.s);
		json_put_number(row, "published", check->published);
		json_put_number(row, "measured", check->measured);
		json_put_text(row, "tolerance", check->tolerance.s);
		json_put_number(row, "low", check->low);
		json_put_number(row, "high", check->high);
		json_put_text(row, "verdict", check_verdict_name(check->verdict));
	}
	array = json_put_array(object, "runs");
	EACH_SCENARIO(part, trial)
		LIST_EACH(run, trial->evidence.runs[part])
			json_object_array_add(array, json_object_new_string(run->folder));
}
